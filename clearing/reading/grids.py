"""The cells under a header, into a table: empty rows and gaps dropped, and a wide layout made long."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from clearing.errors import Invalid
from clearing.reading.asides import faults_beside
from clearing.reading.cells import cleaned, fill
from clearing.reading.files.sheets import EXACT, MOST_ROWS, NO_VALUE, Cells, check_size
from clearing.reading.headers import Header, column_name, header_faults, headings_in, ignored
from clearing.reading.layout import Column, Table, Wide
from clearing.reading.stated import BLANK, Stated, is_like
from clearing.reading.stray_rows import drop_descriptions, keep, name_strays
from clearing.rules.coded import Coded, Mask, key_of

_EMPTY = f"{NO_VALUE}an empty cell"  # Still a fault, in a column whose marked cells are let through as blank.


def read_grid(file: str, checksum: str, header: Header, skipped: int, stated: Stated) -> Table:
    """`skipped` lines lie between the header and the first row."""
    feed, wide, constants = header.feed, header.wide, header.constants
    check_size(file, 0, len(header.line.cells))
    names = dict.fromkeys([*header.gives, *((wide.across, wide.figure) if wide else ())])
    columns = feed.columns_for(names)
    given = {column.name for column in columns} & set(names)
    table = Table(feed, file, checksum, given, is_presumed=bool(wide) and not header.saved)
    table.faults += [table.fault(header.line.number, *fault) for fault in header_faults(header, given)]
    if unknown := ignored(header, given):
        table.notes.append(f"Columns ignored: {', '.join(map(repr, unknown))}.")
    if constants:
        told = ", ".join(f"{name} is {value or 'blank'}" for name, value in constants.items())
        table.notes.append(f"By the mapping, in every row {told}.")
    if table.faults:
        return table

    cells = header.line.below(skipped)
    table.notes += cells.notes
    _drop_empty_rows(table, cells, header)
    _choose_rows(table, cells, header)
    drop_descriptions(table, cells, header)
    table.faults += cells.faults
    texts = {name: own for name, own in zip(header.names, cells.columns, strict=True) if name in given}
    table.change(texts, cells.lines)
    if wide:
        _make_long(table, wide, header, cells)
    own = [column for column in columns if column.name in table.columns]
    if mark := header.saved and header.saved.no_figure:
        own = _drop_marked(table, own, mark)
    read = {column: _used(table.columns[column.name]) for column in own}
    read |= {
        column: Coded.repeating(EXACT * column.is_number + constants[column.name], table.size)
        for column in columns
        if constants.get(column.name) and column.name not in table.columns
    }
    across = table.columns[wide.across] if wide else None
    fill(table, read, stated.over(header.saved), header.line.separator, across, header.line.epoch)
    name_strays(table, cells, header)
    table.faults += faults_beside(table, cells, header)
    if feed.arrange:
        table.faults += feed.arrange(table)
    if feed.check:
        table.faults += feed.check(table)
    if not table.size and not table.faults:
        table.notes.append("The file has a header and no rows.")
    return table


def _all(columns: list[Coded], test: Callable[[int, str], bool]) -> Mask:
    """The rows whose every cell passes. The test takes the column's place, and the cell."""
    # Those with few values first: mostly one column is enough to show that no row passes.
    first, *others = sorted(range(len(columns)), key=lambda place: len(columns[place].values))
    passing = columns[first].where(partial(test, first))
    for place in others:
        if (rows := np.flatnonzero(passing)).size:
            passing[rows] = _used(columns[place][rows]).where(partial(test, place))
    return passing


def _used(column: Coded) -> Coded:
    """A cell of a dropped row must not count towards the file's formats."""
    if (used := column.used()).all():
        return column
    places = np.flatnonzero(used).tolist()
    values = [column.values[at] for at in places] if isinstance(column.values, list) else column.values[places]
    return Coded(values, (np.cumsum(used, dtype=np.int32) - 1)[column.codes])


def _drop_empty_rows(table: Table, cells: Cells, header: Header) -> None:
    """The header comes again where files were joined."""
    headings = [cleaned(cell) for cell in header.line.cells]
    empty = _all(cells.columns, lambda _, cell: not cleaned(cell))
    again = _all(cells.columns, lambda place, cell: cleaned(cell) == headings[place])
    keep(cells, ~(empty | again))
    for place, heading in enumerate(headings):
        if not heading and not header.names[place] and cells.columns[place].where(cleaned).any():
            table.notes.append(f"Column {place + 1} has no heading, and is ignored.")


