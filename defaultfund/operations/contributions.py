"""Turning a month end's contributions into calls."""

from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from clearing.models import Call, CollateralAccount, Run, Service
from clearing.operations.parameters import settings_of, settings_on
from clearing.operations.running import drafts
from clearing.operations.valuing.holdings import balances_at
from clearing.registry import CallKind
from clearing.rules.calendar import first_of_next_month
from clearing.rules.calls import CallTimetable
from clearing.rules.money import EUR, ZERO, shown
from defaultfund.operations import inputs
from defaultfund.rules.parameters import FUND
from margins.models import InitialMargin

MONTH_END = "month-end"
CONTRIBUTION = "contribution"


def _cover_two_since(call: Call) -> list[str]:
    """Warn of a repayment that would leave the fund below a cover-2 that the month end could not know of."""
    if call.amount > 0 or call.run_id is None:
        return []
    day, contributions = Run.objects.values_list("date", "result__total_contributions").get(pk=call.run_id)
    checks = Run.objects.results(call.account.service, "fund-check").filter(date__gt=day)
    seen = [(Decimal(str(amount)), on) for amount, on in checks.values_list("result__cover_two__amount", "date")]
    amount, on = max(seen, default=(ZERO, day))
    if amount <= (left := Decimal(str(contributions))):
        return []
    return [f"This month end repays the fund to EUR {shown(left)}, and cover-2 on {on} was EUR {shown(amount)}"]


KINDS = {CONTRIBUTION: CallKind("Default fund contribution", warnings=_cover_two_since)}


def month_ends(service: Service) -> QuerySet[Run]:
    """The service's results that stand, newest first."""
    return Run.objects.results(service, MONTH_END)


def in_force(service: Service, day: date) -> Run | None:
    """A size and its contributions are in force from their call date."""
    return month_ends(service).filter(result__call_date__lte=day.isoformat()).defer("basis", "result").first()


def eligible_currencies(service: Service, day: date) -> tuple[str, ...]:
    settings = settings_on(FUND, service, day)
    return FUND.build(settings).eligible_currencies if settings else (EUR,)


def draft_contributions(run: Run, only: CollateralAccount | None) -> list[str]:
    """Draft each member's difference, and return why any was withheld."""
    following = first_of_next_month(run.date)
    # If the month's last day was closed afterwards, the month has a result under another date.
    same_month = month_ends(run.service).filter(date__gte=run.date.replace(day=1), date__lt=following)
    same_month.exclude(pk=run.pk).update(state=Run.State.SUPERSEDED)
    if later := month_ends(run.service).filter(date__gte=following).first():
        return [f"No calls were drafted: the month end of {later.date} is later, and governs what members hold."]
    result = run.result or {}
    parameters, dates = FUND.build(settings_of(run)), inputs.dates_of(run)
    timetable = CallTimetable.on(dates.call, parameters.call_time, parameters.payment_time, dates.pre_advice)
    # A member admitted since then has its own call, which a rerun must neither replace nor pay back.
    joiners = inputs.joined_after(inputs.accounts_of(run.service), run.date) - result["contributions"].keys()
    funds = [each for each in fund_accounts(run.service) if each.member.code not in joiners and only in (None, each)]
    funds = drafts.clear_for(run, funds)
    standing = balances_at(funds, run.quotes)
    withheld = []
    with drafts.together() as batch:
        for fund in funds:
            member = fund.member.code
            if member in result["contributions"]:
                requirement, explanation = Decimal(result["contributions"][member]), _explanation(result, member)
            elif not standing[fund.pk].collected:
                continue
            elif why := _why_not_repaid(fund, run.date):
                withheld.append(f"{member} takes no share, and its {shown(standing[fund.pk].collected)} stays: {why}.")
                continue
            else:
                requirement, explanation = ZERO, f"You had no account open on {run.date}, so you take no share."
            drafts.draft_call(
                CONTRIBUTION, fund, requirement, standing[fund.pk], timetable, explanation, run, batch=batch
            )
    return withheld


def fund_accounts(service: Service) -> QuerySet[CollateralAccount]:
    funds = service.collateral_accounts.filter(purpose=CollateralAccount.Purpose.FUND)
    return funds.select_related("member", "service").order_by("member__code")


def _why_not_repaid(fund: CollateralAccount, day: date) -> str | None:
    if fund.member.default_date:
        return "it is in default"
    own = InitialMargin.objects.current().filter(account__member=fund.member, account__service=fund.service)
    if own.filter(date__gte=day, amount__gt=0).exists():
        return "it has left, but still has positions"
    if Call.objects.open().filter(account__member=fund.member, account__service=fund.service).exclude(account=fund):
        return "it has left, but still has calls to pay"
    return None


def _explanation(result: dict, member: str) -> str:
    share = result["shares"][member]
    text = (
        f"The fund's size, determined on {result['determination_date']}, is EUR {shown(result['size'])}. "
        f"Your average initial margin of EUR {shown(share['average_margin'])} gives you {share['share_pct']}% of it"
    )
    ending = ", which is less than the minimum contribution." if share["at_minimum"] else "."
    return f"{text}{ending} It is payable in cash."
