"""Celery's doors. Every task is safe to lose, and safe to run twice: the next tick asks again."""

from datetime import date, time

from celery import shared_task

from clearing.models import Service
from clearing.operations import holds, records
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import timetable
from clearing.operations.reporting import maturities, reports
from clearing.operations.running import fan_out, run_requests, runs
from clearing.operations.sending import outbox
from clearing.operations.settling import bond_payments


@shared_task
def tick() -> None:
    for code in Service.objects.values_list("code", flat=True):
        send_calls.delay(code)
    refresh_holds.delay()
    watch_bonds.delay()
    deliver.delay()
    publish_reports.delay()
    for pk in run_requests.abandoned():
        work_request.delay(pk)
    for job, service, day, at in runs.due_runs():
        run_job.delay(job, service.code, day.isoformat(), at.isoformat() if at else None)


@shared_task
def run_job(job: str, service: str, day: str, at: str | None) -> None:
    session = time.fromisoformat(at) if at else None
    runs.run_job(TIMETABLE, job, Service.objects.get(code=service), date.fromisoformat(day), session)


@shared_task
def work_parts(split: int) -> None:
    fan_out.help_with(split)


@shared_task
def work_request(request: int) -> None:
    run_requests.work(request)


@shared_task
def send_calls(service: str) -> None:
    timetable.send_calls(Service.objects.get(code=service))


@shared_task
def deliver() -> None:
    outbox.deliver()


@shared_task
def publish_reports() -> None:
    reports.publish_due()


@shared_task
def refresh_holds() -> None:
    records.bring_in_due()
    holds.refresh_due()


@shared_task
def watch_bonds() -> None:
    maturities.warn_due()
    bond_payments.draft_due()
