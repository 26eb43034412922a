"""Rows of the position feeds, short to write and to vary."""

from dataclasses import asdict, make_dataclass

from margins.methods import engines
from margins.methods.portfolio import Portfolio, portfolios

BondTrade = make_dataclass(
    "BondTrade",
    [
        *("trade", "isin", "side", "nominal", "cash", "trade_date", "settlement_date"),
        *(("end_date", object, None), ("repo_rate_pct", object, None)),
    ],
)
Repo = make_dataclass("Repo", ["trade", "basket", "side", "cash", "rate_pct", "trade_date", "start_date", "end_date"])
Allocation = make_dataclass("Allocation", ["basket", "isin", "nominal"])
CashPosition = make_dataclass("CashPosition", ["isin", "quantity", "cash"])
DerivativePosition = make_dataclass("DerivativePosition", ["product", "type", "period", "strike", "quantity"])


def rows_of(account, positions):
    return [asdict(each) | {"account": account} for each in positions]


def margined_on(market, country="IT", **positions):
    held = portfolios({feed: rows_of("A", own) for feed, own in positions.items()})
    return engines.margin_of(held.get("A", Portfolio()), engines.Holder("M", country), market)
