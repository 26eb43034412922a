"""What one account holds on a day. The fields are the feeds' columns."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from typing import Any


@dataclass(frozen=True)
class BondTrade:
    trade: str
    isin: str
    side: str
    nominal: Decimal
    cash: Decimal
    trade_date: date
    settlement_date: date
    end_date: date | None = None
    repo_rate_pct: Decimal | None = None


@dataclass(frozen=True)
class Repo:
    trade: str
    basket: str
    side: str
    cash: Decimal
    rate_pct: Decimal
    trade_date: date
    start_date: date
    end_date: date


@dataclass(frozen=True)
class Allocation:
    basket: str
    isin: str
    nominal: Decimal


@dataclass(frozen=True)
class CashPosition:
    isin: str
    quantity: Decimal
    cash: Decimal


@dataclass(frozen=True)
class DerivativePosition:
    product: str
    type: str
    period: str
    strike: Decimal | None
    quantity: Decimal


@dataclass
class Portfolio:
    bond_trades: list[BondTrade] = field(default_factory=list)
    triparty_repos: list[Repo] = field(default_factory=list)
    triparty_allocations: list[Allocation] = field(default_factory=list)
    cash_positions: list[CashPosition] = field(default_factory=list)
    derivative_positions: list[DerivativePosition] = field(default_factory=list)


KINDS: dict[str, Any] = {
    "bond_trades": BondTrade,
    "triparty_repos": Repo,
    "triparty_allocations": Allocation,
    "cash_positions": CashPosition,
    "derivative_positions": DerivativePosition,
}


def portfolios(rows_by_feed: Mapping[str, Iterable[Mapping[str, Any]]]) -> dict[str, Portfolio]:
    """By account, from the rows of the position feeds."""
    found: dict[str, Portfolio] = defaultdict(Portfolio)
    for feed, rows in rows_by_feed.items():
        names = [each.name for each in fields(KINDS[feed])]
        for row in rows:
            getattr(found[row["account"]], feed).append(KINDS[feed](*(row[name] for name in names)))
    return dict(found)


def netted(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Exact sums by key, in order of key, so that row order never reaches a float."""
    totals: dict[Any, Any] = {}
    for key, amount in pairs:
        totals[key] = totals.get(key, 0) + amount
    return dict(sorted(totals.items()))
