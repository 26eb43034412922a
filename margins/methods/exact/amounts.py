"""Exact amounts at the speed of floats.

Each amount is carried as a float, with a bound on how far that is from the truth and a way to get the truth. Nearly
always the float settles which cent an amount rounds to, or which sign it has. Where it cannot, as on a half cent, that
one amount is worked again in whole numbers by the same steps. So every answer is the exact one.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from clearing.rules import money
from clearing.rules.coded import Mask
from margins.methods.exact.columns import Floats, Index, float_sums
from margins.methods.exact.ratios import Integers, Ratios

_NOISE = 2.0**-52  # Twice the most that one step in floats can be out by, as a share of its result.
_AT_ONCE = 64  # Amounts that are worked exactly together share a denominator, which grows with their number.


@dataclass(frozen=True, eq=False)
class BoundedAmounts:
    near: Floats
    error: Floats
    exact: Callable[[Index], Ratios]  # Of the rows asked for.

    @classmethod
    def of(cls, numbers: Ratios) -> "BoundedAmounts":
        near = numbers.floats()
        return cls(near, abs(near) * _NOISE, numbers.__getitem__)

    @classmethod
    def of_floats(cls, numbers: Floats) -> "BoundedAmounts":
        """A model's results, which are taken as they stand."""
        return cls(numbers, np.zeros(len(numbers)), lambda rows: Ratios.of(numbers[rows]))

    @classmethod
    def of_fractions(cls, numbers: Sequence[Fraction]) -> "BoundedAmounts":
        def exact(rows: Index) -> Ratios:
            distinct, places = np.unique(rows, return_inverse=True)
            return Ratios.of([numbers[row] for row in distinct.tolist()])[places]

        near = np.array([number.numerator / number.denominator for number in numbers], dtype=float)
        return cls(near, abs(near) * _NOISE, exact)

    def __getitem__(self, picks: Index) -> "BoundedAmounts":
        exact = self.exact
        return BoundedAmounts(self.near[picks], self.error[picks], lambda rows: exact(picks[rows]))

    def __abs__(self) -> "BoundedAmounts":
        exact = self.exact
        return BoundedAmounts(abs(self.near), self.error, lambda rows: abs(exact(rows)))

    def __add__(self, other: "BoundedAmounts") -> "BoundedAmounts":
        near = self.near + other.near
        return self._with(other, operator.add, near, self.error + other.error + abs(near) * _NOISE)

    def __sub__(self, other: "BoundedAmounts") -> "BoundedAmounts":
        near = self.near - other.near
        return self._with(other, operator.sub, near, self.error + other.error + abs(near) * _NOISE)

    def __mul__(self, other: "BoundedAmounts") -> "BoundedAmounts":
        size = abs(other.near)
        error = abs(self.near) * (other.error + size * _NOISE) + self.error * (size + other.error)
        return self._with(other, operator.mul, self.near * other.near, error)

    def maximum(self, other: "BoundedAmounts | int") -> "BoundedAmounts":
        if isinstance(other, int):
            other = BoundedAmounts.of_floats(np.full(len(self.near), float(other)))
        lead, either = self.near - other.near, self.error + other.error
        error = np.where(abs(lead) > 2 * either, np.where(lead > 0, self.error, other.error), either)
        return self._with(other, Ratios.maximum, np.maximum(self.near, other.near), error)

    def _with(
        self, other: "BoundedAmounts", step: Callable[..., Ratios], near: Floats, error: Floats
    ) -> "BoundedAmounts":
        own, others = self.exact, other.exact
        return BoundedAmounts(near, error, lambda rows: step(own(rows), others(rows)))

    def sums(self, groups: Index, count: int) -> "BoundedAmounts":
        """Of each group's rows; zero for a group that has none."""
        own = self.exact

        def exact(rows: Index) -> Ratios:
            wanted = np.zeros(count, dtype=bool)
            wanted[rows] = True
            parts, distinct = np.flatnonzero(wanted[groups]), np.flatnonzero(wanted)
            totals = own(parts).sums(np.searchsorted(distinct, groups[parts]), len(distinct))
            return totals[np.searchsorted(distinct, rows)]

        steps = np.bincount(groups).max(initial=0)
        error = float_sums(groups, count, self.error + abs(self.near) * (steps * _NOISE))
        return BoundedAmounts(float_sums(groups, count, self.near), error, exact)

    def signs(self) -> Index:
        return self._settled(np.sign(self.near), (abs(self.near) > 2 * self.error) | (self.error == 0), Ratios.signs)

    def cents(self) -> Integers:
        near = self.near * 100
        nearest = np.rint(near)
        return self._settled(nearest, 0.5 - abs(near - nearest) > 200 * self.error + abs(near) * _NOISE, Ratios.cents)

    def rounded(self) -> list[Decimal]:
        cents = self.cents()
        amounts, others = np.full(len(cents), money.ZERO), np.flatnonzero(cents)
        amounts[others] = np.fromiter(money.all_from_cents(cents[others].tolist()), object)
        return amounts.tolist()

    def _settled(self, guesses: Floats, sure: Mask, answer: Callable[[Ratios], Integers]) -> Integers:
        answers, doubtful = np.where(sure, guesses, 0).astype(np.int64), np.flatnonzero(~sure)
        for start in range(0, len(doubtful), _AT_ONCE):
            rows = doubtful[start : start + _AT_ONCE]
            found = answer(self.exact(rows))
            try:
                answers[rows] = found
            except OverflowError:
                answers = answers.astype(object)
                answers[rows] = found
        return answers
