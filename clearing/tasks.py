"""Celery's doors. Every task is safe to lose, and safe to run twice: the next tick asks again."""

from datetime import date, time

from celery import shared_task

from clearing.models import Service
from clearing.operations import outbox, runs, timetable
from clearing.operations.acting import TIMETABLE


@shared_task
def tick() -> None:
    for pk in Service.objects.values_list("pk", flat=True):
        send_calls.delay(pk)
    deliver.delay()
    for job, service, day, at in runs.due_runs():
        run_job.delay(job, service.pk, day.isoformat(), at.isoformat() if at else None)


@shared_task
def run_job(job: str, service_id: int, day: str, at: str | None) -> None:
    session = time.fromisoformat(at) if at else None
    runs.run_job(TIMETABLE, job, Service.objects.get(pk=service_id), date.fromisoformat(day), session)


@shared_task
def send_calls(service_id: int) -> None:
    timetable.send_calls(Service.objects.get(pk=service_id))


@shared_task
def deliver() -> None:
    outbox.deliver()
