"""Expected Shortfall over a curve's history, plain and scaled to today's volatility."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np

from clearing.errors import MissingData
from margins.rules.market import Curve, Floats
from margins.rules.methods import FixedIncomeParameters

FEWEST_SCENARIOS = 250


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The return of a zero coupon bond at each tenor, in each scenario."""

    dates: Sequence[date]
    returns: Floats
    tail: int
    # Each tenor's own shortfall for one euro held long, and short.
    long: Floats
    short: Floats

    @classmethod
    def of(cls, dates: Sequence[date], returns: Floats, tail: int) -> "Scenarios":
        ordered = np.sort(returns, axis=0)
        long, short = -ordered[:tail].mean(axis=0), ordered[-tail:].mean(axis=0)
        return cls(dates, returns, tail, np.maximum(long, 0), np.maximum(short, 0))

    def shortfall(self, exposure: Floats) -> tuple[float, float, list[date]]:
        """The book's shortfall, what the tenors' own add up to beyond it, and the tail's dates, worst first."""
        losses = -(self.returns @ exposure)
        worst = np.argpartition(-losses, self.tail - 1)[: self.tail]
        worst = worst[np.lexsort((worst, -losses[worst]))]
        shortfall = max(float(losses[worst].mean()), 0.0)
        alone = float(np.where(exposure > 0, exposure * self.long, -exposure * self.short).sum())
        return shortfall, max(alone - shortfall, 0.0), [self.dates[index] for index in worst if losses[index] > 0]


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
    volatility = np.empty_like(returns)
    for index, row in enumerate(returns):
        variance = decay * variance + (1 - decay) * row**2
        volatility[index] = np.sqrt(variance)
    scale = np.divide(volatility[-1] + volatility, 2 * volatility, out=np.ones_like(returns), where=volatility > 0)
    tail = tail_size(len(dates), Fraction(parameters.confidence_pct))
    return Scenarios.of(dates, returns, tail), Scenarios.of(dates, returns * scale, tail)
