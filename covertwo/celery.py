import os
from typing import Any

from celery import Celery, Task, signals

from covertwo.monitoring import logs

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "covertwo.settings")
app = Celery("covertwo")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _keep_our_logging(**_: Any) -> None:
    """Celery leaves Django's handlers alone when this signal has a receiver."""
    logs.log_the_work()


@signals.task_prerun.connect
def _name_the_task(task_id: str, task: "Task[Any, Any]", **_: Any) -> None:
    logs.context.set({"task": task.name, "task_id": task_id})


@signals.task_postrun.connect
def _forget_the_task(**_: Any) -> None:
    logs.context.set(None)