def _choose_rows(table: Table, cells: Cells, header: Header) -> None:
    """A download may hold many series, of which a mapping wants some."""
    if not (header.saved and header.saved.only):
        return
    headings, before = [column_name(each) for each in headings_in(header.line)], len(cells.lines)
    for heading, pattern in header.saved.only.items():
        keep(cells, cells.columns[headings.index(column_name(heading))].where(partial(_is_like, pattern)))
    wanted = ", ".join(f"{pattern!r} under {heading!r}" for heading, pattern in header.saved.only.items())
    if before and not len(cells.lines):
        table.faults.append(table.fault(None, None, f"no row has {wanted}, as the mapping for {table.feed.name} asks"))
    elif left_out := before - len(cells.lines):
        table.notes.append(f"Only the rows with {wanted} are read. The others number {left_out:,}.")


def _is_like(pattern: str, cell: str) -> bool:
    return is_like(pattern, cleaned(cell).removeprefix(EXACT))


def _drop_marked(table: Table, columns: list[Column], mark: str) -> list[Column]:
    """Leave out the rows that have no figure, and blank the mark where a row can do without one.

    Only a day's figure is left out, since a run then misses it. A position or a trade would count as none.
    """

    def is_marked(cell: str) -> bool:
        return cleaned(cell).removeprefix(EXACT).removeprefix(f"{NO_VALUE}the error ") == (
            "" if mark == BLANK else mark
        )

    def blanked(empty: str, cell: str) -> str:
        return "" if is_marked(cell) else cleaned(cell) or empty

    feed = table.feed
    figures = [table.columns[column.name] for column in columns if column.is_number and column.required]
    if figures and "date" in feed.key:
        _drop_gaps(table, _all(figures, lambda _, cell: is_marked(cell)), "that the file marks as missing")
    kept = []
    for column in columns:
        cells = table.columns[column.name]
        may_lack = (column.is_number or column.is_date) and not (column.required and column in feed.columns)
        count = int(cells.where(is_marked).sum()) if may_lack else 0
        if count:
            table.columns[column.name] = cells.map(partial(blanked, _EMPTY if column.required else ""))
            table.notes.append(f"In {column.name}, the file marks {count:,} as missing.")
        kept.append(replace(column, required=False) if count else column)
    return kept


def _make_long(table: Table, wide: Wide, header: Header, cells: Cells) -> None:
    height, width = table.size, len(header.across)
    if height * width > MOST_ROWS:
        raise Invalid(f"{table.file} has more than {MOST_ROWS:,} figures. Split its rows between smaller files.")
    row, place = np.divmod(np.arange(height * width, dtype=np.int32), width)
    headings = [cleaned(header.line.cells[each]) for each in header.across]
    figures = Coded.joined([cells.columns[each] for each in header.across])[place * height + row]
    columns = {name: column[row] for name, column in table.columns.items()}
    table.change(columns | {wide.across: Coded(headings, place), wide.figure: figures}, table.places[row])
    named = ", ".join(headings[:5]) + (f" and {width - 5:,} more" if width > 5 else "")
    table.notes.append(f"Each of these columns is read as a {wide.across}: {named}.")
    if wide.no_figure or wide.across == "date":
        gaps = figures.where(lambda cell: cleaned(cell) in wide.no_figure)
    elif (gaps := figures.where(lambda cell: not cell.strip())).any():
        # Scenarios may differ from day to day. But a blank among a day's figures, or all down a file, is a fault.
        key = key_of([columns["date"], table.columns[wide.across]])
        gaps &= ~np.isin(key, key[~gaps]) & np.isin(place, place[~gaps]) & np.isin(row, row[~gaps])
    _drop_gaps(table, gaps, "that the file does not give")


def _drop_gaps(table: Table, gaps: Mask, why: str) -> None:
    if count := int(gaps.sum()):
        table.notes.append(f"Left out: {count:,} {'figure' if count == 1 else 'figures'} {why}.")
        table.keep(~gaps)
