"""What a member may be told of its accounts' requirements: nothing in doubt, or that four eyes have not passed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.db.models import OuterRef, Subquery

from clearing.errors import MissingData
from clearing.models import Call, CollateralAccount, Hold, Run, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.valuing.payouts import Excess, Excesses
from clearing.operations.valuing.requirements import Requirement, readings, requirements
from clearing.rules.money import ZERO


@dataclass(frozen=True)
class Disclosed:
    run: Run | None = None
    requirement: Decimal | None = None  # With any adjustment that was issued.
    excess: Excess | None = None


def disclosed(accounts: Sequence[CollateralAccount]) -> dict[int, Disclosed]:
    """By the account's id."""
    required, excesses = requirements(accounts), Excesses()
    standing = Call.objects.filter(account=OuterRef("pk")).exclude(state=State.SUPERSEDED).order_by("-pk")
    ids = CollateralAccount.objects.filter(pk__in=[each.pk for each in accounts])
    latest = Call.objects.filter(pk__in=ids.values_list(Subquery(standing.values("pk")[:1])))
    calls = {call.account_id: call for call in latest}
    told = {each.pk: _of(each, required.get(each.pk), calls.get(each.pk), excesses) for each in accounts}
    for hold in Hold.objects.open().covering(accounts):  # Nothing that is held is there to be withdrawn.
        told |= {each.pk: replace(told[each.pk], excess=None) for each in accounts if hold.covers(each)}
    return told


def _of(account: CollateralAccount, required: Requirement | None, call: Call | None, excesses: Excesses) -> Disclosed:
    run = required.run if required else None
    # A session's requirement counts only where it is above the close's.
    close = readings[run.job].previous(run) if run and run.time else None
    if (required and required.amount is None) or (
        call and _is_not_passed(call, {each.pk for each in (run, close) if each})
    ):
        return Disclosed(run)
    try:
        excess = excesses.of(account)
    except MissingData:
        return Disclosed(run)
    amount = excess.requirement if excess else required.amount if required else None
    binding = close if close and required and amount != required.amount else run
    adjustment = binding.adjustments.get(account.pk, ZERO) if binding else ZERO
    if excess:  # What must stay already has whatever staff added.
        adjustment = min(adjustment, ZERO)
    return Disclosed(run, None if amount is None else max(amount + adjustment, ZERO), excess)


def _is_not_passed(call: Call, runs: set[int]) -> bool:
    if call.state in (State.REJECTED, State.CANCELLED):
        return call.run_id in runs
    return call.state in UNAPPROVED or (call.state == State.APPROVED and call.amount != call.calculated_amount)
