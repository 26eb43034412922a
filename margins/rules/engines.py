"""Margining every account, each by the method that its positions call for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from clearing.errors import MissingData
from clearing.rules.money import LARGEST_AMOUNT, ZERO
from margins.rules.derivatives import derivatives_margin
from margins.rules.fixed_income import fixed_income_margin
from margins.rules.liquidation import cash_margin
from margins.rules.market import Margined, Market
from margins.rules.portfolio import Portfolio
from margins.rules.triparty import triparty_margin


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
    margined = _by_its_method(portfolio, holder, market)
    if margined and any(abs(each) >= LARGEST_AMOUNT for each in margined.figures.values() if isinstance(each, Decimal)):
        raise MissingData(f"its margin is not below {LARGEST_AMOUNT:,}; check its positions and prices")
    return margined


def _by_its_method(portfolio: Portfolio, holder: Holder, market: Market) -> Margined | None:
    if portfolio.cash_positions and portfolio.derivative_positions:
        raise MissingData("it holds both cash securities and derivatives, which need an account each")
    if portfolio.derivative_positions:
        return derivatives_margin(portfolio.derivative_positions, market)
    if portfolio.cash_positions:
        return cash_margin(portfolio.cash_positions, market)
    if portfolio.bond_trades:
        return fixed_income_margin(portfolio.bond_trades, market)
    if holder.special:  # Special Clearing Members are outside the triparty method.
        return None
    return triparty_margin(portfolio.triparty_repos, portfolio.triparty_allocations, holder.country, market)


def margin_all(portfolios: Mapping[str, Portfolio], holders: Mapping[str, Holder], market: Market) -> Margins:
    margins = Margins()
    for account, portfolio in sorted(portfolios.items()):
        try:
            if margined := margin_of(portfolio, holders[account], market):
                margins.accounts[account] = margined
        except MissingData as missing:
            margins.missing[account] = f"{account}: {missing.message.rstrip('.')}"
    return margins


def fund_margin(figures: Mapping[str, Any]) -> Decimal:
    """The initial margin that goes to the default fund."""
    return figures.get("total_initial_margin", figures["initial_margin"])


def triparty_members(
    figures: Mapping[str, Mapping[str, Any]], holders: Mapping[str, Holder], minimum_deposit: Decimal
) -> dict[str, dict[str, Decimal]]:
    """The deposit is due once from each member with an open account, trades or not."""
    depositors = _members(each for each in holders.values() if each.is_open and not each.special)
    members = {}
    for member in sorted(depositors | _members(holders[account] for account in figures)):
        deposit = minimum_deposit if member in depositors else ZERO
        own = sum(each["total_margin"] for account, each in figures.items() if holders[account].member == member)
        members[member] = {"minimum_deposit": deposit, "total_margin": deposit + own}
    return members


def _members(holders: Iterable[Holder]) -> set[str]:
    return {each.member for each in holders}
