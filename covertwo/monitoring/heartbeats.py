"""Signs of life from beat and the workers, kept in PostgreSQL so that any web server can read them."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models.functions import Now

from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.alerts import raise_alert
from clearing.roles import Right
from clearing.rules.calendar import PARIS
from covertwo.models import Heartbeat

BEAT, WORKER = "beat", "worker"
MISSED_WHEN_DOWN = 9
WORTH_AN_ALERT = timedelta(minutes=15)


def record(process: str) -> None:
    with acting(TIMETABLE, Right.RUN, "heartbeat"):
        Heartbeat.objects.get_or_create(process=process, defaults={"at": Now()})
        this = Heartbeat.objects.filter(process=process)
        gap = this.filter(at__lt=Now() - WORTH_AN_ALERT).values_list("at", Now()).first()
        if gap and process == WORKER and not settings.HOME.is_demo:
            _alert_stoppage(*gap)
        this.update(at=Now())


def _alert_stoppage(since: datetime, until: datetime) -> None:
    start, end = (f"{moment.astimezone(PARIS):%Y-%m-%d %H:%M %Z}" for moment in (since, until))
    raise_alert(
        f"stopped:{since.isoformat()}",
        f"The timetable did not run from {start} to {end}. Check the runs and calls that fell due meanwhile.",
    )


def alive() -> set[str]:
    longest = timedelta(seconds=settings.HEARTBEAT_SECONDS * MISSED_WHEN_DOWN)
    return set(Heartbeat.objects.filter(at__gt=Now() - longest).values_list("process", flat=True))
