"""Turning contributions into calls: at month end, and when a member joins."""

from datetime import date, time
from decimal import Decimal

from django.db.models import QuerySet

from clearing import clock
from clearing.models import Call, CollateralAccount, Run, Service
from clearing.models.ledger import position, positions
from clearing.operations import drafts, locks
from clearing.operations.acting import TIMETABLE, acting
from clearing.roles import Right
from clearing.rules.calendar import ONE_DAY, paris_time
from clearing.rules.calls import CallTimetable
from clearing.rules.membership import Account, members_on
from clearing.rules.money import ZERO, shown
from defaultfund.operations import inputs
from defaultfund.rules.parameters import FUND
from margins.models import InitialMargin

MONTH_END = "month-end"
CONTRIBUTION, ADMISSION = "contribution", "admission"
KINDS = {CONTRIBUTION: "Default fund contribution", ADMISSION: "Default fund contribution on admission"}


def month_ends(service: Service) -> QuerySet[Run]:
    """The service's results that stand, newest first."""
    return Run.objects.filter(job=MONTH_END, service=service, state=Run.State.DONE).order_by("-date")


def in_force(service: Service, day: date) -> Run | None:
    """A size and its contributions are in force from their call date."""
    return month_ends(service).filter(result__call_date__lte=day.isoformat()).first()


def draft_contributions(run: Run) -> list[str]:
    """Draft each member's difference, and return why any was withheld."""
    if later := month_ends(run.service).filter(date__gt=run.date).first():
        return [f"No calls were drafted: the month end of {later.date} is later, and governs what members hold."]
    result = run.result or {}
    parameters, dates = FUND.build(inputs.settings_of(run)), inputs.dates_of(run)
    timetable = CallTimetable.on(dates.call, parameters.call_time, parameters.payment_time, dates.pre_advice)
    accounts = inputs.accounts_of(run.service)
    # A member admitted since then has its own call, which a rerun must neither replace nor pay back.
    joiners = _joined_after(accounts, run.date) - result["contributions"].keys()
    funds = [each for each in _fund_accounts(run.service) if each.member.code not in joiners]

    unissued = Call.objects.whole().unissued().filter(account__in=funds)
    drafts.supersede(unissued.exclude(run=run))
    drafted = set(unissued.values_list("account", flat=True))
    standing, withheld = positions(funds), []
    for fund in funds:
        member = fund.member.code
        if fund.pk in drafted:
            continue
        if member in result["contributions"]:
            requirement, explanation = Decimal(result["contributions"][member]), _explanation(result, member)
        elif not standing[fund.pk].collected:
            continue
        elif why := _why_not_repaid(fund, run.date):
            withheld.append(f"{member} takes no share, and its {shown(standing[fund.pk].collected)} stays: {why}.")
            continue
        else:
            requirement, explanation = ZERO, f"You had no account open on {run.date}, so you take no share."
        drafts.draft_call(CONTRIBUTION, fund, requirement, standing[fund.pk], timetable, explanation, run)
    return withheld


def call_joiners(service: Service) -> None:
    """Draft the minimum for each member admitted since the last month end, once."""
    with acting(TIMETABLE, Right.RUN, "admit", "A joiner is called for the minimum contribution"):
        locks.services([service.pk])
        today, last = clock.today(), month_ends(service).first()
        if last is None or today <= last.date:
            return
        accounts = inputs.accounts_of(service)
        joiners = _joined_after(accounts, last.date) & set(inputs.contributors_on(accounts, today))
        parameters = FUND.build(inputs.fund_settings(service, today))
        timetable = CallTimetable.on(service.calendar.after(today), parameters.call_time, parameters.payment_time)
        since = paris_time(last.date + ONE_DAY, time.min)
        for fund in _fund_accounts(service).filter(member__code__in=joiners):
            standing = position(fund)
            called = fund.calls.filter(kind=ADMISSION, created_at__gte=since).exists()
            if not called and standing.shortfall(parameters.minimum_contribution) > 0:
                drafts.supersede(Call.objects.whole().unissued().filter(account=fund))
                explanation = "A new member pays the minimum contribution until its first month end."
                drafts.draft_call(ADMISSION, fund, parameters.minimum_contribution, standing, timetable, explanation)


def _fund_accounts(service: Service) -> QuerySet[CollateralAccount]:
    funds = service.collateral_accounts.filter(purpose=CollateralAccount.Purpose.FUND)
    return funds.select_related("member", "service").order_by("member__code")


def _joined_after(accounts: list[Account], day: date) -> set[str]:
    opened_since = {each.member for each in accounts if each.opened and each.opened > day}
    return opened_since - members_on(accounts, day)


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
    return text + (", which is less than the minimum contribution." if share["at_minimum"] else ".")
