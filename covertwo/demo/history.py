"""The demo's past, laid down through the same loads and operations as real work, each at its own time."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import date, time

from django.db import transaction
from django.db.models import Max

from clearing import clock
from clearing.models import Call, Entry, Member, Service, State, User
from clearing.operations import calls, ledger, notices, timetable
from clearing.operations.acting import TIMETABLE, Actor
from clearing.operations.loads import load_files
from clearing.operations.runs import preview, run_job
from clearing.rules.calendar import ONE_DAY, TARGET, paris_time
from covertwo.demo import house
from defaultfund.operations.contributions import MONTH_END
from defaultfund.rules.published import PUBLISHED
from margins.models import InitialMargin

RISK_ENGINE = Actor("(fictional risk engine)", "command")


def bring_up_to_date(tell: Callable[[str], None]) -> None:
    """Seed an empty demo; give one that has been left a while the days that it lacks."""
    if not Member.objects.exists():
        with transaction.atomic():
            _seed(tell)
    last = InitialMargin.objects.aggregate(last=Max("date"))["last"]
    _load_days(last + ONE_DAY, TARGET.after(clock.today(), -1))


def _seed(tell: Callable[[str], None]) -> None:
    latest = TARGET.previous_month_end(clock.today())
    middle = TARGET.previous_month_end(latest)
    first = TARGET.previous_month_end(middle)
    start = TARGET.window(first, 60)[0]
    operator, approver = (Actor.of(User.objects.get(username=name), "page") for name in ("operator", "approver"))

    tell("Making the demo: members, accounts and notices.")
    with _at(start, 9):
        load_files(operator, house.reference_files(), "The fictional members and their accounts")
        _give_triparty_a_fund(operator, approver, start)
    for day in (first, middle, latest):
        tell(f"Making the demo: daily figures and the month end of {day}.")
        with _at(day, 19):
            _load_days(start, day)
            if day == first:
                _bring_balances_forward(operator, approver, day)
            for service in Service.objects.all():
                run_job(TIMETABLE, MONTH_END, service, day)
        start = day + ONE_DAY
        if day == middle:
            _call_and_collect(operator, approver, day)
    notices.propose_notice(
        operator,
        Service.objects.get(code="fixed-income"),
        "DEMO-2",
        "A higher minimum contribution (fictional)",
        TARGET.month_end(TARGET.after(TARGET.month_end(clock.today()))),
        {"fund": {"minimum_contribution": "3000000"}},
        "A fictional notice, left for the approver",
    )


def _at(day: date, hour: int) -> AbstractContextManager[None]:
    return clock.at(paris_time(day, time(hour)))


def _load_days(first: date, last: date) -> None:
    days = [day for count in range((last - first).days + 1) if TARGET.is_open(day := first + count * ONE_DAY)]
    if days:
        load_files(RISK_ENGINE, house.daily_files(days))


def _give_triparty_a_fund(operator: Actor, approver: Actor, day: date) -> None:
    fund = {
        **PUBLISHED["fixed-income"].terms.parameters["fund"],
        "floor": "80000000",
        "cap": "700000000",
        "minimum_contribution": "2500000",
    }
    service = Service.objects.get(code="triparty")
    notice = notices.propose_notice(operator, service, "DEMO-1", "The triparty fund (fictional)", day, {"fund": fund})
    notices.approve_notice(approver, notice.pk, notice.version)


def _bring_balances_forward(operator: Actor, approver: Actor, day: date) -> None:
    """The members already hold the first month's contributions, so that month calls nothing."""
    rows = [
        (day, member, service.code, amount)
        for service in Service.objects.all()
        for member, amount in preview(MONTH_END, service, day)["contributions"].items()
    ]
    balances = house.csv_file("opening_balances.csv", "date,member,service,opening_balance", rows)
    load_files(operator, [balances], "Brought forward from the previous system")
    ledger.approve_entries(approver, _entries_waiting())


def _call_and_collect(operator: Actor, approver: Actor, day: date) -> None:
    seen = dict(Call.objects.unissued().values_list("pk", "amount"))
    with _at(TARGET.after(day), 10):
        calls.review_calls(operator, seen)
    with _at(TARGET.after(day), 15):
        calls.approve_calls(approver, seen)
    for number in (2, 3, 4):
        with _at(TARGET.after(day, number), 8):
            for service in Service.objects.all():
                timetable.send_calls(service)
    call_date = TARGET.after(day, 4)
    with _at(call_date, 10):
        for call in Call.objects.filter(state=State.ISSUED):
            ledger.record_payment(operator, call.pk, call.outstanding, call_date, f"DEMO-{call.pk:06d}")
        ledger.approve_entries(approver, _entries_waiting())


def _entries_waiting() -> list[int]:
    return list(Entry.objects.filter(state=State.REVIEWED).values_list("pk", flat=True))
