"""Default fund additional margin: a defaulter's worst loss above a share of the fund."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from clearing.rules import money
from defaultfund.rules.cover_two import DayLosses


@dataclass(frozen=True)
class Breach:
    code: str
    scenario: str
    stloim: Decimal
    excess: Decimal
    shares: dict[str, Decimal]


def threshold_of(size: Decimal, threshold_pct: Decimal) -> Fraction:
    return Fraction(size) * Fraction(threshold_pct) / 100


def breaches(losses: DayLosses, threshold: Fraction) -> list[Breach]:
    """Each member, or group, above the threshold. A group shares pro rata to its members' STLOIM in that scenario."""
    found = []
    for (code, members), row in zip(losses.units, losses.table, strict=True):
        worst = int(row.argmax())
        stloim = money.from_cents(int(row[worst]))
        if (excess := money.rounded(Fraction(stloim) - threshold)) > 0:
            weights = {member: money.from_cents(int(losses.by_member[member][worst])) for member in members}
            found.append(Breach(code, losses.scenarios[worst], stloim, excess, money.share_out(excess, weights)))
    return found
