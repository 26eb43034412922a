"""Margining every account, each by the method that its positions call for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.money import LARGEST_AMOUNT, ZERO
from margins.methods.cash.liquidation import cash_margins
from margins.methods.derivatives.final_risk import derivatives_margins
from margins.methods.fixed_income.components import fixed_income_margins
from margins.methods.gaps import TOO_LARGE, Gaps
from margins.methods.margined import Margined
from margins.methods.market import Market
from margins.methods.portfolio import (
    BOND_TRADES,
    CASH_POSITIONS,
    DERIVATIVE_POSITIONS,
    TRIPARTY_ALLOCATIONS,
    TRIPARTY_REPOS,
    Portfolio,
    Rows,
    netted,
)
from margins.methods.triparty.baskets import triparty_margins

_METHODS = {DERIVATIVE_POSITIONS: derivatives_margins, CASH_POSITIONS: cash_margins, BOND_TRADES: fixed_income_margins}


@dataclass(frozen=True)
class Holder:
    """What the methods need to know of an account's member."""

    member: str
    country: str = ""
    special: bool = False
    is_open: bool = True


@dataclass
class Margins:
    """By account. One that cannot be margined is in `missing`, and stops no other."""

    accounts: dict[str, Margined] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)


def margin_of(portfolio: Portfolio, holder: Holder, market: Market) -> Margined | None:
    """None for an account that has no positions today."""
    margins = _margins({"": portfolio}, {"": holder}, market)
    if margins.missing:
        raise MissingData(margins.missing[""])
    return margins.accounts.get("")


def margin_all(portfolios: Mapping[str, Portfolio], holders: Mapping[str, Holder], market: Market) -> Margins:
    """An account's figures do not depend on which others are worked with it."""
    margins = _margins(portfolios, holders, market)
    missing = {code: f"{code}: {message.rstrip('.')}" for code, message in sorted(margins.missing.items())}
    return Margins(dict(sorted(margins.accounts.items())), missing)


def _margins(portfolios: Mapping[str, Portfolio], holders: Mapping[str, Holder], market: Market) -> Margins:
    margins = Margins()
    together: dict[tuple[str, int], list[str]] = {}
    for code, portfolio in sorted(portfolios.items()):
        if {CASH_POSITIONS, DERIVATIVE_POSITIONS} <= portfolio.feeds:
            margins.missing[code] = "it holds both cash securities and derivatives, which need an account each"
            continue
        feed = next((feed for feed in _METHODS if feed in portfolio.feeds), TRIPARTY_REPOS)
        # Special Clearing Members are outside the triparty method.
        if portfolio.feeds and not (feed == TRIPARTY_REPOS and holders[code].special):
            together.setdefault((feed, id(portfolio.book)), []).append(code)
    for (feed, _), codes in together.items():
        gaps = Gaps(np.arange(len(codes)))
        worked = _by_method(feed, [portfolios[code] for code in codes], [holders[code] for code in codes], gaps, market)
        missing = {number: TOO_LARGE for number, each in worked.items() if _is_too_large(each)} | gaps.messages
        margins.missing |= {codes[number]: message for number, message in missing.items()}
        margins.accounts |= {codes[number]: each for number, each in worked.items() if number not in missing}
    return margins


def _by_method(
    feed: str, portfolios: Sequence[Portfolio], holders: Sequence[Holder], gaps: Gaps, market: Market
) -> dict[int, Margined]:
    """By each account's place in `portfolios`, which all come from one book."""

    def rows(feed: str) -> Rows:
        return (portfolios[0].book.get(feed) or Rows.of(feed, [])).of_accounts([each.account for each in portfolios])

    if feed in _METHODS:
        return _METHODS[feed](rows(feed), gaps, market)
    countries = [each.country for each in holders]
    return triparty_margins(rows(TRIPARTY_REPOS), rows(TRIPARTY_ALLOCATIONS), countries, gaps, market)


def _is_too_large(margined: Margined) -> bool:
    return any(abs(each) >= LARGEST_AMOUNT for each in margined.figures.values() if isinstance(each, Decimal))


def fund_margin(figures: Mapping[str, Any]) -> Decimal:
    """The initial margin that goes to the default fund."""
    return figures.get("fund_initial_margin", figures.get("total_initial_margin", figures["initial_margin"]))


def triparty_members(
    figures: Mapping[str, Mapping[str, Any]], holders: Mapping[str, Holder], minimum_deposit: Decimal
) -> dict[str, dict[str, Decimal]]:
    """The deposit is due once from each member with an open account, trades or not."""
    depositors = {each.member for each in holders.values() if each.is_open and not each.special}
    margins = netted((holders[account].member, each["total_margin"]) for account, each in figures.items())
    members = {}
    for member in sorted(depositors | margins.keys()):
        deposit = minimum_deposit if member in depositors else ZERO
        members[member] = {"minimum_deposit": deposit, "total_margin": deposit + margins.get(member, 0)}
    return members
