"""A column held as its values and, for each row, a place among them: work is done once a value, not once a row."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearing.rules import money

Indexes = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Cents = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Amounts:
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


@dataclass(frozen=True, eq=False)
class Coded:
    """Row i holds `values[codes[i]]`. A value may be listed twice, or be in no row."""

    values: Any  # A list; Amounts; or, until they are typed, a Polars series of texts.
    codes: Indexes

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Coded":
        places: dict[Any, int] = {}
        codes = [places.setdefault(cell, len(places)) for cell in cells]
        return cls(list(places), np.array(codes, np.int32))

    @classmethod
    def repeating(cls, value: Any, rows: int) -> "Coded":
        return cls([value], np.zeros(rows, np.int32))

    @classmethod
    def joined(cls, parts: Sequence["Coded"]) -> "Coded":
        """One column under another."""
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *(len(part.values) for part in parts)]).tolist()
        codes = np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])
        return cls(list(chain.from_iterable(part.values for part in parts)), codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Any:
        return self.values[int(self.codes[row])]

    def take(self, rows: Indexes | Mask) -> "Coded":
        return Coded(self.values, self.codes[rows])

    def tolist(self) -> list[Any]:
        return np.fromiter(self.values, object, len(self.values))[self.codes].tolist()

    def map(self, change: Callable[[Any], Any]) -> "Coded":
        return Coded([change(value) for value in self.values], self.codes)

    def where(self, test: Callable[[Any], Any]) -> Mask:
        """Which rows have a value that passes the test."""
        return np.fromiter((bool(test(value)) for value in self.values), np.bool_, len(self.values))[self.codes]

    def array(self, as_number: Callable[[Any], Any]) -> NDArray[Any]:
        """A number for each row, such as `dates.array(date.toordinal)`."""
        return np.array([as_number(value) for value in self.values])[self.codes]

    def distinct(self) -> "Coded":
        """The same rows, with each value listed once and none that is in no row."""
        used = np.zeros(len(self.values), np.bool_)
        used[self.codes] = True
        merged = Coded.of(value for value, is_used in zip(self.values, used.tolist(), strict=True) if is_used)
        if len(merged.values) == len(self.values):
            return Coded(merged.values, self.codes)
        places = np.zeros(len(self.values), np.int32)
        places[used] = merged.codes
        return Coded(merged.values, places[self.codes])

    def cents(self) -> tuple[Cents, dict[int, Decimal]]:
        """Each row's amount in cents, rounded half up, and by row the amounts that are finer. A blank gives zero."""
        if isinstance(self.values, Amounts):
            cents, others = self.values.cents.copy(), self.values.others
        else:
            cents, others = np.zeros(len(self.values), np.int64), dict(enumerate(self.values))
        is_fine = np.zeros(len(cents), np.bool_)
        for place, amount in others.items():
            cents[place] = money.cents(amount or 0)
            is_fine[place] = 100 % (amount or 0).as_integer_ratio()[1]
        return cents[self.codes], {row: self[row] for row in np.flatnonzero(is_fine[self.codes]).tolist()}


def key_of(columns: Iterable[Coded]) -> NDArray[np.int64]:
    """A number for each row, the same for rows that agree in all the columns."""
    key: Any = 0
    size = 1
    for column in map(Coded.distinct, columns):
        if size * len(column.values) >= 2**62:
            found, key = np.unique(key, return_inverse=True)
            size = len(found)
        key = np.asarray(key, np.int64) * len(column.values) + column.codes
        size *= len(column.values)
    return key


def first_alike(key: NDArray[np.int64]) -> Indexes:
    """For each row, the first row that has its key."""
    rows = np.arange(len(key))
    if len(key) and (size := int(key.max()) + 1) <= 4 * len(key):  # Few enough keys to need no sort.
        first = np.full(size, len(key))
        np.minimum.at(first, key, rows)
        return first[key]
    _, first, places = np.unique(key, return_index=True, return_inverse=True)
    return first[places]
