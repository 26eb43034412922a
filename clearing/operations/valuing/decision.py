"""What the approver of a payout is deciding: the requirement, the cover before and after, and every doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, CollateralAccount, Entry, Hold, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations.valuing.gate import check_member
from clearing.operations.valuing.holdings import CurrentQuotes, holdings_of
from clearing.operations.valuing.payouts import Excesses
from clearing.operations.valuing.purposes import purposes
from clearing.operations.valuing.requirements import AsRun, readings, requirements
from clearing.rules import collateral
from clearing.rules.money import EUR, ZERO
from clearing.rules.moves import total


@dataclass(frozen=True)
class Decision:
    account: CollateralAccount
    requirement: Decimal | None  # None if it is not known, and then a warning says why.
    cover_before: Decimal
    cover_after: Decimal
    history: Sequence[AsRun]
    holds: Sequence[Hold]
    warnings: Sequence[str]

    @property
    def excess_after(self) -> Decimal | None:
        return None if self.requirement is None else self.cover_after - self.requirement

    @property
    def last_close(self) -> AsRun | None:
        return next((each for each in reversed(self.history) if each.run.time is None), None)

    @property
    def requirement_move(self) -> Decimal | None:
        return _move(self.last_close.requirement if self.last_close else None, self.requirement)

    @property
    def cover_move(self) -> Decimal | None:
        return _move(self.last_close.cover if self.last_close else None, self.cover_before)


def _move(before: Decimal | None, now: Decimal | None) -> Decimal | None:
    return None if before is None or now is None else now - before


def on_entries(entries: Sequence[Entry]) -> list[Decision]:
    """One for each account from which these entries wait to take something. Those on one account go together."""
    waiting = [each for each in entries if each.state in UNAPPROVED]
    accounts = dict.fromkeys(each.account for each in waiting if each.amount < 0)
    decisions = []
    for account in accounts:
        own = {each for each in waiting if each.account == account}
        own |= {each.follows for each in own if each.follows and each.follows.state in UNAPPROVED}
        decisions.append(_decide(account, [(each.asset, each.amount) for each in own]))
    return decisions


def on_calls(calls: Sequence[Call]) -> list[Decision]:
    """One for each call that waits to give something back."""
    decisions = []
    for call in calls:
        if call.amount < 0 and call.state in (*UNISSUED, State.ISSUED):
            unissued = holdings_of(call.account).at(call.quotes).split(-call.amount)[1]
            repaid = call.outstanding if call.state == State.ISSUED else unissued
            decisions.append(_decide(call.account, [(EUR, -repaid)], call))
    return decisions


def _decide(account: CollateralAccount, movements: Sequence[tuple[str, Decimal]], call: Call | None = None) -> Decision:
    quotes, before = CurrentQuotes().of(account), holdings_of(account).assets
    after = before | {
        asset: before.get(asset, ZERO) + total(amount for each, amount in movements if each == asset)
        for asset, _ in movements
    }
    jobs, valued = purposes[account.purpose].jobs, collateral.value(before, quotes)
    history = readings[jobs[0]].history(account) if jobs else []
    warnings = [*valued.flags, *(f"{each.run}: {line}" for each in history[-1:] for line in each.warnings)]
    requirement = None
    try:
        excess = Excesses().of(account)
        required = requirements([account]).get(account.pk)
        requirement = excess.requirement if excess else call.requirement if call else getattr(required, "amount", None)
        check_member(account.member)
    except Refused as refusal:
        warnings.append(refusal.message)
    holds = Hold.objects.covering([account]).order_by("pk")
    lifted = holds.filter(
        state=Hold.State.LIFTED, ended_at__date__gte=history[0].run.date if history else clock.today()
    )
    warnings += [f"{each.lifted_by} lifted a hold: {each.summary}" for each in lifted.select_related("lifted_by")]
    return Decision(
        account, requirement, valued.total, collateral.value(after, quotes).total, history, list(holds.open()), warnings
    )
