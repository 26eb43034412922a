"""A run records the edition of the methods that it was worked under, and is always replayed under that one.

Edition 1, which runs did not record, had no `fund_initial_margin` and stressed only the binding fixed income
configuration. It knew no minor units, and took a price of zero for a price. At a close, an account with no figure
counted as zero.
"""

from dataclasses import replace
from typing import Any

from clearing.rules.record import Record
from margins.methods.margined import Margined
from margins.methods.market import Market

EDITION = 2


def is_first(record: Record) -> bool:
    return "edition" not in record.standing


def market_for(record: Record, market: Market) -> Market:
    return replace(market, as_loaded=True) if is_first(record) else market


def stressed_for(record: Record, margined: Margined) -> Margined:
    return replace(margined, other_configuration=None) if is_first(record) else margined


def figures_for(record: Record, figures: dict[str, Any]) -> dict[str, Any]:
    if is_first(record):
        return {name: figure for name, figure in figures.items() if name != "fund_initial_margin"}
    return figures
