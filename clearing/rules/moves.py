"""How a requirement has moved since the time before."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from clearing.rules.money import ZERO, rounded

UNUSUAL_PCT = 25


@dataclass(frozen=True)
class Part:
    name: str
    label: str
    change: Decimal


@dataclass(frozen=True)
class Move:
    """A collateral account's requirement in two runs. The parts add up to the change."""

    account: str
    before: Decimal
    after: Decimal
    parts: tuple[Part, ...]

    @property
    def change(self) -> Decimal:
        return self.after - self.before


def total(amounts: Iterable[Decimal | str]) -> Decimal:
    return sum(map(Decimal, amounts), ZERO)


def change_pct(before: Decimal, after: Decimal) -> Decimal | None:
    """80 to 100 gives 25.00. There is none from zero."""
    return rounded(Fraction(after - before) * 100 / Fraction(before)) if before else None


def is_unusual(before: Decimal, after: Decimal) -> bool:
    return before != after and abs(after - before) * 100 >= UNUSUAL_PCT * before
