"""The triparty repos that count on a day, and their sums by basket."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import Index
from margins.methods.exact.ratios import Ratios
from margins.methods.market import END, MONEY_MARKET_YEAR, START, Market, reported
from margins.methods.portfolio import Rows


@dataclass(frozen=True, eq=False)
class Exposures:
    """A row for each basket of each account. Cash is above zero where it is borrowed."""

    now: Ratios
    tomorrow: Ratios
    interest: Ratios
    days_left: BoundedAmounts  # Of the trades that have started, averaged by their cash.


def live_repos(repos: Rows, market: Market) -> tuple[Index, Index]:
    """The rows that count today, and the end date that each is taken to have."""
    today, trades, start, end = market.day.toordinal(), repos["trade"], repos["start_date"], repos["end_date"]
    counts = (repos["trade_date"] <= today) & ~reported(trades, END, market)
    if market.intraday:  # A session takes settled starts, and same-day repos whether settled or not.
        counts &= (start < today) | (start == today) & (
            (repos["trade_date"] == today) | reported(trades, START, market)
        )
    ends = np.select(
        [end > today, trades.among(market.failing), (end == today) & market.intraday],
        [end, market.calendar.after(market.day, 2).toordinal(), market.next_day.toordinal()],
    )
    rows = np.flatnonzero(counts & (ends > 0))
    return rows, ends[rows]


def exposures_of(repos: Rows, rows: Index, end: Index, basket: Index, count: int, market: Market) -> Exposures:
    """`end` and `basket` are those of each of the live `rows`."""
    today, tomorrow = market.day.toordinal(), market.next_day.toordinal()
    cash, start = repos["cash"][rows], repos["start_date"][rows]
    signed = cash * np.where(repos["side"].among({"borrower"})[rows], 1, -1)
    now, later = ((signed * ((start <= day) & (day < end))).sums(basket, count) for day in (today, tomorrow))
    interest = (signed * repos["rate_pct"][rows] * (end - start)).sums(basket, count) / (100 * MONEY_MARKET_YEAR)
    running = cash * (start <= today)
    weighted, weights = (each.sums(basket, count).numerators.tolist() for each in (running * (end - today), running))
    days_left = [Fraction(days, weight or 1) for days, weight in zip(weighted, weights, strict=True)]
    return Exposures(now, later, interest, BoundedAmounts.of_fractions(days_left))
