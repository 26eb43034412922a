"""Rows that are about a table and not of it: totals, units, and a statistical download's lines of description."""

import re
from collections.abc import Sequence

import numpy as np

from clearing.reading.cells import cleaned
from clearing.reading.files.sheets import EXACT, Cells, shown
from clearing.reading.headers import Header
from clearing.reading.layout import Column, Table
from clearing.reading.notation import dates, numbers
from clearing.reading.notation.totals import TOTALS_ROW, is_total
from clearing.rules.coded import Mask

UNITS_ROW = "this is a row of units, not a row of the feed; remove it, once sure that the figures are in {}"
_UNIT = re.compile(
    r"^-$|[%€£$]|\b(?:percent|pct|prozent|bps?|basis|euros?|units?|pcs|shares|lots|kg|millions?|thousands?|text|code|date)\b"
    r"|[dmyjat]{2,4}[-/.][dmyjat]{2,3}[-/.][dmyjat]{2,4}",
    re.IGNORECASE,
)
_WORDS = re.compile(r"[^\W\d]\D{3,}")
_BASIS_POINTS = re.compile(r"bps?|basis ?(?:points?|punkte?)|points? de base", re.IGNORECASE)
_MOST_QUOTED = 12


def drop_descriptions(table: Table, cells: Cells, header: Header) -> None:
    """A mapped market series may have lines such as "unit,Percent" above its days, and footnotes below them."""
    if not (header.saved and header.saved.columns and header.feed.has_gaps and "date" in header.names):
        return
    at = header.names.index("date")
    figures = [place for place, column in enumerate(_columns(header)) if column and column.is_number]
    days = np.flatnonzero(cells.columns[at].where(_may_be_a_day))
    if not days.size:
        return
    outside: dict[int, Sequence[str]] = {
        int(cells.lines[row]): _row(cells, row) for row in (*range(days[0]), *range(days[-1] + 1, len(cells.lines)))
    }
    first, last = cells.lines[days[0]], cells.lines[days[-1]]
    outside |= {line: row for line, row in cells.ragged.items() if not first < line < last}

    def describes(line: int, row: Sequence[str]) -> bool:
        label = cleaned(row[at]) if at < len(row) else ""
        has_figure = any(_is_number(row[place]) for place in figures if place < len(row))
        if any(_BASIS_POINTS.fullmatch(row[place].strip(" ()[]")) for place in figures if place < len(row)):
            return False  # It stays to be a fault, since 35 would be read as 35%.
        # "Decimals,2" is description. A figure whose date is blank or damaged is not.
        return not _may_be_a_day(label) and (not has_figure or (line < first and bool(_WORDS.fullmatch(label))))

    if dropped := {line: row for line, row in sorted(outside.items()) if describes(line, row)}:
        quoted = ", ".join(shown(" ".join(filter(None, row))) for row in list(dropped.values())[:_MOST_QUOTED])
        table.notes.append(f"Passed over as description, {len(dropped):,} of its lines: {quoted}.")
        cells.faults = [fault for fault in cells.faults if fault.line not in dropped]
        keep(cells, ~np.isin(cells.lines, list(dropped)))


def _may_be_a_day(cell: str) -> bool:
    return bool(re.match(r"\W*[0-9]", cell)) or dates.is_a_date(cell)


def keep(cells: Cells, rows: Mask) -> None:
    if not rows.all():
        cells.columns, cells.lines = [column[rows] for column in cells.columns], cells.lines[rows]


def name_strays(table: Table, cells: Cells, header: Header) -> None:
    """Say once what such a row is, in place of what is wrong with each of its cells.

    Only a row with a fault is looked at, since Total is also a company.
    """
    columns, named = _columns(header), {}
    for line in {fault.line for fault in table.faults if fault.line}:
        for row in np.flatnonzero(cells.lines == line)[:1].tolist():
            own = [(column, cleaned(cell)) for column, cell in zip(columns, _row(cells, row), strict=True)]
            if row == 0 and _are_units(own):
                is_percent = all(column.is_percent for column, _ in own if column and column.is_number)
                named[line] = UNITS_ROW.format("percent" if is_percent else "whole units, not thousands")
            elif _are_totals(own, is_last=0 < row == len(cells.lines) - 1):
                named[line] = TOTALS_ROW
    table.faults = [fault for fault in table.faults if fault.line not in named]
    table.faults += [table.fault(line, None, what) for line, what in named.items()]
    for column in table.feed.columns:  # Any word may be a scenario, so a sum of losses would pass for one.
        if column.is_label and column.name in table.feed.key:
            totals = table.columns[column.name].where(lambda label: is_total(label or "", alone=True))
            table.faults += table.faults_at(totals, None, lambda _: TOTALS_ROW)
            table.keep(~totals)


def _are_units(row: list[tuple[Column | None, str]]) -> bool:
    typed = [cell for column, cell in row if column and (column.is_number or column.is_date) and cell]
    return not any(re.search("[1-9]", cell.replace("1000", "")) or _is_number(cell) for cell in typed) and any(
        _UNIT.search(cell) or any(map(numbers.is_common_currency, re.findall("[A-Z]{3}", cell))) for cell in typed
    )


def _are_totals(row: list[tuple[Column | None, str]], is_last: bool) -> bool:
    keys = [(column, cell) for column, cell in row if column and column.required and not column.is_number]
    if any(is_total(cell) for _, cell in row):
        return any(not cell or (column.is_date and is_total(cell)) for column, cell in keys)
    has_figure = any(cell for column, cell in row if column and column.is_number)
    return is_last and has_figure and len(keys) > 1 and not any(cell for _, cell in keys)


def _columns(header: Header) -> list[Column | None]:
    """The feed's column at each place of the file."""
    wide, across = header.wide, set(header.across)
    names = [wide.figure if wide and place in across else name for place, name in enumerate(header.names)]
    by_name = {column.name: column for column in header.feed.columns_for(dict.fromkeys(names))}
    return [by_name.get(name) for name in names]


def _row(cells: Cells, row: int) -> list[str]:
    return [column[row] for column in cells.columns]


def _is_number(cell: str) -> bool:
    return cell.startswith(EXACT) or numbers.readings(cleaned(cell)) != numbers.NO_NUMBER
