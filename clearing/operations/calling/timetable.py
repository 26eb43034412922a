"""What the timetable does with calls. It asks what is due by now, so a missed or repeated tick does no harm."""

from collections import Counter
from contextlib import suppress
from datetime import datetime

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Delivery, Run, Service, State
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.alerts import raise_alert
from clearing.operations.calling import issuing
from clearing.operations.calling.calls import Checks
from clearing.operations.running.runs import run_job
from clearing.operations.sending import webhooks
from clearing.roles import Right
from clearing.rules.calendar import PARIS, paris_date, paris_time
from clearing.rules.money import shown

PRE_ADVICE, ISSUE = "pre-advice", "issue"
OVERDUE = "overdue:"


def send_calls(service: Service) -> None:
    """Pre-advise and issue the approved calls whose time has come, and raise an alert for the rest."""
    now = clock.now()
    _rerun_stale(service, now)
    with acting(TIMETABLE, Right.ISSUE, "timetable"):
        locks.services([service.pk])
        _alert_overdue(service)
        if not service.calendar.is_open(paris_date(now)):
            return
        checks = Checks()
        left: Counter[tuple[str, int | None]] = Counter()
        for call in Call.objects.whole().unissued().filter(account__service=service).order_by("pk"):
            call.refresh_from_db(fields=["state"])  # Issuing another on its account may have superseded it.
            if call.state == State.SUPERSEDED or not (step := _step_due(call, now)):
                continue
            if call.state != State.APPROVED:
                left[f"due for {step} and not approved", call.run_id] += 1
            elif call.approved_late:
                left["approved after the call date, to be issued by hand", call.run_id] += 1
            else:
                _take(step, call, checks)
        for (trouble, run_id), count in left.items():
            message = f"{service}: {count} {'call is' if count == 1 else 'calls are'} {trouble}."
            raise_alert(f"{trouble}:{service.code}:{run_id}:{paris_date(now)}", message, run_id=run_id)


def _rerun_stale(service: Service, now: datetime) -> None:
    """A correction that leaves an approved call's amount as it is must not make it miss its time."""
    due = Call.objects.filter(account__service=service, state=State.APPROVED, issue_at__lte=now)
    for run in Run.objects.filter(pk__in=due.values("run")).in_brief():
        with suppress(Refused):  # Its calls are then held, with an alert.
            run_job(TIMETABLE, run.job, service, run.date, run.time)


def _alert_overdue(service: Service) -> None:
    for call in (
        Call.objects.whole().overdue().filter(account__service=service).exclude(alerts__key__startswith=OVERDUE)
    ):
        message = f"{call} is overdue: {call.account.member} owes EUR {shown(call.outstanding)} in {service}."
        raise_alert(f"{OVERDUE}{call.pk}", message, call)
        webhooks.announce(call, Delivery.Event.OVERDUE)


def _step_due(call: Call, now: datetime) -> str | None:
    today = paris_date(now)
    if now < paris_time(today, call.issue_at.astimezone(PARIS).time()):
        return None
    if now >= call.issue_at:
        return ISSUE
    return PRE_ADVICE if today in call.pre_advice_dates and today not in call.pre_advised_on else None


def _take(step: str, call: Call, checks: Checks) -> None:
    try:
        with acting(TIMETABLE, Right.ISSUE, step):
            (issuing.issue if step == ISSUE else issuing.pre_advise)(call, checks)
    except Refused as refusal:
        raise_alert(f"held:{call.pk}:{refusal.message}", f"The {step} of {call} is held. {refusal.message}", call)
