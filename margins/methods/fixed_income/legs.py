"""The legs of bond trades that are still to settle."""

from dataclasses import dataclass

import numpy as np

from clearing.rules.coded import Mask
from margins.methods.exact.columns import Index
from margins.methods.market import END, START, Market, reported
from margins.methods.portfolio import Rows


@dataclass(frozen=True, eq=False)
class Legs:
    """A row for each leg in each configuration that holds it, in order of configuration and trade."""

    configuration: Index
    trade: Index
    second: Mask  # Whether it is a repo's return.
    sign: Index  # 1 where the member receives the nominal and pays the cash, or else -1.
    days: Index  # Until it is due, at least zero.


def unsettled_legs(trades: Rows, market: Market) -> Legs:
    """Those still to settle after today, and after the next Clearing Day. A failing leg is in both."""
    today, codes = market.day.toordinal(), trades["trade"]
    counts = trades["trade_date"] <= today
    # Each of these has a row for a trade, and a column for each of its legs.
    due = np.column_stack([trades["settlement_date"], trades["end_date"]])
    exists = np.column_stack([counts, counts & (trades["end_date"] > 0) & ~trades["repo_rate_pct"].among({None})])
    unreported = ~np.column_stack([reported(codes, START, market), reported(codes, END, market)])

    # A session knows only the last close's fails, less what has been reported settled since.
    latest_past = exists & (due < today if market.intraday else due <= today)
    latest_past[:, 0] &= ~latest_past[:, 1]
    failing = latest_past & unreported & codes.among(market.failing)[:, None]
    awaited = (due == today) & unreported & market.intraday
    current = exists & ((due > today) | failing | awaited)
    following = current & ((due > market.next_day.toordinal()) | failing)

    legs = [np.flatnonzero(each) for each in (current, following)]
    leg, buys = np.concatenate(legs), np.where(trades["side"].among({"buy"}), 1, -1)
    return Legs(
        np.repeat([0, 1], [len(each) for each in legs]),
        leg >> 1,
        (leg & 1).astype(bool),
        np.column_stack([buys, -buys]).ravel()[leg],
        np.maximum(due - today, 0).ravel()[leg],
    )
