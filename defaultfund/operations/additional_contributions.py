"""Calling the CDS Additional Contribution Amount."""

from collections.abc import Callable, Collection
from dataclasses import asdict
from datetime import date, time
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from clearing import clock
from clearing.errors import Fault, Invalid, MissingData, Refused
from clearing.models import Call, CollateralAccount, Entry, Member, Service, State
from clearing.models.four_eyes import UNISSUED
from clearing.operations import four_eyes, locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.parameters import parameters_on
from clearing.operations.records import collateral_account
from clearing.operations.running import drafts
from clearing.registry import CallKind
from clearing.roles import Right
from clearing.rules import values
from clearing.rules.calendar import ONE_DAY, paris_time
from clearing.rules.calls import Balance
from clearing.rules.money import ZERO, shown
from defaultfund.models import AdditionalContribution
from defaultfund.operations.contributions import in_force
from defaultfund.rules import additional_contribution as rules
from defaultfund.rules.parameters import FUND

KIND = "additional-contribution"
KINDS = {
    KIND: CallKind(
        "Additional Contribution Amount", Balance.in_full, rules.deadline, repays=False, capped=True, telephoned=True
    )
}


def call_additional_contribution(
    actor: Actor, total: Decimal, defaulters: Collection[str], faster: bool, reason: str
) -> AdditionalContribution:
    """Share out the total and draft the calls. Members marked as in default are left out, named or not."""
    with acting(actor, Right.PREPARE, "call additional contribution", reason):
        need_reason(reason, "An additional contribution")
        service = Service.objects.get(code="cds")
        locks.services([service.pk])
        if (month_end := in_force(service, clock.today())) is None:
            raise MissingData("No CDS contributions are in force to share it by.")
        if Call.objects.unissued().filter(kind=KIND).exists():
            raise Refused("An earlier additional contribution has calls that are not issued. Issue or end them first.")
        members = Member.objects.in_bulk(field_name="code")
        contributions = {code: Decimal(amount) for code, amount in (month_end.result or {})["contributions"].items()}
        total = _checked(total, sorted(set(defaulters) - members.keys()))
        left_out = {*defaulters, *(code for code in contributions if members[code].default_date)}
        paying = {code: amount for code, amount in contributions.items() if amount and code not in left_out}
        if not paying:
            raise Refused("No contributor is left to pay it.")

        already = dict(_this_period(service).values_list("account__member__code").annotate(Sum("amount")))
        cap_pct = parameters_on(FUND, service, clock.today()).additional_contribution_cap_pct
        shares = rules.share_out(total, paying, cap_pct, already)
        record = AdditionalContribution.objects.create(
            total=total,
            uncalled=total - sum(share.called for share in shares.values()),
            faster=faster,
            defaulters=sorted(left_out),
            shares=values.as_json({code: asdict(share) for code, share in shares.items()}),
            month_end=month_end,
            reason=reason,
            entered_by=actor.person,
        )
        timetable = rules.timetable(clock.now(), faster)
        for code, share in sorted(shares.items()):
            account = collateral_account(members[code], service, CollateralAccount.Purpose.ADDITIONAL_CONTRIBUTION)
            explanation = (
                f"Your share of EUR {shown(total)}, pro rata to your contribution of EUR {shown(share.contribution)}"
                f"{' and held at your cap' if share.called < share.pro_rata else ''}. It is payable in euro cash only."
            )
            if call := drafts.draft_call(KIND, account, share.called, Balance(), timetable, explanation):
                four_eyes.touch(call, actor)  # Whoever chose the total cannot approve its calls.
                call.save()
                record.calls.add(call)
        return record


def requirement_in(service: Service) -> Callable[[CollateralAccount], Decimal]:
    """A contribution stays until the first determination date after it was paid. So does one still to be paid."""
    paid_since = Entry.objects.filter(state=State.APPROVED, applied__gt=0, value_date__gt=_last_determination(service))
    stays = Q(pk__in=_this_period(service)) | Q(state=State.ISSUED) | Q(pk__in=paid_since.values("call"))
    called = dict(Call.objects.filter(stays, kind=KIND).values_list("account").annotate(Sum("amount")))
    return lambda account: called.get(account.pk, ZERO)


def _last_determination(service: Service) -> date:
    today = clock.today()
    this_month = service.calendar.month_end(today)
    return this_month if this_month < today else service.calendar.previous_month_end(today)


def _this_period(service: Service) -> QuerySet[Call]:
    """The calls that count against the cap: those issued since the last determination date, and those waiting."""
    last = _last_determination(service)
    issued = Q(state__in=[State.ISSUED, State.SETTLED], issued_at__gte=paris_time(last + ONE_DAY, time.min))
    return Call.objects.filter(issued | Q(state__in=UNISSUED), kind=KIND)


def _checked(total: Decimal, unknown: list[str]) -> Decimal:
    faults = [Fault(f"there is no member {code!r}", column="defaulters") for code in unknown]
    try:
        total = values.money_above_zero(f"{total:f}")
    except ValueError as expected:
        faults.append(Fault(f"expected {expected}", column="total"))
    if faults:
        raise Invalid("The additional contribution is not valid.", faults)
    return total
