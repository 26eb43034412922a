"""A column held as its values and, for each row, a place among them: work is done once a value, not once a row."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, compress, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Indexes = NDArray[Any]  # Of 32 bits in a file's columns, to save memory, and of 64 in the methods'.
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Coded:
    """Row i holds `values[codes[i]]`. A value may be listed twice, or be in no row."""

    values: Any  # Any sequence; or, until a file's cells are typed, a Polars series of texts.
    codes: Indexes

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Coded":
        places: dict[Any, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(places.__getitem__, cells), np.int64)
        return cls(list(places), codes)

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

    def __getitem__(self, rows: Any) -> Any:
        """As for an array: one row's value, or a column of several rows."""
        codes = self.codes[rows]
        return Coded(self.values, codes) if isinstance(codes, np.ndarray) else self.values[int(codes)]

    def cells(self) -> NDArray[np.object_]:
        return np.fromiter(self.values, object, len(self.values))[self.codes]

    def tolist(self) -> list[Any]:
        return self.cells().tolist()

    def map(self, change: Callable[[Any], Any]) -> "Coded":
        return Coded([change(value) for value in self.values], self.codes)

    def where(self, test: Callable[[Any], Any]) -> Mask:
        """Which rows have a value that passes the test."""
        return np.fromiter(map(bool, map(test, self.values)), np.bool_, len(self.values))[self.codes]

    def among(self, wanted: Collection[Any]) -> Mask:
        return self.where(wanted.__contains__) if wanted else np.zeros(len(self), np.bool_)

    def array(self, as_number: Callable[[Any], Any]) -> NDArray[Any]:
        """A number for each row, such as `dates.array(date.toordinal)`."""
        return np.array([as_number(value) for value in self.values])[self.codes]

    def used(self) -> Mask:
        """Which of the values are in a row."""
        used = np.zeros(len(self.values), np.bool_)
        used[self.codes] = True
        return used

    def distinct(self, arrange: Callable[[Iterable[Any]], list[Any]] = list) -> "Coded":
        """The same rows, with each value listed once and none that is in no row."""
        used = self.used()
        own = list(compress(self.values, used.tolist()))
        places = {value: place for place, value in enumerate(arrange(dict.fromkeys(own)))}
        recoded = np.zeros(len(used), self.codes.dtype)
        recoded[used] = [places[value] for value in own]
        is_same = np.array_equal(recoded, np.arange(len(used)))
        return Coded(list(places), self.codes if is_same else recoded[self.codes])

    def in_order(self) -> "Coded":
        """Distinct and sorted, so that its codes compare as its values do."""
        return self.distinct(sorted)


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
