"""Black-76, on arrays."""

import math

import numpy as np

from margins.methods.exact.columns import Floats

_HIGHEST_VOLATILITY = 10.0
_erfc = np.frompyfunc(math.erfc, 1, 1)


def _normal(x: Floats) -> Floats:
    return np.asarray(_erfc(-x / math.sqrt(2)), dtype=float) / 2


def price(sign: Floats, forward: Floats, strike: Floats, years: Floats, rate: Floats, volatility: Floats) -> Floats:
    """`sign` is 1 for a call and -1 for a put. With no time or no volatility, the discounted intrinsic value."""
    spread = volatility * np.sqrt(years)
    with np.errstate(divide="ignore", invalid="ignore"):
        upper = np.log(forward / strike) / spread + spread / 2
        value = sign * (forward * _normal(sign * upper) - strike * _normal(sign * (upper - spread)))
    modelled = (spread > 0) & (forward > 0) & (strike > 0)
    return np.exp(-rate * years) * np.where(modelled, value, np.maximum(sign * (forward - strike), 0))


def implied_volatility(
    sign: Floats, forward: Floats, strike: Floats, years: Floats, rate: Floats, quoted: Floats
) -> Floats:
    """By bisection. A price below what any volatility gives comes to zero, and one above to the highest."""
    low, high = np.zeros_like(quoted), np.full_like(quoted, _HIGHEST_VOLATILITY)
    for _ in range(48):
        middle = (low + high) / 2
        too_low = price(sign, forward, strike, years, rate, middle) < quoted
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low
