"""Expected Shortfall over a curve's history, plain and scaled to today's volatility."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from clearing.errors import MissingData
from margins.methods.exact.columns import Floats, Index
from margins.methods.market import Curve
from margins.methods.parameters import FixedIncomeParameters

FEWEST_SCENARIOS = 250
_BOOKS_AT_ONCE, _BLOCK = 128, 8


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The return of a zero coupon bond at each tenor, in each scenario."""

    dates: NDArray[np.object_]
    returns: Floats
    tail: int
    # Each tenor's own shortfall for one euro held long, and short.
    long: Floats
    short: Floats
    rough: NDArray[np.float32]  # The returns again.
    largest: Floats  # Each tenor's largest return, up or down.

    @classmethod
    def of(cls, dates: Sequence[date], returns: Floats, tail: int) -> "Scenarios":
        ordered = np.sort(returns, axis=0)
        long, short = -ordered[:tail].mean(axis=0), ordered[-tail:].mean(axis=0)
        rough, largest = returns.astype(np.float32), np.maximum(-ordered[0], ordered[-1])
        return cls(np.fromiter(dates, object), returns, tail, np.maximum(long, 0), np.maximum(short, 0), rough, largest)

    def shortfalls(self, exposures: Floats) -> tuple[Floats, Floats, list[list[date]]]:
        """For each book's row: its shortfall, what its tenors' own add up to beyond that, and its tail's dates.

        The dates are those that lose, worst first.
        """
        losses = np.zeros((len(exposures), self.tail))
        worst = np.zeros_like(losses, dtype=np.int64)
        exposed = np.flatnonzero(exposures.any(axis=1))
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, len(exposed), _BOOKS_AT_ONCE):
                books = exposed[first : first + _BOOKS_AT_ONCE]
                worst[books] = tails = self._tails(exposures[books])
                losses[books] = self._losses(tails, exposures[books])
            order = np.argsort(-losses, kind="stable")
            worst, losses = np.take_along_axis(worst, order, 1), np.take_along_axis(losses, order, 1)
            shortfall = np.maximum(losses.mean(axis=1), 0)
            alone = np.where(exposures > 0, exposures * self.long, -exposures * self.short).sum(axis=1)
            beyond = np.maximum(alone - shortfall, 0)
        dates, losing = self.dates[worst].tolist(), (losses > 0).sum(axis=1)
        for book in np.flatnonzero(losing < self.tail).tolist():
            del dates[book][losing[book] :]
        return shortfall, beyond, dates

    def _tails(self, exposures: Floats) -> Index:
        """Each book's worst scenarios, in order of date.

        Single precision finds them, where they stand clear of the rest by more than it can be out. A book with a
        closer call than that is worked on its own, in double precision.
        """
        books, tail = len(exposures), self.tail
        scaled = exposures / abs(exposures).max(axis=1, keepdims=True)
        gains = self.rough @ scaled.T.astype(np.float32)
        doubt = (abs(scaled) @ self.largest + 1e-30) * (len(self.largest) + 4) * 2.0**-22
        # The worst of each of many lots of scenarios gives a mark that the tail reaches, and little else does.
        lots = min(16 * tail, len(gains))
        worst_of_lots = gains[: len(gains) // lots * lots].reshape(-1, lots, books).min(axis=0)
        mark = np.partition(worst_of_lots, tail - 1, axis=0)[tail - 1] + doubt
        scenario, book = np.divmod(np.flatnonzero(gains <= mark.astype(np.float32)), books)
        counts = np.bincount(book, minlength=books)
        clear = (tail <= counts) & (counts <= 4 * tail + 16) & (doubt < 1e20)

        tails = np.empty((books, tail), dtype=np.int64)
        scenario, book, counts = scenario[clear[book]], book[clear[book]], counts[clear]
        order = np.lexsort((gains[scenario, book], book))
        scenario, ranked, first = scenario[order], np.append(gains[scenario, book][order], 0), counts.cumsum() - counts
        tails[clear] = scenario[first[:, None] + np.arange(tail)]
        clear[clear] = (counts == tail) | (ranked[first + tail] - ranked[first + tail - 1] > doubt[clear])
        for close in np.flatnonzero(~clear).tolist():
            tails[close] = np.argpartition(self.returns @ exposures[close], tail - 1)[:tail]
        return np.sort(tails)

    def _losses(self, tails: Index, exposures: Floats) -> Floats:
        """To the last digit what `returns @ exposure` gives in those scenarios, and so the same beside any other book.

        BLAS adds up whole blocks of rows in one way, and the rows left over in another. Each scenario keeps its way.
        """
        whole, width = len(self.dates) // _BLOCK * _BLOCK, math.ceil(self.tail / _BLOCK) * _BLOCK
        rows = np.zeros((len(tails), width + len(self.dates) - whole), dtype=np.int64)
        rows[:, : self.tail], rows[:, width:] = tails, np.arange(whole, len(self.dates))
        gains = (self.returns.take(rows, axis=0) @ exposures[:, :, None])[:, :, 0]
        return -np.take_along_axis(gains, np.where(tails < whole, np.arange(self.tail), tails - whole + width), 1)


def tail_size(scenarios: int, confidence_pct: Fraction) -> int:
    """To the nearest, with halves down: 2,500 scenarios at 99.7% give 7."""
    return max(math.ceil(scenarios * (1 - confidence_pct / 100) - Fraction(1, 2)), 1)


def history_rows(parameters: FixedIncomeParameters) -> int:
    return parameters.holding_days + parameters.ewma_seed_days + parameters.lookback_days


def scenarios_of(name: str, curve: Curve, parameters: FixedIncomeParameters) -> tuple[Scenarios, Scenarios]:
    """The plain scenarios, and the scaled ones."""
    holding, seed, decay = parameters.holding_days, parameters.ewma_seed_days, float(parameters.ewma_lambda)
    dates = curve.dates[holding + seed :]
    if len(dates) < FEWEST_SCENARIOS:
        raise MissingData(f"the {name} curve's history gives {len(dates)} scenarios, and {FEWEST_SCENARIOS} are needed")
    every = np.exp(-(curve.rates[holding:] - curve.rates[:-holding]) * curve.tenors) - 1
    returns, variance = every[seed:], (every[:seed] ** 2).mean(axis=0)
    variances = (1 - decay) * returns**2
    for row in variances:
        row += decay * variance
        variance = row
    volatility = np.sqrt(variances)
    scale = np.divide(volatility[-1] + volatility, 2 * volatility, out=np.ones_like(returns), where=volatility > 0)
    tail = tail_size(len(dates), Fraction(parameters.confidence_pct))
    return Scenarios.of(dates, returns, tail), Scenarios.of(dates, returns * scale, tail)
