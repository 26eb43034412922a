"""The demo's past, laid down through the same loads and operations as real work, each at its own time."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max

from clearing import clock
from clearing.models import Call, Member, Service, State
from clearing.operations import notices
from clearing.operations.acting import TIMETABLE
from clearing.operations.loads import load_files
from clearing.operations.runs import due_runs, preview, run_job
from clearing.rules.calendar import ONE_DAY, TARGET
from covertwo.demo import collateral, house, margin_day
from covertwo.demo.staff import RISK_ENGINE, Staff, at, bank_reports, send_what_is_due, service
from defaultfund.operations.additional_contributions import call_additional_contribution
from defaultfund.operations.contributions import MONTH_END
from defaultfund.operations.fund_check import FUND_CHECK
from defaultfund.rules.published import PUBLISHED
from margins.models import InitialMargin


def bring_up_to_date(tell: Callable[[str], None]) -> None:
    """Seed an empty demo; give one that has been left a while the days that it lacks."""
    today = clock.today()
    if not Member.objects.exists():
        with transaction.atomic():
            _seed(tell, TARGET.after(today, -1))
    _load_days(InitialMargin.objects.aggregate(last=Max("date"))["last"] + ONE_DAY, TARGET.after(today, -1), date.min)
    if TARGET.is_open(today):
        load_files(RISK_ENGINE, collateral.snapshot_files(today), replace=True)
    for job, checked, day, _ in due_runs():
        if job == FUND_CHECK:
            run_job(TIMETABLE, job, checked, day)


def _seed(tell: Callable[[str], None], last_day: date) -> None:
    latest = TARGET.previous_month_end(clock.today())
    middle = TARGET.previous_month_end(latest)
    first = TARGET.previous_month_end(middle)
    start, margined_from, staff = TARGET.window(first, 60)[0], TARGET.after(last_day, -1), Staff()

    tell("Making the demo: members, accounts and notices.")
    with at(start, 9):
        files = [*house.reference_files(), collateral.securities_file(start)]
        load_files(staff.operator, files, "The fictional members and their accounts")
        fund = {**PUBLISHED["fixed-income"].terms.parameters["fund"], "floor": "80000000", "cap": "700000000"}
        fund["additional_margin_threshold_pct"] = "35"
        staff.approve_notice("triparty", "DEMO-1", "The triparty fund (fictional)", {"fund": fund})
        for code in collateral.MARGINED:
            staff.approve_notice(code, "DEMO-2", "Sessions and haircuts (illustrative)", collateral.PARAMETERS)
    for day in (first, middle, latest):
        tell(f"Making the demo: daily figures and the month end of {day}.")
        with at(day, 19):
            _load_days(start, day, margined_from)
            if day == first:
                _bring_balances_forward(staff, day)
            for each in Service.objects.all():
                run_job(TIMETABLE, MONTH_END, each, day)
        start = day + ONE_DAY
        if day == middle:
            _call_and_collect(staff, day)

    tell(f"Making the demo: the clearing day of {last_day}.")
    with at(last_day, 18):
        _load_days(start, last_day, margined_from)
    margin_day.play(staff, last_day)
    call_additional_contribution(staff.operator, Decimal(50_000_000), [], False, "A fictional default drill")
    notices.propose_notice(
        staff.operator,
        service("fixed-income"),
        "DEMO-3",
        "A higher minimum contribution (fictional)",
        TARGET.month_end(TARGET.after(TARGET.month_end(clock.today()))),
        {"fund": {"minimum_contribution": "3000000"}},
        "A fictional notice, left for the approver",
    )


def _load_days(first: date, last: date, margined_from: date) -> None:
    """From `margined_from`, two services' initial margins come with their margin figures."""
    days = [day for count in range((last - first).days + 1) if TARGET.is_open(day := first + count * ONE_DAY)]
    margined = [day for day in days if day >= margined_from]
    if days:
        files = house.daily_files(days, but={(day, code) for day in margined for code in collateral.MARGINED})
        load_files(RISK_ENGINE, files + (collateral.closing_files(margined) if margined else []))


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
