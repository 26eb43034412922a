"""What a margin method gives for one account."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from margins.methods.exact.columns import Floats


@dataclass(frozen=True, eq=False)
class SignedSizes:
    """How much is held, long or short, and what each size is of."""

    keys: NDArray[Any]
    sizes: Floats

    @classmethod
    def of(cls, sizes: Mapping[str, Decimal]) -> "SignedSizes":
        return cls(np.array(list(sizes), dtype=object), np.array([float(size) for size in sizes.values()]))

    def __getitem__(self, rows: Any) -> "SignedSizes":
        return SignedSizes(self.keys[rows], self.sizes[rows])

    def in_order(self) -> "SignedSizes":
        return self[np.argsort(self.keys)]


NOTHING = SignedSizes.of({})


@dataclass(frozen=True)
class Margined:
    """An account's figures with their workings, and what a stress scenario acts on."""

    figures: dict[str, Any]
    securities: SignedSizes = NOTHING  # By ISIN.
    cash: SignedSizes = NOTHING  # Owed for them, by currency.
    contracts: SignedSizes = NOTHING  # By their place in the SPAN file.
    warnings: Sequence[str] = ()  # For whoever reviews the call.
    other_configuration: SignedSizes | None = None  # In fixed income, the securities of the one that does not bind.
