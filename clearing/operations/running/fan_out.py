"""Working a large run's accounts in parts, on as many workers as are free.

The parts are worked ahead of the run, while nobody holds the locks on inputs or services. Whoever starts the run
works parts too, and waits only for one that another process has in hand, so no number of workers can deadlock.
"""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import cache
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import transaction

from clearing import clock
from clearing.errors import MissingData
from clearing.models import Run
from clearing.models.running.unfinished import Part, Split, slot_of
from clearing.operations import locks
from clearing.operations.running.jobs import jobs

if TYPE_CHECKING:
    from celery import Celery

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 120  # With a worker that has a part in hand, and may have hung.
KEPT_FOR = timedelta(days=1)
_TASK = "clearing.tasks.work_parts"
_GIVE_UP_AT_ONCE = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1}


def divide(run: Run, parts: list[list[str]]) -> Split:
    """The caller holds the service's lock. Parts that an interrupted attempt finished are kept, if they still hold."""
    if split := _split_for(run):
        return split
    discard(run)
    recorded = {name: getattr(run, name) for name in ("basis", "standing", "last_load")}
    split = Split.objects.create(job=run.job, service=run.service, date=run.date, time=run.time, **recorded)
    Part.objects.bulk_create(Part(split=split, accounts=accounts) for accounts in parts)
    return split


def lead(split: Split) -> None:
    """Returns when every part is worked, whether or not any help comes."""
    _call_for_help(split)
    work, give_up = _worker(split), time.monotonic() + PATIENCE_SECONDS
    with suppress(MissingData):  # The run itself will meet it, and say so.
        while unworked := _unworked(split):
            taken = [pk for pk in unworked if _take(pk, work, anyway=time.monotonic() > give_up)]
            if taken:
                give_up = time.monotonic() + PATIENCE_SECONDS
            else:
                time.sleep(0.05)


def help_with(split_id: int) -> None:
    """Work whichever parts nobody has in hand. It never waits."""
    if split := Split.objects.select_related("service").filter(pk=split_id).first():
        work = _worker(split)
        with suppress(MissingData):
            for pk in _unworked(split):
                _take(pk, work)


def collect(run: Run) -> None:
    """Give a new run the parts that were worked for just what it has recorded, if there are any."""
    if split := _split_for(run):
        # Later loads changed nothing that it records, and a replay must read the very rows that the parts read.
        run.last_load, work = split.last_load, _worker(split)
        parts = split.parts.order_by("pk").values_list("accounts", "outcome")
        run.parts = [work(accounts) if outcome is None else bytes(outcome) for accounts, outcome in parts]


def discard(run: Run) -> None:
    abandoned = Split.objects.filter(service=run.service, created_at__lt=clock.now() - KEPT_FOR)
    (Split.objects.filter(slot_of(run)) | abandoned).only("pk").delete()


def _split_for(run: Run) -> Split | None:
    split = Split.objects.select_related("service").filter(slot_of(run)).first()
    return split if split and (split.basis, split.standing) == (run.basis, run.standing) else None


def _worker(split: Split) -> Callable[[list[str]], bytes]:
    """The market is read once in each process, and only if it gets a part."""
    prepared = cache(lambda: jobs[split.job].part_worker(split.as_run()))
    return lambda accounts: prepared()(accounts)


def _unworked(split: Split) -> list[int]:
    return list(split.parts.filter(outcome=None).order_by("pk").values_list("pk", flat=True))


def _take(pk: int, work: Callable[[list[str]], bytes], anyway: bool = False) -> bool:
    part = Part.objects.filter(pk=pk, outcome=None)
    with transaction.atomic():
        if not (locks.try_part(pk) or anyway) or (accounts := part.values_list("accounts", flat=True).first()) is None:
            return False
        part.update(outcome=work(accounts))
    logger.info("Worked part %s, of %s accounts", pk, len(accounts))
    return True


@cache
def _sender() -> "Celery":
    """Only a worker has the site's own Celery app, and a run may start in any process."""
    from celery import Celery  # Slow to import, and a small book never needs it.

    app = Celery(set_as_current=False, fixups=[])
    app.config_from_object(settings, namespace="CELERY")
    return app


def _call_for_help(split: Split) -> None:
    from kombu.exceptions import KombuError
    from redis import RedisError

    app = _sender()
    try:
        with app.connection_for_write(transport_options=_GIVE_UP_AT_ONCE) as broker:
            for _ in _unworked(split)[1:]:
                app.send_task(_TASK, [split.pk], connection=broker, retry=False, ignore_result=True)
    except (KombuError, RedisError, OSError) as error:
        logger.warning("%s is worked by one process, since Redis cannot be used: %s", split, error)
