"""Running a job, once for each state of its inputs."""

import logging
from datetime import date, time
from typing import Any

from django.db import connection
from django.db.models import Max, QuerySet

from clearing import clock
from clearing.errors import Invalid, MissingData, Refused
from clearing.models import Call, Load, Run, Service
from clearing.models.running.unfinished import Split
from clearing.operations import holds, locks
from clearing.operations.acting import TIMETABLE, Actor, acting, need_business_date
from clearing.operations.running import drafts, fan_out, progress
from clearing.operations.running.jobs import DraftingJob, Job, jobs
from clearing.operations.running.progress import Stage
from clearing.roles import Right

logger = logging.getLogger(__name__)


def job_for(name: str, day: date) -> Job:
    if name not in jobs:
        raise Invalid(f"There is no job {name!r}. The jobs are {', '.join(jobs)}.")
    need_business_date(day, "date")
    return jobs[name]


def run_job(actor: Actor, job_name: str, service: Service, day: date, at: time | None = None, reason: str = "") -> Run:
    """Returns the run, done or blocked. With unchanged inputs it is the earlier run, and nothing is worked again.

    A person's rerun also drafts what was rejected or cancelled since; the timetable's never does.
    """
    may_fan_out = not connection.in_atomic_block  # Other processes could not see the caller's transaction.
    with acting(actor, Right.RUN, "run", reason):
        job = job_for(job_name, day)
        # Most ticks find nothing changed, and should not make staff wait for a lock.
        latest = _live(job_name, service, day, at).order_by("pk").last() if actor is TIMETABLE else None
        if latest and not staleness(latest):
            return latest
        service.refresh_from_db()
        at = job.session_time(service, day, at)
        split = _split(job_name, service, day, at) if may_fan_out and job.parts(service, day, at) else None
    if split:
        fan_out.lead(split)
    run = _run_and_draft(actor, job_name, service, day, at, reason)
    logger.info("%s is %s", run, run.state, extra={"run": run.pk})
    return run


def _live(job_name: str, service: Service, day: date, at: time | None) -> QuerySet[Run]:
    return Run.objects.filter(job=job_name, service=service, date=day, time=at).exclude(state=Run.State.SUPERSEDED)


def _split(job_name: str, service: Service, day: date, at: time | None) -> Split | None:
    """Record what a new run would, under its lock, and divide its accounts."""
    locks.services([service.pk])
    service.refresh_from_db()
    job = jobs[job_name]
    basis = job.basis(service, day, at)
    if any(not _differences(run, basis) for run in _live(job_name, service, day, at).defer("standing", "result")):
        return None
    progress.report(Stage.WORKING)
    run = Run(job=job_name, service=service, date=day, time=at, basis=basis, last_load=newest_load())
    try:
        run.standing = job.standing(run)
    except MissingData:  # The run itself will meet it, and say so.
        return None
    parts = job.parts(service, day, at)
    return fan_out.divide(run, parts) if parts else None


def _run_and_draft(actor: Actor, job_name: str, service: Service, day: date, at: time | None, reason: str) -> Run:
    job = jobs[job_name]
    with acting(actor, Right.RUN, "run", reason):
        if job.stores_inputs:
            locks.changing_inputs()
        locks.services([service.pk])
        service.refresh_from_db()
        progress.report(Stage.WORKING)
        basis, live = job.basis(service, day, at), _live(job_name, service, day, at)
        run = next((run for run in live if not _differences(run, basis)), None)
        if run is None:
            run = Run(job=job_name, service=service, date=day, time=at, run_by=actor.name, basis=basis)
            _work(run, list(live))
            if run.state == Run.State.DONE:
                job.store(actor, run)
        elif run.state == Run.State.DONE:
            live.filter(state=Run.State.BLOCKED).update(state=Run.State.SUPERSEDED)
            if actor is TIMETABLE:
                return run
        if run.state == Run.State.DONE and isinstance(job, DraftingJob):
            progress.report(Stage.DRAFTING)
            replaced = run.versions().filter(state=Run.State.SUPERSEDED)
            run.inherited = drafts.passed_on(replaced)
            if (withheld := job.draft(run)) != run.withheld:  # Its triggers read the whole result.
                run.withheld = withheld
                run.save(update_fields=["withheld"])
            # An account that this run could not call must not keep a call from the run that it replaced.
            drafts.supersede(Call.objects.whole().unissued().filter(run__in=replaced))
            run.inherited = {}
        holds.refresh(credits=False)
        return run


def _work(run: Run, live: list[Run]) -> None:
    job, run.last_load = jobs[run.job], newest_load()
    try:
        run.standing = job.standing(run)
        fan_out.collect(run)
        run.result, run.state = job.work(run), Run.State.DONE
        run.missing = run.result.get("missing", [])
    except MissingData as missing:
        if run.date > clock.today():  # A mistyped year must not stand on the home page as the latest run.
            raise MissingData(f"{run.date} is still to come, and its data is not complete.", missing.faults) from None
        run.missing, run.state = [fault.message for fault in missing.faults], Run.State.BLOCKED
    # A blocked attempt leaves the last result standing, though stale.
    ended = [old.pk for old in live if run.state == Run.State.DONE or old.state == Run.State.BLOCKED]
    Run.objects.filter(pk__in=ended).update(state=Run.State.SUPERSEDED)
    run.save()
    fan_out.discard(run)
    by_feed = [each for name, each in (*run.basis.items(), *run.standing.items()) if name.endswith("loads")]
    run.loads.set({int(pk) for feeds in by_feed for counts in feeds.values() for pk in counts})
    run.notices.set(run.basis["notices"])


def preview(job_name: str, service: Service, day: date) -> dict[str, Any]:
    """The result that a run would have now. Nothing is stored."""
    job = jobs[job_name]
    run = Run(job=job_name, service=service, date=day, basis=job.basis(service, day, None), last_load=newest_load())
    run.standing = job.standing(run)
    return job.work(run)


def newest_load() -> int:
    return Load.objects.aggregate(last=Max("pk"))["last"] or 0


def due_runs() -> list[tuple[str, Service, date, time | None]]:
    now = clock.now()
    return [
        (name, service, *slot)
        for name, job in jobs.items()
        for service in Service.objects.all()
        if (slot := job.due(service, now))
    ]


def staleness(run: Run) -> list[str]:
    """What has changed since the run was made. Empty while it still stands."""
    try:
        return _differences(run, jobs[run.job].basis(Service.objects.get(pk=run.service_id), run.date, run.time))
    except Refused:
        return ["calendar"]


def _differences(run: Run, basis: dict[str, object]) -> list[str]:
    return sorted(name for name, value in run.basis.items() if basis.get(name) != value)
