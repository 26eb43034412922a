"""What a document says, apart from its format."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal

from clearing.rules.calendar import PARIS
from clearing.rules.money import shown
from clearing.rules.values import as_text

Cell = str | Decimal | int | bool | date | datetime | time | None


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    total: Sequence[Cell] = ()


@dataclass(frozen=True)
class Paper:
    house: str
    title: str
    written: datetime
    facts: Sequence[tuple[str, Cell]]
    lead: str = ""
    sheets: Sequence[Sheet] = ()
    notes: Sequence[str] = ()


def worded(cell: Cell) -> str:
    """A cell for people to read."""
    if isinstance(cell, datetime):
        return f"{cell.astimezone(PARIS):%Y-%m-%d %H:%M %Z}"
    return shown(cell) if isinstance(cell, Decimal) else as_text(cell)
