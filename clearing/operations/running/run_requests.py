"""Runs that a person starts from a page. The web process works each in the background, so none needs a worker."""

import logging
from contextvars import copy_context
from dataclasses import asdict, dataclass
from datetime import date, time
from threading import Thread

from django.db import InterfaceError, OperationalError, connection
from django.db.models import Count, F, Q

from clearing.errors import Refused
from clearing.models import Service
from clearing.models.running.unfinished import RunRequest, Split, slot_of
from clearing.operations import locks
from clearing.operations.acting import Actor, acting
from clearing.operations.running import progress, runs
from clearing.operations.running.progress import Stage
from clearing.roles import Right

logger = logging.getLogger(__name__)

SECONDS_UNANSWERED = 2  # Most runs are done by then, and need no page of progress.
MOST_ATTEMPTS = 3  # So that a run which kills its process does not do so for ever.


@dataclass(frozen=True)
class Progress:
    stage: Stage
    parts: int
    parts_worked: int

    @property
    def in_parts(self) -> bool:
        return self.stage is Stage.WORKING and self.parts > 0

    @property
    def percent(self) -> int:
        """For the bar. Only parts can be counted, so the rest is a fixed place for each stage."""
        if self.in_parts:
            return 10 + 70 * self.parts_worked // self.parts
        return {Stage.WAITING: 5, Stage.WORKING: 10, Stage.DRAFTING: 90}[self.stage]


def request_run(actor: Actor, job: str, service: Service, day: date, at: time | None, reason: str) -> RunRequest:
    """Returns soon, finished or not."""
    with acting(actor, Right.RUN, "run", reason):
        at = runs.job_for(job, day).session_time(service, day, at)
        request = RunRequest.objects.create(
            job=job, service=service, date=day, time=at, asked_by=actor.person, reason=reason
        )
    _start(request.pk, wait=SECONDS_UNANSWERED)
    request.refresh_from_db()
    return request


def follow(request: RunRequest) -> Progress:
    """How far an unfinished request has got. If its process has died, this one takes it up."""
    backend = locks.request_holder(request.pk)
    if backend is None:
        _start(request.pk, wait=0)
    stage = progress.stage_of(backend) if backend else Stage.WAITING
    counts = Split.objects.filter(slot_of(request)).aggregate(
        every=Count("parts"), worked=Count("parts", filter=Q(parts__outcome__isnull=False))
    )
    if counts["every"] and stage is Stage.WAITING:
        stage = Stage.WORKING
    return Progress(stage, counts["every"], counts["worked"])


def abandoned() -> list[int]:
    unfinished = RunRequest.objects.unfinished().values_list("pk", flat=True)
    return [pk for pk in unfinished if locks.request_holder(pk) is None]


def work(pk: int) -> None:
    """Does nothing if the request is finished, or another process has it in hand."""
    unfinished = RunRequest.objects.unfinished().filter(pk=pk)
    with locks.trying_request(pk) as mine:
        if not mine or not unfinished.update(attempts=F("attempts") + 1):
            return
        request = unfinished.get()
        try:
            if request.attempts > MOST_ATTEMPTS:
                raise Refused(f"The run was cut short {MOST_ATTEMPTS} times, and nothing was stored. See the logs.")
            actor = Actor.of(request.asked_by, "page")
            run = runs.run_job(actor, request.job, request.service, request.date, request.time, request.reason)
        except Refused as refusal:
            unfinished.update(refusal=refusal.message, faults=[asdict(each) for each in refusal.faults])
        except (OperationalError, InterfaceError):
            raise  # PostgreSQL went away. The request stays, to be taken up again.
        except Exception:
            unfinished.update(refusal="The run failed on a fault in Cover Two, and nothing was stored. See the logs.")
            raise
        else:
            unfinished.update(run=run)


def _start(pk: int, wait: float) -> None:
    if connection.in_atomic_block:  # No other connection could see the request.
        work(pk)
        return
    thread = Thread(target=copy_context().run, args=(_work_aside, pk), daemon=True)
    thread.start()
    thread.join(wait)


def _work_aside(pk: int) -> None:
    try:
        work(pk)
    except Exception:
        logger.exception("Run request %s failed", pk)
    finally:
        connection.close()
