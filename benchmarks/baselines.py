"""What the margin methods are measured against."""

from itertools import repeat

import marginism
import numpy as np

from benchmarks import market
from benchmarks.book import LargeBook
from benchmarks.harness import Trials
from benchmarks.tables import as_lists

_INSTRUMENTS = {"future": "FUT", "call": "CE", "put": "PE"}
_TAIL = 7  # Of 2,500 scenarios, at 99.7%.


def with_marginism(book: LargeBook) -> Trials:
    """The same positions. Its file is parsed, and its own position objects are made, before the clock starts."""
    columns = as_lists(book.derivative_positions())
    accounts: dict[str, list[marginism.Position]] = {}
    for _, account, product, kind, period, strike, quantity in zip(*columns.values(), strict=True):
        position = marginism.Position(product, _INSTRUMENTS[kind], float(quantity), period, float(strike or 0))
        accounts.setdefault(account, []).append(position)
    calculator = marginism.SpanCalculator.from_file(str(book.span_path))

    def work() -> None:
        # Its results are not kept: with a million objects to watch, the garbage collector would slow it.
        if any(calculator.calculate(positions).unmatched for positions in accounts.values()):
            raise RuntimeError("marginism did not find every contract.")

    yield from repeat(work)


def bare_products(book: LargeBook) -> Trials:
    """For each country, configuration and kind of return: one product for all accounts, and each one's worst."""
    draw, accounts = np.random.default_rng(book.seed), len(book.account_codes("fixed-income"))
    exposures = draw.normal(size=(len(market.COUNTRIES), 2, accounts, len(market.TENORS)))
    returns = draw.normal(size=(len(market.COUNTRIES), 2, len(market.TENORS), market.HISTORICAL_SCENARIOS))

    def work() -> object:
        return [
            np.partition(exposure @ scenarios, _TAIL - 1, axis=1)[:, :_TAIL].mean(axis=1)
            for configurations, kinds in zip(exposures, returns, strict=True)
            for exposure in configurations
            for scenarios in kinds
        ]

    yield from repeat(work)
