"""The daily fund check: the day's cover-2 against the size in force, and additional margin."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from clearing import clock
from clearing.errors import Invalid, MissingData
from clearing.models import CollateralAccount, Member, Run, Service, State
from clearing.operations.alerts import raise_alert
from clearing.operations.parameters import listed_for, parameters_on
from clearing.operations.records import collateral_account
from clearing.operations.running import drafts
from clearing.operations.valuing.holdings import balances_at, current_balances
from clearing.registry import CallKind
from clearing.rules.calendar import paris_date
from clearing.rules.calls import CallTimetable
from clearing.rules.membership import groups_on
from clearing.rules.money import ZERO, shown
from clearing.rules.moves import total
from clearing.rules.record import Record
from clearing.rules.tables import table
from clearing.rules.values import as_json
from defaultfund.operations import doubts, inputs
from defaultfund.operations.contributions import in_force
from defaultfund.operations.fund_job import FundJob
from defaultfund.rules import recorded
from defaultfund.rules.cover_two import DayFigures
from defaultfund.rules.parameters import FUND
from margins.models import StressLoss
from margins.rules.parameters import MARGIN

FUND_CHECK, ADDITIONAL_MARGIN = "fund-check", "additional-margin"
KINDS = {ADDITIONAL_MARGIN: CallKind("Default fund additional margin")}
_CONTRIBUTIONS = (CollateralAccount.Purpose.FUND, CollateralAccount.Purpose.ADDITIONAL_CONTRIBUTION)
_PURPOSE = CollateralAccount.Purpose.ADDITIONAL_MARGIN


class FundCheck(FundJob):
    label = "Fund check"
    template = "defaultfund/fund_check.html"

    def due(self, service: Service, now: datetime) -> tuple[date, None] | None:
        """A day is checked as soon as it has stress losses. One that has none, after a day that had, is blocked."""
        calendar = service.calendar
        latest = calendar.latest(paris_date(now))
        recent = StressLoss.objects.current().filter(account__service=service, date__gte=calendar.after(latest, -2))
        last_loaded = recent.filter(date__lte=latest).order_by("-date").values_list("date", flat=True).first()
        day = latest if last_loaded == latest else calendar.after(latest, -1)
        return (day, None) if last_loaded and in_force(service, day) else None

    def basis(self, service: Service, day: date, at: time | None) -> dict[str, Any]:
        calendar = service.calendar
        if not calendar.is_open(day):
            raise Invalid(f"{day} is not a Clearing Day of {service.code}.")
        if (month_end := in_force(service, day)) is None:
            raise MissingData(f"No fund of {service.code} is in force on {day}.")
        days = [calendar.after(day, -1), day]
        return inputs.record_figures(service, inputs.fund_settings(service, day), days) | {
            "calendar": as_json([*days, calendar.after(day)]),
            "size": (month_end.result or {})["size"],
            **doubts.record_absent(service, days),
        }

    def standing(self, run: Run) -> dict[str, Any]:
        """A contribution that is called and unpaid, or whose call was cancelled, covers nothing."""
        accounts = run.service.collateral_accounts.filter(purpose__in=_CONTRIBUTIONS).select_related("service")
        return as_json(
            {"held": total(each.held - each.pending_repayments for each in current_balances(accounts).values())}
        )

    def days(self, record: Record) -> Sequence[date]:
        return recorded.checked_days(record)

    def compute(self, record: Record, inputs: Iterable[DayFigures]) -> dict[str, Any]:
        return recorded.fund_check(record, inputs)

    def draft(self, run: Run, only: CollateralAccount | None = None) -> list[str]:
        result, service = run.result or {}, run.service
        if Decimal(result["headroom"]) < 0:
            message = (
                f"{service}: cover-2 on {run.date} is above the fund by EUR {shown(-Decimal(result['headroom']))}."
            )
            raise_alert(f"uncovered:{service.code}:{run.date}", message, run_id=run.pk)
        elif Decimal(result.get("held_headroom", 0)) < 0:
            short = shown(-Decimal(result["held_headroom"]))
            message = f"{service}: cover-2 on {run.date} is above the money held in the fund by EUR {short}."
            raise_alert(f"unfunded:{service.code}:{run.date}", message, run_id=run.pk)
        if later := Run.objects.results(service, FUND_CHECK).filter(date__gt=run.date).first():
            return [f"No calls were drafted: the check of {later.date} is later, and governs."]
        for breaching in Member.objects.filter(code__in=result["additional_margin"]):
            collateral_account(breaching, service, _PURPOSE)
        margin = parameters_on(MARGIN, service, run.date)
        today = CallTimetable.at_once(clock.now(), margin.intraday_payment_minutes, margin.payment_time)
        morning = CallTimetable.on(date.fromisoformat(run.basis["calendar"][2]), margin.call_time, margin.payment_time)

        own = service.collateral_accounts.filter(purpose=_PURPOSE).select_related("member", "service").order_by("code")
        accounts, withheld = drafts.clear_for(run, [each for each in own if only in (None, each)]), []
        standing = balances_at(accounts, run.quotes)
        for account in accounts:
            member, balance = account.member.code, standing[account.pk]
            requirement = self.required(result, account)
            releasing = balance.difference(requirement) < 0
            if releasing and (account.member.default_date or _may_be_cut_off(run, member)):
                withheld.append(f"Nothing is released to {member}: it is in default, or its figures may be cut off.")
            else:
                timetable = morning if releasing else today
                drafts.draft_call(
                    ADDITIONAL_MARGIN, account, requirement, balance, timetable, _explanation(result, member), run
                )
        return withheld

    def required(self, result: Mapping[str, Any], account: CollateralAccount) -> Decimal:
        return Decimal(result["additional_margin"].get(account.member.code, ZERO))

    def explain(self, run: Run) -> dict[str, Any]:
        calls = run.calls.whole().exclude(state=State.SUPERSEDED).order_by("pk")
        return {"result": run.result, "calls": calls, "settings": listed_for(run, FUND)}

    def as_table(self, result: Mapping[str, Any]) -> str:
        cover = result["cover_two"]
        title = (
            f"Fund check of {result['service']} on {result['date']}, in EUR: cover-2 of {shown(cover['amount'])} "
            f"({cover['scenario']}, {' and '.join(cover['defaulters'])}) against a fund of {shown(result['size'])}"
        ) + (f", of which {shown(result['held'])} is held" if "held" in result else "")
        rows = {member: {"amount": amount} for member, amount in result["additional_margin"].items()}
        return "\n".join([table(title, "Member", rows, {"Additional margin": "amount"}), *result["warnings"]])


def _may_be_cut_off(run: Run, member: str) -> bool:
    """Whether the member's figures, or an affiliate's, stopped that day."""
    absent = (run.result or {})["absent_members"]
    groups = groups_on(recorded.membership_of(run.record).affiliations, run.date)
    return any(each == member or groups.get(each, "") == groups.get(member) for each in absent)


def _explanation(result: Mapping[str, Any], member: str) -> str:
    if member not in result["additional_margin"]:
        return f"On {result['date']} you showed no stress loss above the threshold for additional margin."
    return (
        f"On {result['date']} your worst stress loss over initial margin, with any affiliates', was above "
        f"the threshold of EUR {shown(result['threshold'])}. Your part of the excess is required as additional margin."
    )
