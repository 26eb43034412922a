"""A large file's amounts, kept as cents: making a Decimal of each would take longer than reading the file."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from clearing.rules import money
from clearing.rules.coded import Coded, Indexes

Cents = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class LazyDecimals:
    """Many amounts with no Decimal made yet: each is its cents, written to some decimal places, or is in `others`."""

    cents: Cents
    places: Indexes
    others: dict[int, Decimal | None]

    def __len__(self) -> int:
        return len(self.cents)

    def __getitem__(self, place: int) -> Decimal | None:
        if place in self.others:
            return self.others[place]
        places = int(self.places[place])
        return Decimal(int(self.cents[place]) // 10 ** (2 - places)).scaleb(-places)

    def __iter__(self) -> Iterator[Decimal | None]:
        places = self.places.astype(np.int64)
        units = (self.cents // 10 ** (2 - places)).tolist()
        found: list[Decimal | None] = list(map(Decimal.scaleb, map(Decimal, units), (-places).tolist()))
        for place, value in self.others.items():
            found[place] = value
        return iter(found)


def in_cents(column: Coded) -> tuple[Cents, dict[int, Decimal]]:
    """Each row's amount in cents, rounded half up, and by row the amounts that are finer. A blank gives zero."""
    if isinstance(column.values, LazyDecimals):
        cents, others = column.values.cents.copy(), column.values.others
    else:
        cents, others = np.zeros(len(column.values), np.int64), dict(enumerate(column.values))
    is_fine = np.zeros(len(cents), np.bool_)
    for place, amount in others.items():
        cents[place] = money.cents(amount or 0)
        is_fine[place] = 100 % (amount or 0).as_integer_ratio()[1]
    return cents[column.codes], {row: column[row] for row in np.flatnonzero(is_fine[column.codes]).tolist()}
