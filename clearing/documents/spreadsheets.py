"""Sheets as XLSX and CSV. Text is never a formula, and amounts are always numbers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain
from typing import Any

from clearing.documents.paper import Cell, Sheet, worded
from clearing.rules.calendar import PARIS
from clearing.rules.money import plain, rounded
from clearing.rules.values import as_text

# With apostrophes before it too, so that loading the file again takes off only the one that is added.
_FORMULA = re.compile(r"[ ']*[=+\-@\t\r]")
_DIGITS_IN_EXCEL = 15
_WIDEST_COLUMN = 60


def as_xlsx(sheets: Iterable[Sheet]) -> bytes:
    import xlsxwriter  # Most processes never write one.

    with io.BytesIO() as file:
        with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
            styles = {
                "bold": {"bold": True},
                "amount": {"num_format": "#,##0.00"},
                "date": {"num_format": "yyyy-mm-dd"},
            }
            formats = {name: book.add_format(style) for name, style in styles.items()}
            for sheet in sheets:
                _fill(book.add_worksheet(sheet.title[:31]), sheet, formats)
        return file.getvalue()


def _fill(page: Any, sheet: Sheet, formats: dict[str, Any]) -> None:
    page.freeze_panes(1, 0)
    widths = [len(name) for name in sheet.columns]
    for place, name in enumerate(sheet.columns):
        page.write_string(0, place, name, formats["bold"])
    for line, row in enumerate(chain(sheet.rows, [sheet.total]), 1):
        for place, cell in enumerate(row):
            if cell is None:
                continue
            text = _as_text(cell) if isinstance(cell, Decimal) else worded(cell)
            widths[place] = max(widths[place], len(text) + isinstance(cell, Decimal) * len(text) // 3)
            if isinstance(cell, Decimal) and len(text.lstrip("-0.").replace(".", "")) <= _DIGITS_IN_EXCEL:
                page.write_number(line, place, cell, formats["amount"] if cell == rounded(cell) else None)
            elif isinstance(cell, int) and not isinstance(cell, bool):
                page.write_number(line, place, cell)
            elif isinstance(cell, date) and not isinstance(cell, datetime):
                page.write_datetime(line, place, cell, formats["date"])
            else:
                page.write_string(line, place, text)  # A moment too, since Excel has no time zones.
    for place, width in enumerate(widths):
        page.set_column(place, place, min(width, _WIDEST_COLUMN) + 2)


def as_csv(sheet: Sheet) -> Iterator[str]:
    """With a byte-order mark, without which Excel misreads accents."""
    yield "\N{ZERO WIDTH NO-BREAK SPACE}"
    writer = csv.writer(_Echo())
    for row in chain([sheet.columns], sheet.rows):
        yield writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else _as_text(cell) for cell in row
        )


class _Echo:
    def write(self, line: str) -> str:
        return line


def _as_text(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return f"{rounded(cell):f}" if cell == rounded(cell) else plain(cell)
    if isinstance(cell, datetime):
        return cell.astimezone(PARIS).isoformat(timespec="seconds")
    return cell.isoformat() if isinstance(cell, time) else as_text(cell)
