"""What a collateral account holds."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from clearing.rules import collateral
from clearing.rules.calls import Balance
from clearing.rules.collateral import Quotes
from clearing.rules.money import ZERO


@dataclass
class Holdings:
    """One account's quantities by asset, and what is issued on it and unpaid."""

    assets: dict[str, Decimal] = field(default_factory=dict)
    open_calls: Decimal = ZERO
    pending_repayments: Decimal = ZERO

    def at(self, quotes: Quotes) -> Balance:
        valuation = collateral.value(self.assets, quotes)
        return Balance(valuation.total, self.open_calls, self.pending_repayments, valuation.flags)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Holdings":
        assets = {asset: Decimal(quantity) for asset, quantity in stored["assets"].items()}
        return cls(assets, Decimal(stored["open_calls"]), Decimal(stored["pending_repayments"]))
