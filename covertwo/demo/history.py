"""The demo's past, laid down through the same loads and operations as real work, each at its own time."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Member, Service, State
from clearing.operations.acting import TIMETABLE
from clearing.operations.loading.loads import load_files
from clearing.operations.notices import propose_notice
from clearing.operations.running.runs import due_runs, preview, run_job
from clearing.rules.calendar import ONE_DAY, TARGET
from covertwo.demo import house, margin_day, market, notices
from covertwo.demo.staff import RISK_ENGINE, Staff, at, bank_reports, send_what_is_due, service
from defaultfund.operations.additional_contributions import call_additional_contribution
from defaultfund.operations.contributions import MONTH_END
from defaultfund.operations.fund_check import FUND_CHECK
from margins.models import Scenario, StressLoss
from margins.operations import scenarios

CURVE_DAYS = 280


def bring_up_to_date(tell: Callable[[str], None]) -> None:
    """Seed an empty demo; give one that has been left a while the days that it lacks."""
    today = clock.today()
    if not Member.objects.exists():
        with transaction.atomic():
            _seed(tell, TARGET.after(today, -1))
    last = StressLoss.objects.aggregate(last=Max("date"))["last"]
    for day in _open_days(last + ONE_DAY, TARGET.after(today, -1)):
        tell(f"Catching up: the close of {day}.")
        with transaction.atomic(), at(day, 19):
            load_files(RISK_ENGINE, house.daily_files([day], date.min))
            margin_day.close(day)
    if TARGET.is_open(today):
        with suppress(Refused):  # Someone trying the demo may have corrected these files.
            margin_day.load_morning(today)
    for job, checked, day, _ in due_runs():
        if job == FUND_CHECK:
            run_job(TIMETABLE, job, checked, day)


def _seed(tell: Callable[[str], None], last_day: date) -> None:
    latest = TARGET.previous_month_end(clock.today())
    middle = TARGET.previous_month_end(latest)
    first = TARGET.previous_month_end(middle)
    start, margined_from, staff = TARGET.window(first, 60)[0], TARGET.after(last_day, -1), Staff()
    # Early in a month, the last clearing day is also part of the month that has just ended.
    months_before = [day for day in (first, middle, latest) if day < margined_from]

    tell("Making the demo: members, accounts and notices.")
    with at(start, 9):
        files = [*house.reference_files(), market.securities_file(start.year), notices.scenarios_file(start)]
        load_files(staff.operator, files, "The fictional members, accounts, securities and scenarios")
        for code, parameters in notices.PARAMETERS.items():
            staff.approve_notice(code, "DEMO-1", "Illustrative parameters (fictional)", parameters)
        staff.list_bank_account()
        history = TARGET.window(TARGET.after(margined_from, -1), CURVE_DAYS)
        load_files(RISK_ENGINE, [market.curves_file(history)])
        scenarios.propose_historical(staff.operator, "PAST-QUARTER", start, history[0], history[60], "Illustrative")
        scenarios.approve_scenarios(staff.approver, [each.pk for each in Scenario.objects.all()])
    for day in months_before:
        tell(f"Making the demo: daily figures and the month end of {day}.")
        with at(day, 19):
            _load_days(start, day, margined_from)
            if day == first:
                _bring_balances_forward(staff, day)
            _run_month_end(day)
        start = day + ONE_DAY
        if day == middle:
            _call_and_collect(staff, day)

    tell(f"Making the demo: positions, and the clearing day of {last_day}.")
    with at(last_day, 18):
        _load_days(start, last_day, margined_from)
    margin_day.play(staff, last_day)
    if latest not in months_before:
        _run_month_end(latest)
    call_additional_contribution(staff.operator, Decimal(50_000_000), [], False, "A fictional default drill")
    propose_notice(
        staff.operator,
        service("fixed-income"),
        "DEMO-2",
        "A higher minimum contribution (fictional)",
        TARGET.month_end(TARGET.after(TARGET.month_end(clock.today()))),
        {"fund": {"minimum_contribution": "3000000"}},
        "A fictional notice, left for the approver",
    )


def _run_month_end(day: date) -> None:
    for each in Service.objects.all():
        run_job(TIMETABLE, MONTH_END, each, day)


def _open_days(first: date, last: date) -> list[date]:
    return [day for count in range((last - first).days + 1) if TARGET.is_open(day := first + count * ONE_DAY)]


def _load_days(first: date, last: date, margined_from: date) -> None:
    if days := _open_days(first, last):
        load_files(RISK_ENGINE, house.daily_files(days, margined_from))


def _bring_balances_forward(staff: Staff, day: date) -> None:
    """The members already hold the first month's contributions, so that month calls nothing."""
    rows = [
        (day, member, each.code, amount)
        for each in Service.objects.all()
        for member, amount in preview(MONTH_END, each, day)["contributions"].items()
    ]
    balances = house.csv_file("opening_balances.csv", "date,member,service,opening_balance", rows)
    load_files(staff.operator, [balances], "Brought forward from the previous system")
    staff.approve_entries()


def _call_and_collect(staff: Staff, day: date) -> None:
    with at(TARGET.after(day), 10):
        staff.approve_calls(Call.objects.unissued())
    for number in (2, 3, 4):
        with at(TARGET.after(day, number), 8):
            send_what_is_due()
    with at(TARGET.after(day, 4), 10):
        issued = Call.objects.whole().filter(state=State.ISSUED)
        bank_reports(f"contributions-{day}", [(call, call.amount) for call in issued])
