"""The tables and documents inside an evidence bundle, written one way and read back strictly.

They never pass through the reader of users' files, which may grow more lenient; a bundle must mean the same for ever.
"""

import csv
import io
import json
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from clearing.bundles.archive import BundleArchive, Packer
from clearing.errors import Fault, Invalid
from clearing.reading.layout import Column, Row
from clearing.rules import money, values
from clearing.rules.differences import printable

CHECK = "check"
_RISKY = ("=", "+", "-", "@", "'", "\t", "\r")  # A spreadsheet would run these, bar the apostrophe that stops it.
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")


def cell_reader(column: Column) -> Callable[[Any], Any]:
    """Types a column's stored values, each distinct one once: a million positions have few."""

    @lru_cache(maxsize=2**16)
    def read(stored: Any) -> Any:
        text = stored if isinstance(stored, str) else values.as_text(stored)
        return column.parse(text) if text else column.blank

    return read


def as_cell(value: Any) -> str:
    if not isinstance(value, str):
        return values.as_text(value)
    return f"'{value}" if value.startswith(_RISKY) and not _NEGATIVE.fullmatch(value) else value


def as_loaded(amount: Decimal | None) -> str | None:
    """An amount from the database, without its padding of zeros."""
    return None if amount is None else money.exactly(amount).replace(",", "")


def text_of(cell: str) -> str:
    return cell.removeprefix("'")


def _check(cells: Sequence[str], above: int) -> int:
    return zlib.crc32(",".join(cells).encode(), above)


class BundleWriter:
    def __init__(self, packer: Packer) -> None:
        self.packer = packer
        self.row_counts: dict[str, int] = {}

    def document(self, name: str, document: Any, keep_order: bool = False) -> None:
        text = json.dumps(document, indent=1, sort_keys=not keep_order, ensure_ascii=False)
        self.packer.add(name, f"{text}\n".encode())

    def table(self, name: str, columns: Sequence[Column], rows: Iterable[Iterable[Any]]) -> None:
        self.grid(name, [each.name for each in columns], ([as_cell(value) for value in row] for row in rows))

    def grid(self, name: str, header: Sequence[str], rows: Iterable[list[str]]) -> None:
        """Each row ends in a check that runs on from the row above, so that a changed or missing row is found."""
        text, headings, count = io.StringIO(), [as_cell(each) for each in header], 0
        writer, check = csv.writer(text, lineterminator="\n"), _check(headings, 0)
        writer.writerow([*headings, CHECK])
        for cells in rows:
            check, count = _check(cells, check), count + 1
            writer.writerow([*cells, check])
        self.packer.add(name, text.getvalue().encode())
        self.row_counts[name] = count


class BundleReader:
    """What cannot be read is refused. What reads, but was altered, goes to `faults`, so that it is worked too."""

    def __init__(self, archive: BundleArchive) -> None:
        self.archive = archive
        self.row_counts: dict[str, int] = {}
        self.faults: list[Fault] = []

    def text(self, name: str) -> str:
        try:
            return self.archive.read(name).decode()
        except UnicodeDecodeError:
            raise unreadable(Fault("expected UTF-8 text", name)) from None

    def document(self, name: str) -> dict[str, Any]:
        try:
            document = json.loads(self.text(name), object_pairs_hook=_each_key_once)
        except (ValueError, RecursionError) as error:
            raise unreadable(Fault(f"expected JSON ({printable(str(error))})", name)) from None
        if not isinstance(document, dict):
            raise unreadable(Fault("expected a JSON object", name))
        return document

    def table(self, name: str, columns: Sequence[Column]) -> Iterator[Row]:
        header, rows = self.grid(name)
        if header != [each.name for each in columns]:
            raise unreadable(Fault(f"expected the columns {', '.join(each.name for each in columns)}", name, 1))
        readers = [(each, cell_reader(each)) for each in columns]
        for line, cells in rows:
            row = {}
            for (column, read), cell in zip(readers, cells, strict=True):
                try:
                    if column.required and not cell:
                        raise ValueError("a value")
                    row[column.name] = read(text_of(cell))
                except ValueError as expected:
                    raise unreadable(Fault(f"expected {expected}", name, line, column.name)) from None
            yield row

    def grid(self, name: str) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
        """The headings, and each row's line and cells."""
        lines = self._lines(name)
        _, headings = next(lines, (1, []))
        if headings[-1:] != [CHECK]:
            raise unreadable(Fault(f"expected a header that ends in {CHECK}", name, 1))
        return [text_of(each) for each in headings[:-1]], self._checked(name, headings[:-1], lines)

    def _lines(self, name: str) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(self.text(name), newline=""), strict=True)
        try:
            yield from ((reader.line_num, cells) for cells in reader)
        except csv.Error as error:
            raise unreadable(Fault(f"expected CSV ({error})", name, reader.line_num)) from None

    def _checked(
        self, name: str, headings: list[str], lines: Iterator[tuple[int, list[str]]]
    ) -> Iterator[tuple[int, list[str]]]:
        above, self.row_counts[name] = _check(headings, 0), 0
        for line, cells in lines:
            if len(cells) != len(headings) + 1 or not re.fullmatch("[0-9]{1,10}", cells[-1]):
                raise unreadable(Fault(f"expected {len(headings)} values and a check", name, line))
            check = int(cells.pop())
            if check != _check(cells, above):
                row = printable(",".join(cells))
                self.faults.append(Fault(f"this row was altered, or the one above it removed: {row}", name, line))
            above = check
            self.row_counts[name] += 1
            yield line, cells


def unreadable(fault: Fault) -> Invalid:
    return Invalid("The bundle cannot be read.", [fault])


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Otherwise a person would read the first of two figures, and this program the last."""
    found = dict(pairs)
    if len(found) != len(pairs):
        raise ValueError("a key is given twice")
    return found
