"""Exact arithmetic on a column of numbers at once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearing.rules import money
from clearing.rules.coded import Coded
from margins.methods.exact.columns import Floats, Index

Integers = NDArray[Any]  # Of 64 bits while they fit, and Python's own after that.
_FITS, _FITS_A_FLOAT = 2**63, 2**53


@dataclass(frozen=True, eq=False)
class Ratios:
    """Whole numbers over one denominator: 1.5 and 0.25 are 6 and 1 over 4. Nothing overflows or is rounded.

    The other side of an operator may be one number, or an array of whole numbers or booleans.
    """

    numerators: Integers
    denominator: int = 1

    @classmethod
    def of(cls, numbers: Any) -> "Ratios":
        if isinstance(numbers, Ratios):
            return numbers
        if isinstance(numbers, Coded):
            return cls.of(numbers.values)[numbers.codes]
        if isinstance(numbers, np.ndarray):
            whole = np.can_cast(numbers.dtype, np.int64)
            return cls(numbers.astype(np.int64, copy=False)) if whole else cls.of(numbers.tolist())
        each = numbers if isinstance(numbers, Iterable) else [numbers]
        terms = _integers(list(chain.from_iterable(number.as_integer_ratio() for number in each)))
        common = math.lcm(*set(terms[1::2].tolist()))
        scales = common // (terms[1::2] if common < _FITS else terms[1::2].astype(object))
        return cls(_times(terms[::2], scales), common)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, rows: Any) -> "Ratios":
        return Ratios(self.numerators[rows], self.denominator)

    def __neg__(self) -> "Ratios":
        return Ratios(-self.numerators, self.denominator)

    def __abs__(self) -> "Ratios":
        return Ratios(abs(self.numerators), self.denominator)

    def __add__(self, other: Any) -> "Ratios":
        own, others, common = self._beside(other)
        return Ratios(_wide_if(_largest(own) + _largest(others), own) + others, common)

    def __sub__(self, other: Any) -> "Ratios":
        return self + -Ratios.of(other)

    def __mul__(self, other: Any) -> "Ratios":
        other = Ratios.of(other)
        return Ratios(_times(self.numerators, other.numerators), self.denominator * other.denominator)

    def __truediv__(self, divisor: int) -> "Ratios":
        return Ratios(self.numerators, self.denominator * divisor)

    def maximum(self, other: Any) -> "Ratios":
        own, others, common = self._beside(other)
        return Ratios(np.maximum(own, others), common)

    def minimum(self, other: Any) -> "Ratios":
        own, others, common = self._beside(other)
        return Ratios(np.minimum(own, others), common)

    def _beside(self, other: Any) -> tuple[Integers, Integers, int]:
        other = Ratios.of(other)
        common = math.lcm(self.denominator, other.denominator)
        return self._over(common), other._over(common), common

    def _over(self, common: int) -> Integers:
        scale = common // self.denominator
        return self.numerators if scale == 1 else _times(self.numerators, _integers([scale]))

    def sums(self, groups: Index, count: int) -> "Ratios":
        """Of each group's rows; zero for a group that has none."""
        reach = _largest(self.numerators) * len(self)
        if reach >= _FITS and self.numerators.dtype != object:
            reach = _largest(self.numerators) * int(np.bincount(groups).max())
        numerators = _wide_if(reach, self.numerators)
        totals = np.zeros(count, dtype=numerators.dtype)
        np.add.at(totals, groups, numerators)
        return Ratios(totals, self.denominator)

    def signs(self) -> Index:
        return np.sign(self.numerators).astype(np.int64, copy=False)

    def floats(self) -> Floats:
        """Each the nearest float, whatever the denominator."""
        if max(_largest(self.numerators), self.denominator) <= _FITS_A_FLOAT:
            return self.numerators / self.denominator
        return (self.numerators.astype(object) / self.denominator).astype(float)

    def cents(self) -> Integers:
        reach = _largest(self.numerators) * 200 + 2 * self.denominator
        return money.cents_of_ratio(_wide_if(reach, self.numerators), self.denominator)

    def rounded(self) -> list[Decimal]:
        return money.all_from_cents(self.cents().tolist())


def banded(table: Sequence[Sequence[Decimal]], amounts: Ratios, unit: Any = 1) -> Ratios:
    """For each amount, the rate of the last band that starts at or below it. Starts are counted in `unit`."""
    bands = np.zeros(len(amounts), dtype=np.int64)
    for start, _ in table[1:]:
        bands += (amounts - Ratios.of(unit) * start).signs() >= 0
    return Ratios.of([pct for _, pct in table])[bands] / 100


def _integers(numbers: list[int]) -> Integers:
    try:
        return np.array(numbers, dtype=np.int64)
    except OverflowError:
        return np.array(numbers, dtype=object)


def _largest(numbers: Integers) -> int:
    """In size. Python's own integers are taken not to fit, without a look."""
    if numbers.dtype == object:
        return _FITS
    return max(int(numbers.max(initial=1)), -int(numbers.min(initial=0)))


def _wide_if(reach: int, numbers: Integers) -> Integers:
    return numbers if reach < _FITS else numbers.astype(object, copy=False)


def _times(first: Integers, second: Integers) -> Integers:
    return _wide_if(_largest(first) * _largest(second), first) * second
