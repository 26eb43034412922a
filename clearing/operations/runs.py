"""Running a job, once for each state of its inputs."""

from datetime import date
from typing import Any

from django.db.models import Max

from clearing import clock, registry
from clearing.errors import Invalid, MissingData, Refused
from clearing.models import Load, Run, Service
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, Actor, acting
from clearing.roles import Right


def run_job(actor: Actor, job_name: str, service: Service, day: date, reason: str = "") -> Run:
    """Returns the run, done or blocked. With unchanged inputs it is the earlier run, and nothing is worked again.

    A person's rerun also drafts what was rejected or cancelled since; the timetable's never does.
    """
    with acting(actor, Right.RUN, "run", reason):
        if job_name not in registry.jobs:
            raise Invalid(f"There is no job {job_name!r}. The jobs are {', '.join(registry.jobs)}.")
        job = registry.jobs[job_name]
        locks.services([service.pk])
        service.refresh_from_db()
        basis = job.basis(service, day)
        live = Run.objects.filter(job=job_name, service=service, date=day).exclude(state=Run.State.SUPERSEDED)
        run = next((run for run in live if not _differences(run, basis)), None)
        if run is None:
            run = _work(Run(job=job_name, service=service, date=day, run_by=actor.name, basis=basis), list(live))
        elif run.state == Run.State.DONE:
            live.filter(state=Run.State.BLOCKED).update(state=Run.State.SUPERSEDED)
            if actor is TIMETABLE:
                return run
        if run.state == Run.State.DONE:
            run.withheld = job.draft(run)
            run.save(update_fields=["withheld"])
        return run


def _work(run: Run, live: list[Run]) -> Run:
    run.last_load = _last_load()
    try:
        run.result, run.state = registry.jobs[run.job].work(run), Run.State.DONE
    except MissingData as missing:
        run.missing, run.state = [fault.message for fault in missing.faults], Run.State.BLOCKED
    # A blocked attempt leaves the last result standing, though stale.
    ended = [old.pk for old in live if run.state == Run.State.DONE or old.state == Run.State.BLOCKED]
    Run.objects.filter(pk__in=ended).update(state=Run.State.SUPERSEDED)
    run.save()
    run.loads.set(int(pk) for counts in run.basis["loads"].values() for pk in counts)
    run.notices.set(run.basis["notices"])
    return run


def preview(job_name: str, service: Service, day: date) -> dict[str, Any]:
    """The result that a run would have now. Nothing is stored."""
    job = registry.jobs[job_name]
    return job.work(Run(job=job_name, service=service, date=day, basis=job.basis(service, day), last_load=_last_load()))


def _last_load() -> int:
    return Load.objects.aggregate(last=Max("pk"))["last"] or 0


def due_runs() -> list[tuple[str, Service, date]]:
    now = clock.now()
    return [
        (name, service, day)
        for name, job in registry.jobs.items()
        for service in Service.objects.all()
        if (day := job.due(service, now))
    ]


def staleness(run: Run) -> list[str]:
    """What has changed since the run was made. Empty while it still stands."""
    try:
        return _differences(run, registry.jobs[run.job].basis(Service.objects.get(pk=run.service_id), run.date))
    except Refused:
        return ["calendar"]


def _differences(run: Run, basis: dict[str, object]) -> list[str]:
    return sorted(name for name, value in run.basis.items() if basis.get(name) != value)
