"""When a day's intraday sessions are held."""

from datetime import date, time
from operator import itemgetter
from typing import Any

from clearing import clock
from clearing.errors import Fault, Invalid, Refused
from clearing.models import Run, Service
from clearing.operations import locks
from clearing.operations.acting import Actor, acting, need_business_date, need_reason
from clearing.operations.parameters import parameters_on
from clearing.roles import Right
from clearing.rules.calendar import paris_time
from margins.models import SessionMove
from margins.operations.cover import INTRADAY
from margins.rules.parameters import MARGIN


def sessions_on(service: Service, day: date) -> dict[time, time]:
    """Each of the notice's times, and the time at which that session is held."""
    if not service.calendar.is_open(day):
        return {}
    moves = dict(SessionMove.objects.filter(service=service, date=day).values_list("planned", "time"))
    return {planned: moves.get(planned, planned) for planned in parameters_on(MARGIN, service, day).intraday_times}


def move_session(actor: Actor, service: Service, day: date, planned: time, to: time, reason: str) -> SessionMove:
    with acting(actor, Right.RUN, "move", reason):
        need_reason(reason, "Moving a session")
        need_business_date(day, "date")
        locks.services([service.pk])
        sessions, to = sessions_on(service, day), to.replace(second=0, microsecond=0)
        if planned not in sessions:
            times = ", ".join(f"{each:%H:%M}" for each in sessions) or "none"
            raise Invalid(
                "There is no such session.", [Fault(f"the notice's times that day: {times}", column="planned")]
            )
        if Run.objects.results(service, INTRADAY).filter(date=day, time=sessions[planned]).exists():
            raise Refused("That session has already run. Start an extra one instead.")
        if not clock.now() < paris_time(day, to) or to >= parameters_on(MARGIN, service, day).end_of_day_time:
            raise Invalid("It cannot move there.", [Fault("expected a time to come, before end of day", column="time")])
        if to in sessions.values():
            raise Invalid("It cannot move there.", [Fault("a session is already held then", column="time")])
        blocked = Run.objects.filter(service=service, job=INTRADAY, date=day, time=sessions[planned])
        blocked.filter(state=Run.State.BLOCKED).update(state=Run.State.SUPERSEDED)
        return SessionMove.objects.update_or_create(service=service, date=day, planned=planned, defaults={"time": to})[
            0
        ]


def todays_sessions() -> list[dict[str, Any]]:
    """Today's sessions in order of time, extra ones too, each with its latest run if it has one."""
    today = clock.today()
    live = Run.objects.filter(job=INTRADAY, date=today).exclude(state=Run.State.SUPERSEDED).defer("result", "standing")
    runs = {(run.service_id, run.time): run for run in live.order_by("pk")}
    sessions = []
    for service in Service.objects.all():
        planned = {held: notice_time for notice_time, held in sessions_on(service, today).items()}
        for held in {*planned, *(at for pk, at in runs if pk == service.pk and at)}:
            run = runs.get((service.pk, held))
            sessions.append({"service": service, "time": held, "planned": planned.get(held), "run": run})
    return sorted(sessions, key=itemgetter("time"))
