"""A sheet of text cells, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

import numpy as np

from clearing.errors import Fault, Invalid
from clearing.reading.layout import MOST_FAULTS
from clearing.reading.notation.totals import TOTALS_ROW, is_total
from clearing.rules.coded import Coded, Indexes

HEADER_WITHIN_LINES = 50
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 10_000_000, 16_384, 50_000_000
# Starts a cell that its file holds as a number, so that no number format applies to it. No text can hold it.
EXACT = "\ud800"
NO_VALUE = "\ud801"  # Starts the words for a workbook's cell that has an error where its value should be.
NO_RESULT = f"{NO_VALUE}a formula with no saved result"
UNWORKED = f"{NO_RESULT}, only a stand-in"
_ROWS_AT_ONCE = 2_000

Record = tuple[int, Sequence[str]]  # A line's number, and its cells.


@dataclass
class Cells:
    """What lies under a header, by column."""

    columns: list[Coded]
    lines: Indexes
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The rows of another width than the header's. Each has a fault, unless it is found to be a remark.
    ragged: dict[int, Sequence[str]] = field(default_factory=dict)
    # By line, what a workbook has to the right of its last heading.
    beside: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Line:
    """One of a sheet's first lines, any of which may be its header."""

    number: int
    cells: list[str]
    # Takes how many of the following lines to pass over. The cells are as wide as this line.
    below: Callable[[int], Cells]
    separator: str = ""
    epoch: date | None = None  # The day from which a workbook counts its dates.
    above: Sequence[str] = ()  # The text of the lines before it.


class Unreadable(Exception):
    def __init__(self, line: int, message: str) -> None:
        self.line, self.message = line, message


def check_size(file: str, rows: int, width: int) -> None:
    if width > MOST_COLUMNS:
        raise Invalid(
            f"{file} has more than {MOST_COLUMNS:,} columns. Check that each row is on a line of its own, "
            "and remove the columns that are not needed."
        )
    if rows > MOST_ROWS:
        raise Invalid(f"{file} has more than {MOST_ROWS:,} rows. Split its rows between smaller files.")
    if rows * width > MOST_CELLS:
        raise Invalid(
            f"{file} has more than {MOST_CELLS:,} cells, in {width:,} columns. "
            "Remove the columns that are not needed, or split its rows between smaller files."
        )


def by_column(file: str, records: Iterable[Record], header: Sequence[str]) -> Cells:
    faults: list[Fault] = []
    ragged: dict[int, Sequence[str]] = {}
    sound = _sound(file, records, header, faults, ragged)
    places: list[dict[str, int]] = [{} for _ in header]
    codes: list[list[Indexes]] = [[np.zeros(0, np.int32)] for _ in header]
    lines: list[int] = []
    while some := list(islice(sound, _ROWS_AT_ONCE)):
        lines += [line for line, _ in some]
        check_size(file, len(lines), len(header))
        for seen, own, cells in zip(places, codes, zip(*(cells for _, cells in some), strict=False), strict=False):
            own.append(np.array([seen.setdefault(cell, len(seen)) for cell in cells], np.int32))
    columns = [Coded(list(seen), np.concatenate(own)) for seen, own in zip(places, codes, strict=True)]
    return Cells(columns, np.array(lines, np.int32), faults, ragged=ragged)


def _sound(
    file: str, records: Iterable[Record], header: Sequence[str], faults: list[Fault], ragged: dict[int, Sequence[str]]
) -> Iterator[Record]:
    width = len(header)
    named = max((place for place, heading in enumerate(header, 1) if heading.strip()), default=0)
    try:
        for line, cells in records:
            if len(cells) == width:
                yield line, cells
            elif not "".join(cells).strip():
                continue
            elif len(cells) >= named and not "".join(cells[width:]).strip():
                yield line, [*cells[:width], *[""] * (width - len(cells))]
            elif len(faults) > MOST_FAULTS:
                return
            else:
                ragged[line] = cells
                what = f"expected {width} cells, found {len(cells)}: {shown(' | '.join(cells))}"
                faults.append(Fault(TOTALS_ROW if len(cells) < width and is_total(cells[0]) else what, file, line))
    except Unreadable as error:
        faults.append(Fault(error.message, file, error.line))


def shown(cell: str) -> str:
    """A cell as a fault quotes it."""
    return repr(cell.lstrip(EXACT + NO_VALUE).strip()[:60])
