"""Running a job, once for each state of its inputs."""

from datetime import date, time
from typing import Any

from django.db.models import Max

from clearing import clock, registry
from clearing.errors import Invalid, MissingData, Refused
from clearing.models import Call, Load, Run, Service
from clearing.operations import drafts, locks
from clearing.operations.acting import TIMETABLE, Actor, acting, need_business_date
from clearing.roles import Right


def run_job(actor: Actor, job_name: str, service: Service, day: date, at: time | None = None, reason: str = "") -> Run:
    """Returns the run, done or blocked. With unchanged inputs it is the earlier run, and nothing is worked again.

    A person's rerun also drafts what was rejected or cancelled since; the timetable's never does.
    """
    with acting(actor, Right.RUN, "run", reason):
        if job_name not in registry.jobs:
            raise Invalid(f"There is no job {job_name!r}. The jobs are {', '.join(registry.jobs)}.")
        need_business_date(day, "date")
        job = registry.jobs[job_name]
        live = Run.objects.filter(job=job_name, service=service, date=day).exclude(state=Run.State.SUPERSEDED)
        # Most ticks find nothing changed, and should not make staff wait for a lock.
        if actor is TIMETABLE and (latest := live.filter(time=at).order_by("pk").last()) and not staleness(latest):
            return latest
        if job.stores_inputs:
            locks.changing_inputs()
        locks.services([service.pk])
        service.refresh_from_db()
        at = job.session_time(service, day, at)
        basis = job.basis(service, day, at)
        live = live.filter(time=at)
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
        if run.state == Run.State.DONE:
            run.withheld = job.draft(run)
            run.save(update_fields=["withheld"])
            # An account that this run could not call must not keep a call from the run that it replaced.
            replaced = Run.objects.filter(job=job_name, service=service, date=day, time=at, state=Run.State.SUPERSEDED)
            drafts.supersede(Call.objects.whole().unissued().filter(run__in=replaced))
        return run


def _work(run: Run, live: list[Run]) -> None:
    job, run.last_load = registry.jobs[run.job], _last_load()
    try:
        run.standing = job.standing(run)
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
    by_feed = [each for name, each in (*run.basis.items(), *run.standing.items()) if name.endswith("loads")]
    run.loads.set({int(pk) for feeds in by_feed for counts in feeds.values() for pk in counts})
    run.notices.set(run.basis["notices"])


def preview(job_name: str, service: Service, day: date) -> dict[str, Any]:
    """The result that a run would have now. Nothing is stored."""
    job = registry.jobs[job_name]
    run = Run(job=job_name, service=service, date=day, basis=job.basis(service, day, None), last_load=_last_load())
    run.standing = job.standing(run)
    return job.work(run)


def _last_load() -> int:
    return Load.objects.aggregate(last=Max("pk"))["last"] or 0


def due_runs() -> list[tuple[str, Service, date, time | None]]:
    now = clock.now()
    return [
        (name, service, *slot)
        for name, job in registry.jobs.items()
        for service in Service.objects.all()
        if (slot := job.due(service, now))
    ]


def staleness(run: Run) -> list[str]:
    """What has changed since the run was made. Empty while it still stands."""
    try:
        return _differences(
            run, registry.jobs[run.job].basis(Service.objects.get(pk=run.service_id), run.date, run.time)
        )
    except Refused:
        return ["calendar"]


def _differences(run: Run, basis: dict[str, object]) -> list[str]:
    return sorted(name for name, value in run.basis.items() if basis.get(name) != value)
