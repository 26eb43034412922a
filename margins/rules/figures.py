"""An account's initial margin and stress losses for a day, and their worth in euro."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from clearing.rules import money

Cents = NDArray[np.int64]


@dataclass(frozen=True)
class Margin:
    amount: Decimal
    currency: str = money.EUR


@dataclass(frozen=True, eq=False)
class Losses:
    """One loss per scenario, in cents of the currency, with the scenarios in order of their codes."""

    scenarios: tuple[str, ...]
    cents: Cents
    currency: str = money.EUR
    # Amounts finer than a cent, as loaded: rounding them before they are converted would round twice.
    fine: Mapping[str, Decimal] = field(default_factory=dict)

    @classmethod
    def of(cls, amounts: Mapping[str, Decimal], currency: str = money.EUR) -> "Losses":
        scenarios = tuple(sorted(amounts))
        cents = np.array([money.cents(amounts[code]) for code in scenarios], dtype=np.int64)
        fine = {code: amount for code, amount in amounts.items() if 100 % amount.as_integer_ratio()[1]}
        return cls(scenarios, cents, currency, fine)

    def amounts(self) -> dict[str, Decimal]:
        return dict(zip(self.scenarios, map(money.from_cents, self.cents.tolist()), strict=True)) | dict(self.fine)

    def in_euro(self, units_per_eur: Decimal) -> Cents:
        """Each loss divided by the rate and rounded half up. Raises OverflowError past 64 bits."""
        if units_per_eur == 1:
            return self.cents
        converted = [money.euro_cents(amount, units_per_eur) for amount in self.amounts().values()]
        return np.array(converted, dtype=np.int64)
