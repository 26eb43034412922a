import logging
from typing import Any

from celery import shared_task
from celery.signals import before_task_publish
from django.db import Error, close_old_connections

from covertwo.monitoring import heartbeats

log = logging.getLogger(__name__)


@shared_task
def heartbeat() -> None:
    heartbeats.record(heartbeats.WORKER)


@before_task_publish.connect(sender="covertwo.tasks.heartbeat")
def _beat_is_alive(**_: Any) -> None:
    """This runs in beat itself, so that a dead beat can be told from a dead worker."""
    try:
        close_old_connections()
        heartbeats.record(heartbeats.BEAT)
    except Error as error:
        log.warning("Beat cannot record its heartbeat: %s", error)
