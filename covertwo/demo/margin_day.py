"""The demo's last clearing day: morning calls, an intraday call, a part payment, an overdue call and stray money."""

from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal

from clearing.models import Call, CollateralAccount, Run
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import calls, notes
from clearing.operations.loading.loads import load_files
from clearing.operations.reporting import reports
from clearing.operations.running.runs import preview, run_job
from clearing.operations.settling import collateral as movements
from clearing.operations.valuing.payouts import Excesses
from clearing.rules.calendar import TARGET
from clearing.rules.membership import SERVICES
from clearing.rules.money import rounded
from covertwo.demo import collateral, market, positions
from covertwo.demo.notices import SESSION
from covertwo.demo.staff import RISK_ENGINE, Staff, at, bank_reports, send_what_is_due, service
from margins.operations.cover import DAILY_CALL, END_OF_DAY, INTRADAY


def load_morning(day: date) -> None:
    load_files(RISK_ENGINE, [collateral.cds_requirements(day, SESSION), positions.trades_of(day)])


def load_close(day: date) -> None:
    load_files(
        RISK_ENGINE, [*market.closing_files(day), *positions.closing_files(day), collateral.cds_requirements(day)]
    )


def close(day: date) -> None:
    load_close(day)
    _run(END_OF_DAY, SERVICES, day)


def play(staff: Staff, day: date) -> None:
    eve = TARGET.after(day, -1)
    with at(eve, 18):
        load_close(eve)
        load_files(RISK_ENGINE, positions.standing_trades(eve))
        closes = [preview(END_OF_DAY, service(code), eve)["collateral_accounts"] for code in SERVICES]
        needs = {account: row["requirement"] for each in closes for account, row in each.items()}
        load_files(staff.operator, [collateral.opening_file(eve, needs)], "Brought forward from the previous system")
        staff.approve_entries()
    with at(eve, 19):
        morning = _calls(_run(END_OF_DAY, SERVICES, eve))
        staff.lift_jumps("From this close on, the figures are worked from positions and no longer loaded (fictional)")
        staff.approve_calls(morning)
    with at(day, 8):
        send_what_is_due()
    with at(day, 8, 30):
        reports.publish_due()
    # The late payer is one that month end owes nothing, so that its overdue call holds up no repayment.
    owed = set(Call.objects.unissued().filter(amount__lt=0).values_list("account__member", flat=True))
    late = next((call for call in morning if call.account.member_id not in owed), morning[-1])
    with at(day, 8, 40):
        paid = [(call, rounded(call.amount / 2) if call == late else call.amount) for call in morning]
        bank_reports(f"morning-{day}", paid, (Decimal("250000.00"), "Wren Trading (fictional)", "MARGIN"))
    with at(day, 9, 5):
        send_what_is_due()
        notes.set_disputed(staff.operator, late.pk, True, "It says that one trade was booked twice (fictional).")
    with at(day, 11):
        load_morning(day)
        intraday = _calls(_run(INTRADAY, ("fixed-income", "cds"), day, time.fromisoformat(SESSION)))
        staff.approve_calls(intraday)
        send_what_is_due()
    with at(day, 11, 40):
        bank_reports(f"intraday-{day}", [(call, call.amount) for call in intraday])
    with at(day, 19):
        close(day)
        _ask_to_withdraw(staff, late.account.member_id)
        if smallest := Call.objects.unissued().filter(kind=DAILY_CALL, amount__gt=0).order_by("amount").first():
            calls.reject_calls(staff.operator, [smallest.pk], "Too small to call (fictional)")  # It raises a hold.


def _run(job: str, services: Iterable[str], day: date, session: time | None = None) -> list[Run]:
    return [run_job(TIMETABLE, job, service(code), day, session) for code in services]


def _calls(runs: list[Run]) -> list[Call]:
    return list(Call.objects.whole().unissued().filter(run__in=runs).order_by("pk"))


def _ask_to_withdraw(staff: Staff, but_member: int) -> None:
    for account in CollateralAccount.objects.filter(service__code="cds", purpose="house").exclude(member=but_member):
        excess = Excesses().of(account)
        if excess and excess.amount > 200_000:
            movements.withdraw(staff.operator, account.pk, "EUR", Decimal(100_000), "The member asked (fictional)")
            return
