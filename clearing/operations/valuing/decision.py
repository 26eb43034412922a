"""What the approver of a payout is deciding: the requirement, the cover before and after, and every doubt."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, CollateralAccount, Entry, Hold, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations.valuing.gate import check_member
from clearing.operations.valuing.holdings import CurrentQuotes, holdings
from clearing.operations.valuing.payouts import Excesses
from clearing.operations.valuing.purposes import purposes
from clearing.operations.valuing.requirements import AsRun, readings, requirements
from clearing.rules import collateral
from clearing.rules.money import EUR, ZERO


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


class _Payout(NamedTuple):
    account: CollateralAccount
    movements: Sequence[tuple[str, Decimal]]  # Each asset, and how much more of it is held afterwards.
    stated: Decimal | None = None  # The requirement that its call gives.


def on_entries(entries: Sequence[Entry]) -> list[Decision]:
    """One for each account from which these entries wait to take something. Those on one account go together."""
    waiting, payouts = [each for each in entries if each.state in UNAPPROVED], []
    for account in dict.fromkeys(each.account for each in waiting if each.amount < 0):
        own = {each for each in waiting if each.account == account}
        own |= {each.follows for each in own if each.follows and each.follows.state in UNAPPROVED}
        payouts.append(_Payout(account, [(each.asset, each.amount) for each in own]))
    return _decide(payouts)


def on_calls(calls: Sequence[Call]) -> list[Decision]:
    """One for each call that waits to repay something."""
    giving = [
        call for call in calls if call.amount < 0 and call.rules.repays and call.state in (*UNISSUED, State.ISSUED)
    ]
    held, payouts = holdings(call.account for call in giving), []
    for call in giving:
        repaid = call.outstanding if call.state == State.ISSUED else -call.amount - held[call.account_id].open_calls
        if repaid > 0:
            payouts.append(_Payout(call.account, [(EUR, -repaid)], call.requirement))
    return _decide(payouts)


def _decide(payouts: Sequence[_Payout]) -> list[Decision]:
    if not payouts:
        return []
    accounts = [each.account for each in payouts]
    held, histories, required = holdings(accounts), _histories(accounts), requirements(accounts)
    quotes, excesses, holds, decisions = CurrentQuotes(), Excesses(), _recent_holds(accounts, histories), []
    for account, movements, stated in payouts:
        before, history = held[account.pk].assets, histories.get(account.code, [])
        after = dict(before)
        for asset, amount in movements:
            after[asset] = after.get(asset, ZERO) + amount
        valued, left = (collateral.value(assets, quotes.of(account)) for assets in (before, after))
        own = [hold for hold in holds if hold.covers(account)]
        warnings = [*valued.flags, *(f"{each.run}: {line}" for each in history[-1:] for line in each.warnings)]
        warnings += [f"{hold.lifted_by} lifted a hold: {hold.summary}" for hold in own if hold.lifted_by]
        requirement = None
        try:
            if excess := excesses.of(account):
                requirement = excess.requirement
            else:
                requirement = getattr(required.get(account.pk), "amount", None) if stated is None else stated
            check_member(account.member)
        except Refused as refusal:
            warnings.append(refusal.message)
        standing = [hold for hold in own if not hold.lifted_by]
        decisions.append(Decision(account, requirement, valued.total, left.total, history, standing, warnings))
    return decisions


def _histories(accounts: Sequence[CollateralAccount]) -> dict[str, list[AsRun]]:
    codes = defaultdict(list)
    for account in accounts:
        for job in purposes[account.purpose].jobs[:1]:
            codes[job, account.service].append(account.code)
    return {
        code: each
        for (job, service), own in codes.items()
        for code, each in readings[job].history(service, own).items()
    }


def _recent_holds(accounts: Sequence[CollateralAccount], histories: Mapping[str, list[AsRun]]) -> list[Hold]:
    """Those that are open, and those lifted since the runs that are shown."""
    since = min((history[0].run.date for history in histories.values() if history), default=clock.today())
    shown = Q(state=Hold.State.OPEN) | Q(state=Hold.State.LIFTED, ended_at__date__gte=since)
    return list(Hold.objects.covering(accounts).filter(shown).select_related("lifted_by").order_by("pk"))
