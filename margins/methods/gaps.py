"""What stops each account, when all are worked together."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from clearing.errors import MissingData
from clearing.rules.coded import Coded, Mask
from clearing.rules.money import LARGEST_AMOUNT
from margins.methods.exact.columns import Index

T = TypeVar("T")
Rank = int | Index
TOO_LARGE = f"its margin is not below {LARGEST_AMOUNT:,}; check its positions and prices"
BOUNDLESS = 1e200  # A model's result past this, or one that is not a number, is too large even to round.


@dataclass(frozen=True, eq=False)
class Gaps:
    """The first thing that each account lacks. Its work goes on with blanks, and its figures are then thrown away.

    Checks are made on units: the accounts, or parts of them such as books. Of an account's gaps the one of lowest rank
    is kept, and of those the one noted first. A rank is one number, or one for each row.
    """

    accounts: Index  # Each unit's.
    _ranks: tuple[Index, ...] = ()
    _found: dict[int, tuple[list[int], str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.accounts)

    @property
    def messages(self) -> dict[int, str]:
        return {account: message for account, (_, message) in self._found.items()}

    def of_parts(self, units: Index, *ranks: Rank) -> "Gaps":
        """The same record, for checks on parts of these units."""
        own = (np.broadcast_to(rank, len(units)) for rank in ranks)
        return Gaps(self.accounts[units], (*(rank[units] for rank in self._ranks), *own), self._found)

    def note(self, units: Index, failing: Mask, message: Callable[[int], str] | str, *ranks: Rank) -> None:
        """`units` has each row's unit, and `message` takes a row's number."""
        if not failing.any():
            return
        rows = np.flatnonzero(failing)
        parts = self.of_parts(units[rows], *(np.broadcast_to(rank, len(units))[rows] for rank in ranks))
        order = np.lexsort((rows, *reversed(parts._ranks)))
        for first in order[np.unique(parts.accounts[order], return_index=True)[1]].tolist():
            account, rank = int(parts.accounts[first]), [int(each[first]) for each in parts._ranks]
            if account not in self._found or rank < self._found[account][0]:
                self._found[account] = rank, message if isinstance(message, str) else message(int(rows[first]))

    def look_up(self, work: Callable[[Any], T], blank: T, units: Index, keys: Coded, *ranks: Rank) -> list[T]:
        """What `work` gives for each of the column's values. Only those in use are asked for, and each only once."""
        found, faults = [blank] * len(keys.values), {}
        for code in np.flatnonzero(np.bincount(keys.codes)).tolist():
            try:
                found[code] = work(keys.values[code])
            except MissingData as missing:
                faults[code] = missing.message
        if faults:
            self.note(units, np.isin(keys.codes, list(faults)), lambda row: faults[keys.codes[row]], *ranks)
        return found

    def need(self, work: Callable[[], T], units: Index, *ranks: Rank) -> T | None:
        """Something that all of `units` depend on; None if it is missing, or if there are none."""
        return self.look_up(lambda _: work(), None, units, Coded([None], np.zeros_like(units)), *ranks)[0]
