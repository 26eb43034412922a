"""How the rows of many accounts' columns are put into groups."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearing.rules.coded import Mask

Floats = NDArray[np.float64]
Index = NDArray[np.int64]


def grouped(keys: Index) -> tuple[Index, Index]:
    """The distinct keys in order, and each row's place among them: 7, 2, 7 give 2, 7 and 1, 0, 1."""
    span, bits = int(keys.max(initial=0)) + 1, len(keys).bit_length()
    if span <= len(keys):
        present = np.zeros(span, dtype=bool)
        present[keys] = True
        return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]
    if span.bit_length() + bits > 63:
        return np.unique(keys, return_inverse=True)
    # Sorting each key with its row in the low bits is several times quicker than an argsort.
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    distinct, numbers = runs(packed >> bits)
    places = np.empty_like(keys)
    places[packed & ((1 << bits) - 1)] = numbers
    return distinct, places


def runs(keys: Index) -> tuple[Index, Index]:
    """As `grouped`, for keys that are in order already."""
    starts = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=starts[1:])
    places = np.cumsum(starts, dtype=np.int64)
    places -= 1
    return keys.compress(starts), places


def pairs(first: Index, second: Index, width: int) -> tuple[Index, Index, Index]:
    """The distinct pairs in order, as two columns, and each row's place among them. `second` is below `width`."""
    keys, places = grouped(first * width + second)
    firsts = keys // max(width, 1)
    return firsts, keys - firsts * width, places


def slices(groups: Index, count: int) -> list[slice]:
    """Where each of `count` groups lies, among rows that are in order of group."""
    return [slice(*ends) for ends in pairwise(np.searchsorted(groups, np.arange(count + 1)).tolist())]


def float_sums(groups: Index, count: int, values: Floats) -> Floats:
    """Added one by one in the rows' order, so that no group's sum depends on another's rows."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def any_in(groups: Index, count: int, rows: Any) -> Mask:
    """Whether each group has one of the rows."""
    found = np.zeros(count, dtype=bool)
    found[groups[rows]] = True
    return found
