"""What must be true before anything leaves a collateral account."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from django.db.models import QuerySet

from clearing.errors import MissingData, Refused
from clearing.models import Call, CollateralAccount, Entry, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.valuing.gate import check_member as check_member
from clearing.operations.valuing.holdings import CurrentQuotes, holdings_of
from clearing.operations.valuing.purposes import purposes
from clearing.rules import collateral
from clearing.rules.holdings import Holdings
from clearing.rules.money import EUR, ZERO, shown


@dataclass(frozen=True)
class Excess:
    requirement: Decimal
    reserved: Decimal
    amount: Decimal  # Below zero if the account is short.


def check_repayment(call: Call, amount: Decimal) -> None:
    """Before a call that repays `amount` in euro is issued."""
    check_member(call.account.member)
    if not call.rules.repays:
        raise Refused(f"{call} is for more than the open calls that it could reduce. Margin is not paid out unasked.")
    left = _less(holdings_of(call.account), _pending(call.account))
    _check_priced(call.account, left.at(call.quotes).flags)
    if (free := left.assets.get(EUR, ZERO) - left.pending_repayments) < amount:
        raise Refused(f"{call} repays {shown(amount)}, and the account has {shown(free)} free in euro cash.")
    if (excess := Excesses().of(call.account)) and excess.amount < amount:
        raise Refused(f"{call} would leave {call.account} short by EUR {shown(amount - excess.amount)}.")


def check_still_spare(call: Call) -> None:
    """Before an issued repayment is paid. The account's excess already leaves it out."""
    if (excess := Excesses().of(call.account)) and excess.amount < 0:
        raise Refused(f"{call} would now leave {call.account} short by EUR {shown(-excess.amount)}.")


class Excesses:
    """What members could still withdraw. It looks each service up once, so it lives no longer than the lock."""

    def __init__(self) -> None:
        self._quotes = CurrentQuotes()
        self._requirement = cache(lambda requirement, service: requirement(service))

    def of(self, account: CollateralAccount) -> Excess | None:
        """None for an account whose excess goes back only by a call."""
        purpose = purposes[account.purpose]
        if purpose.requirement is None:
            return None
        needed = self._requirement(purpose.requirement, account.service)(account)
        held, quotes = holdings_of(account), self._quotes.of(account)
        left = _less(held, _pending(account)).at(quotes)
        return Excess(needed, held.at(quotes).held - left.held, left.excess(needed))


def check_withdrawal(withdrawal: Entry) -> None:
    """When it is asked for, and again at release. Those asked for earlier, and still pending, come first."""
    account, substitute = withdrawal.account, withdrawal.follows
    check_member(account.member)
    left = _less(
        holdings_of(account), [withdrawal, *_pending(account).exclude(kind=withdrawal.kind, pk__gte=withdrawal.pk)]
    )
    if left.assets[withdrawal.asset] < (left.pending_repayments if withdrawal.asset == EUR else 0):
        raise Refused(f"{account} does not hold that much {withdrawal.asset} free of other withdrawals and repayments.")
    quotes = CurrentQuotes().of(account)
    leaving = collateral.value({withdrawal.asset: -withdrawal.amount}, quotes)
    arriving = collateral.value({substitute.asset: substitute.amount} if substitute else {}, quotes)
    _check_priced(account, (*left.at(quotes).flags, *leaving.flags, *arriving.flags))

    requirement = purposes[account.purpose].requirement
    if requirement is None:
        if arriving.total < leaving.total or not substitute:
            raise Refused(f"An excess on {account} goes back by a call. Only a substitute worth as much can free it.")
        return
    to_come = arriving.total if substitute and substitute.state != State.APPROVED else ZERO
    if (excess := left.at(quotes).excess(requirement(account.service)(account)) + to_come) < 0:
        raise Refused(f"That would leave {account} short by EUR {shown(-excess)}, counting pending withdrawals.")


def _check_priced(account: CollateralAccount, flags: tuple[str, ...]) -> None:
    if flags:
        raise MissingData(f"Nothing leaves {account} while a price is stale or missing.", dict.fromkeys(flags))


def _pending(account: CollateralAccount) -> QuerySet[Entry]:
    """Whatever waits to leave the account, bar repayments, which its balance already counts."""
    return account.entries.filter(amount__lt=0, state__in=UNAPPROVED).exclude(call__amount__lt=0)


def _less(held: Holdings, withdrawals: Iterable[Entry]) -> Holdings:
    assets = dict(held.assets)
    for entry in withdrawals:
        assets[entry.asset] = assets.get(entry.asset, ZERO) + entry.amount
    return Holdings(assets, held.open_calls, held.pending_repayments)
