"""What accounts hold on a day, as columns. Their names are the feeds'."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter
from typing import Any

import numpy as np

from clearing.rules.coded import Coded
from margins.methods.exact.columns import Index
from margins.methods.exact.ratios import Ratios

BOND_TRADES, TRIPARTY_REPOS, TRIPARTY_ALLOCATIONS = "bond_trades", "triparty_repos", "triparty_allocations"
CASH_POSITIONS, DERIVATIVE_POSITIONS = "cash_positions", "derivative_positions"


def _coded(column: Any) -> Coded:
    """With codes of 64 bits, since the methods multiply them into keys."""
    if isinstance(column, Coded):
        return Coded(column.values, np.asarray(column.codes, dtype=np.int64))
    return Coded.of(column.tolist() if isinstance(column, np.ndarray) else column)


def _days(column: Any) -> Index:
    """Each date's ordinal, or 0 for none."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return np.where(np.isnat(column), 0, column.astype("M8[D]").astype(np.int64) + date(1970, 1, 1).toordinal())
    dates = _coded(column)
    return np.array([day.toordinal() if day else 0 for day in dates.values], dtype=np.int64)[dates.codes]


def _amounts(column: Any) -> Ratios:
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        raise TypeError("Amounts are exact: give decimals or whole numbers, not floats.")
    return Ratios.of(column)


def _kinds(codes: str, amounts: str, days: str = "") -> dict[str, Callable[[Any], Any]]:
    kinds: dict[str, Callable[[Any], Any]] = dict.fromkeys(("account", *codes.split()), _coded)
    return kinds | dict.fromkeys(amounts.split(), _amounts) | dict.fromkeys(days.split(), _days)


_COLUMNS = {
    BOND_TRADES: _kinds("trade isin side repo_rate_pct", "nominal cash", "trade_date settlement_date end_date"),
    TRIPARTY_REPOS: _kinds("trade basket side", "cash rate_pct", "trade_date start_date end_date"),
    TRIPARTY_ALLOCATIONS: _kinds("basket isin", "nominal"),
    CASH_POSITIONS: _kinds("isin", "quantity cash"),
    DERIVATIVE_POSITIONS: _kinds("product type period strike", "quantity"),
}


@dataclass(frozen=True, eq=False)
class Rows:
    """One feed's rows. A column is `Coded`, or `Ratios` for amounts, or an array of ordinals for dates."""

    accounts: Coded
    columns: Mapping[str, Any]

    @classmethod
    def of(cls, feed: str, given: Any) -> "Rows":
        kinds = _COLUMNS[feed]
        if not isinstance(given, Mapping):
            rows = list(given)
            given = {name: map(itemgetter(name), rows) for name in kinds}
        columns = {name: kind(given[name]) for name, kind in kinds.items()}
        if len(set(map(len, columns.values()))) > 1:
            raise ValueError(f"The columns of {feed} differ in length.")
        return cls(columns.pop("account").in_order(), columns)

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def of_accounts(self, codes: Sequence[str]) -> "Rows":
        """Only these accounts' rows, in the same order, with each account coded by its place in `codes`."""
        if codes == self.accounts.values:
            return self
        places = {code: place for place, code in enumerate(codes)}
        numbers = np.array([places.get(code, -1) for code in self.accounts.values], dtype=np.int64)[self.accounts.codes]
        kept = np.flatnonzero(numbers >= 0)
        return Rows(Coded(codes, numbers[kept]), {name: column[kept] for name, column in self.columns.items()})


@dataclass(frozen=True, eq=False)
class Portfolio:
    """One account's part of a book of rows, which it shares with the others so that they can be worked together."""

    account: str = ""
    feeds: set[str] = field(default_factory=set)  # Those in which it has rows.
    book: Mapping[str, Rows] = field(default_factory=dict)


def portfolios(rows_by_feed: Mapping[str, Iterable[Mapping[str, Any]] | Mapping[str, Any]]) -> dict[str, Portfolio]:
    """By account, from the position feeds. Each feed is a list of rows, or a mapping of its columns by name.

    Any column may be a list, a NumPy array or `Coded`. Amounts may also be `Ratios`, and dates `datetime64`.
    """
    book = {feed: Rows.of(feed, given) for feed, given in rows_by_feed.items()}
    found: dict[str, Portfolio] = {}
    for feed, rows in book.items():
        for account in rows.accounts.values:
            found.setdefault(account, Portfolio(account, set(), book)).feeds.add(feed)
    return found


def netted(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Exact sums by key, in order of key."""
    totals: dict[Any, Any] = {}
    for key, amount in pairs:
        totals[key] = totals.get(key, 0) + amount
    return dict(sorted(totals.items()))
