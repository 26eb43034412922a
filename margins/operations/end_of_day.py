"""End of day: the next morning's margin calls, and each account's excess."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django.db.models import Max, Min, Sum

from clearing.models import Call, CollateralAccount, Posting, Run, Service
from clearing.operations.acting import Actor
from clearing.operations.alerts import raise_alert
from clearing.operations.parameters import parameters_on, settings_of
from clearing.operations.running import drafts
from clearing.rules.calendar import paris_date, paris_time
from clearing.rules.calls import CallTimetable
from clearing.rules.collateral import value
from clearing.rules.money import ZERO
from clearing.rules.record import Record
from margins.models import Trade
from margins.operations import corrections, cover, doubts, fund_inputs, requirements
from margins.operations.margin_job import MarginJob
from margins.rules import run_results
from margins.rules.parameters import MARGIN
from margins.rules.report import cover_table
from margins.rules.run_inputs import Loaded
from margins.rules.run_outcome import Outcome

MOST_DAYS_CAUGHT_UP = 10


class EndOfDay(MarginJob):
    label = "End of day"
    template = "margins/end_of_day.html"
    stores_inputs = True

    def due(self, service: Service, now: datetime) -> tuple[date, None] | None:
        calendar = service.calendar
        day = calendar.latest(paris_date(now))
        if now < paris_time(day, parameters_on(MARGIN, service, day).end_of_day_time):
            day = calendar.after(day, -1)
        if not (calendar.is_live(day) and requirements.is_margined(service, day)):
            return None
        return missed_before(service, day) or day, None

    def basis(self, service: Service, day: date, at: time | None) -> dict[str, Any]:
        basis = requirements.record_basis(service, day, None)
        closed = service.accounts.filter(closed__lte=day).order_by("code").values_list("code", flat=True)
        basis |= {"calendar": service.calendar.after(day).isoformat(), "closed": list(closed)}
        return basis | requirements.record_deposit(service, day, basis)

    def standing(self, run: Run) -> dict[str, Any]:
        return cover.record_standing(run)

    def result(self, record: Record, loaded: Loaded, worked: Outcome) -> dict[str, Any]:
        return run_results.end_of_day(record, loaded, worked)

    def store(self, actor: Actor, run: Run) -> None:
        fund_inputs.store(actor, run, run.by_products)
        doubts.hold_changes_of_source(run)
        for line in run.by_products.unstressed.values():
            raise_alert(f"unstressed:{run.pk}:{line}"[:500], f"{run}: {line}.", run_id=run.pk)
        if members := (run.result or {}).get("members"):
            _alert_early_traders(run, members)

    def draft(self, run: Run, only: CollateralAccount | None = None) -> list[str]:
        withheld = draft_daily_calls(run, cover.collateral_accounts(run, only))
        corrections.repay_overpaid(run, only)
        return withheld

    def as_table(self, result: Mapping[str, Any]) -> str:
        columns = {"Requirement": "requirement", "Collateral": "collateral", "Open calls": "open_calls"}
        return cover_table(self.label, result, columns | {"Call": "call", "Excess": "excess"})


def missed_before(service: Service, day: date) -> date | None:
    """The first close since the last run that has figures and was never run."""
    last = Run.objects.filter(service=service, job=cover.END_OF_DAY).aggregate(last=Max("date"))["last"]
    recent = service.calendar.window(day, MOST_DAYS_CAUGHT_UP + 1)[:-1]
    return next((each for each in recent if last and each > last and requirements.has_a_close(service, each)), None)


def draft_daily_calls(run: Run, chosen: Iterable[CollateralAccount]) -> list[str]:
    if later := Run.objects.results(run.service, cover.END_OF_DAY).filter(date__gt=run.date).first():
        return [f"No calls were drafted: the end of day of {later.date} is later, and governs."]
    parameters = MARGIN.build(settings_of(run))
    call_date = date.fromisoformat(run.basis["calendar"])
    timetable = CallTimetable.on(call_date, parameters.call_time, parameters.payment_time)
    rows, withheld = cover.callable_rows(run)
    accounts = [each for each in chosen if each.code in rows]
    later_calls = Call.objects.unissued().filter(run__date__gt=run.date, kind=cover.INTRADAY_CALL)
    asked = dict(later_calls.filter(account__in=accounts).values_list("account", "amount"))
    sessions = list(Run.objects.results(run.service, cover.INTRADAY).filter(date__gt=run.date))
    explanation = f"Your margin requirement at the close of {run.date}, against your collateral after haircuts."
    # A session's call that already asks for as much stays, since its figures are later.
    with drafts.together() as batch:
        for account, requirement, balance in cover.short_by_more(run, accounts, asked, otherwise=-1):
            row = rows[account.code]
            amount = run_results.daily_call(balance, requirement + run.adjustments.get(account.pk, ZERO), row)
            if amount > 0 or (
                amount < 0 and not any(_needs_more(each, account.code, requirement) for each in sessions)
            ):
                drafts.draft_call(
                    cover.DAILY_CALL,
                    account,
                    requirement,
                    balance,
                    timetable,
                    explanation,
                    run,
                    row["warnings"],
                    batch,
                )
    return withheld


def _needs_more(session: Run, code: str, requirement: Decimal) -> bool:
    row = cover.rows_of(session).get(code)
    return row is not None and (row["requirement"] is None or Decimal(row["requirement"]) > requirement)


def _alert_early_traders(run: Run, members: Mapping[str, Any]) -> None:
    """A triparty member's minimum deposit must be in by the day before its first trade."""
    trades = Trade.objects.current().filter(account__service=run.service).values_list("account__member__code")
    for member, _ in trades.annotate(first=Min("date")).filter(first=run.date):
        due = Decimal(members.get(member, {}).get("minimum_deposit", ZERO))
        paid = Posting.objects.filter(
            account__code=f"{member}/{run.service.code}/house", entry__value_date__lt=run.date
        )
        if value(dict(paid.values_list("asset").annotate(Sum("amount"))), run.quotes).total < due:
            message = f"{member} made its first triparty trade on {run.date}, before its minimum deposit was paid."
            raise_alert(f"early-trade:{member}", message, run_id=run.pk)
