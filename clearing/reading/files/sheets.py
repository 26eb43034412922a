"""A sheet of text cells, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from clearing.errors import Fault, Invalid
from clearing.reading.layout import MOST_FAULTS
from clearing.rules.coded import Coded, Indexes

HEADER_WITHIN_LINES = 50
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 10_000_000, 16_384, 50_000_000
# Starts a cell that its file holds as a number, so that no number format applies to it. No text can hold it.
EXACT = "\ud800"
NO_VALUE = "\ud801"  # Starts the words for a workbook's cell that has an error where its value should be.
_ROWS_AT_ONCE = 2_000

Record = tuple[int, Sequence[str]]  # A line's number, and its cells.


@dataclass
class Cells:
    """What lies under a header, by column."""

    columns: list[Coded]
    lines: Indexes
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class Line:
    """One of a sheet's first lines, any of which may be its header."""

    number: int
    cells: list[str]
    # Takes how many of the following lines to pass over. The cells are as wide as this line.
    below: Callable[[int], Cells]
    separator: str = ""


class Unreadable(Exception):
    def __init__(self, line: int, message: str) -> None:
        self.line, self.message = line, message


def check_size(file: str, rows: int, width: int) -> None:
    for size, most, what in ((rows, MOST_ROWS, "rows"), (width, MOST_COLUMNS, "columns")):
        if size > most:
            raise Invalid(f"{file} has more than {most:,} {what}. Split it by date.")
    if rows * width > MOST_CELLS:
        raise Invalid(f"{file} has more than {MOST_CELLS:,} cells. Split it by date.")


def by_column(file: str, records: Iterable[Record], header: Sequence[str]) -> Cells:
    faults: list[Fault] = []
    sound = _sound(file, records, header, faults)
    places: list[dict[str, int]] = [{} for _ in header]
    codes: list[list[Indexes]] = [[np.zeros(0, np.int32)] for _ in header]
    lines: list[int] = []
    while some := list(islice(sound, _ROWS_AT_ONCE)):
        lines += [line for line, _ in some]
        check_size(file, len(lines), len(header))
        for seen, own, cells in zip(places, codes, zip(*(cells for _, cells in some), strict=False), strict=False):
            own.append(np.array([seen.setdefault(cell, len(seen)) for cell in cells], np.int32))
    columns = [Coded(list(seen), np.concatenate(own)) for seen, own in zip(places, codes, strict=True)]
    return Cells(columns, np.array(lines, np.int32), faults)


def _sound(file: str, records: Iterable[Record], header: Sequence[str], faults: list[Fault]) -> Iterator[Record]:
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
                found = shown(" | ".join(cells))
                faults.append(Fault(f"expected {width} cells, found {len(cells)}: {found}", file, line))
    except Unreadable as error:
        faults.append(Fault(error.message, file, error.line))


def shown(cell: str) -> str:
    """A cell as a fault quotes it."""
    return repr(cell.lstrip(EXACT + NO_VALUE).strip()[:60])
