"""The cells under a header, into a table: empty rows and gaps dropped, and a wide layout made long."""

from collections.abc import Callable
from functools import partial

import numpy as np

from clearing.reading.cells import cleaned, fill
from clearing.reading.files.sheets import Cells, check_size
from clearing.reading.headers import Header, header_faults, ignored
from clearing.reading.layout import Table, Wide
from clearing.reading.stated import Stated
from clearing.rules.coded import Coded, Mask, key_of


def read_grid(file: str, checksum: str, header: Header, skipped: int, stated: Stated) -> Table:
    """`skipped` lines lie between the header and the first row."""
    feed, wide = header.feed, header.feed.wide if header.across else None
    check_size(file, 0, len(header.line.cells))
    columns = feed.columns_for(header.names)
    given = {column.name for column in columns} & set(header.names) | ({wide.across, wide.figure} if wide else set())
    table = Table(feed, file, checksum, given, is_presumed=bool(wide) and not header.saved)
    table.faults += [table.fault(header.line.number, *fault) for fault in header_faults(header, given)]
    if unknown := ignored(header, given):
        table.notes.append(f"Columns ignored: {', '.join(map(repr, unknown))}.")
    if table.faults:
        return table

    cells = header.line.below(skipped)
    table.faults += cells.faults
    _drop_empty_rows(table, cells, header)
    texts = {name: own for name, own in zip(header.names, cells.columns, strict=True) if name in given}
    table.change(texts, cells.lines)
    if wide:
        _make_long(table, wide, header, cells)
    if mark := header.saved and header.saved.no_figure:
        figures = [table.columns[column.name] for column in columns if column.is_number and column.name in given]
        _drop_gaps(
            table,
            _all(figures, lambda _, cell: cleaned(cell) == mark),
            "that the file marks as missing",
        )
    own = {column: _used(table.columns[column.name]) for column in columns if column.name in given}
    fill(table, own, stated.over(header.saved), header.line.separator, table.columns[wide.across] if wide else None)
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
    if not (kept := ~(empty | again)).all():
        cells.columns, cells.lines = [column[kept] for column in cells.columns], cells.lines[kept]
    for place, heading in enumerate(headings):
        if not heading and cells.columns[place].where(cleaned).any():
            table.notes.append(f"Column {place + 1} has no heading, and is ignored.")


def _make_long(table: Table, wide: Wide, header: Header, cells: Cells) -> None:
    height, width = table.size, len(header.across)
    check_size(table.file, height * width, 1)
    row, place = np.divmod(np.arange(height * width, dtype=np.int32), width)
    headings = [cleaned(header.line.cells[each]) for each in header.across]
    figures = Coded.joined([cells.columns[each] for each in header.across])[place * height + row]
    columns = {name: column[row] for name, column in table.columns.items()}
    table.change(columns | {wide.across: Coded(headings, place), wide.figure: figures}, table.places[row])
    named = ", ".join(headings[:5]) + (f" and {width - 5:,} more" if width > 5 else "")
    table.notes.append(f"Each of these columns is read as a {wide.across}: {named}.")
    if wide.no_figure:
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
