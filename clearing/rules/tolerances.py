"""How far a figure may move from its last value before it is in doubt: the `[tolerances]` of a notice."""

from dataclasses import dataclass
from decimal import Decimal

from clearing.rules import values
from clearing.rules.parameters import Parameter, Section

BOND, SHARE, FX, CURVE = "bond_pct", "share_pct", "fx_pct", "curve_bp"
FACTOR = 20


@dataclass(frozen=True)
class Tolerances:
    bond_pct: Decimal
    share_pct: Decimal
    fx_pct: Decimal
    curve_bp: Decimal


_HELP = "A larger move since the last value holds the money that rests on it."
TOLERANCES = Section(
    "tolerances",
    "Tolerances of market data",
    (
        Parameter(BOND, "A bond's price (%)", values.percentage(1000), _HELP, default="10"),
        Parameter(SHARE, "A share's price (%)", values.percentage(1000), default="40"),
        Parameter(FX, "An exchange rate (%)", values.percentage(1000), default="10"),
        Parameter(CURVE, "A curve or the overnight rate (basis points)", values.not_negative, default="100"),
    ),
    Tolerances,
)


def move(tolerance: str, old: Decimal, new: Decimal) -> Decimal:
    """In the tolerance's own unit. A price from 1.25 to 0.80 has moved 36; a rate from 4.09 to 5.40, 131."""
    return abs(new - old) * 100 if tolerance == CURVE else abs(new - old) * 100 / abs(old or Decimal(1))


def is_out_of_scale(old: Decimal, new: Decimal) -> bool:
    """Twenty times, or a twentieth. A figure that starts from zero, or falls to it, is neither."""
    return bool(old and new) and (abs(new) >= FACTOR * abs(old) or abs(old) >= FACTOR * abs(new))
