"""The one reader: cells from a file, or rows from JSON, into a typed table with its faults."""

import difflib
import hashlib
import json
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any

from clearing.errors import Fault, Invalid
from clearing.feeds.documents import is_xml, root_namespace
from clearing.feeds.layout import Column, Feed, Table
from clearing.feeds.sources import (
    LARGEST_FILE,
    Grid,
    Source,
    Unreadable,
    Unrecognised,
    column_name,
    open_grid,
    recognise,
    unzipped,
)
from clearing.rules.values import as_text

MOST_FAULTS = 200
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_CURRENCY = re.compile(r"currenc|ccy|devise|w[aä]hrung|valuta|(^|_)curr?($|_)")


def read_file(source: Source, feeds: Sequence[Feed], needed: Collection[Feed] | None = None) -> Table:
    """Raises Unrecognised for a file that is none of `feeds`, or is one that is not `needed`."""
    if len(source.content) > LARGEST_FILE:
        raise Invalid(f"{source.name} is larger than {LARGEST_FILE // 2**20} MB. Split it by date.")
    source = unzipped(source)
    if not is_xml(source):
        grid = open_grid(source, feeds)
        _check_needed(source, grid.feed, needed)
        return _read(grid, source.name, source.content, from_file=True)
    namespace = root_namespace(source)
    for feed in feeds:
        if feed.document and feed.document.knows(namespace):
            _check_needed(source, feed, needed)
            table = Table(feed, source.name, hashlib.sha256(source.content).hexdigest(), set(feed.names))
            feed.document.read(source, table)
            return table
    raise Unrecognised(f"{source.name}: XML whose root, {namespace!r}, is that of no known feed")


def _check_needed(source: Source, feed: Feed, needed: Collection[Feed] | None) -> None:
    if needed is not None and feed not in needed:
        raise Unrecognised(f"{source.name}: {feed.name} is not needed here")


def read_rows(rows: Sequence[Mapping[str, Any]], feeds: Sequence[Feed], feed_name: str | None = None) -> Table:
    """Rows from the API. A fault's line is the row's place in the list, from 1."""
    feeds = [feed for feed in feeds if not feed.document]
    if nested := [
        Fault("expected text or a number", "rows", number, key)
        for number, row in enumerate(rows, 1)
        for key, value in row.items()
        if isinstance(value, dict | list)
    ]:
        raise Invalid("The rows are not valid.", nested[:MOST_FAULTS])
    named = [{column_name(key): as_text(value) for key, value in row.items()} for row in rows]
    header = list(dict.fromkeys(key for row in named for key in row))
    feed = next((feed for feed in feeds if feed.name == feed_name), None) if feed_name else recognise(header, feeds)
    if feed is None:
        raise Invalid(f"The rows are of no known feed. The feeds are {', '.join(feed.name for feed in feeds)}.")
    records = ((number, [row.get(key, "") for key in header]) for number, row in enumerate(named, 1))
    return _read(Grid(feed, 1, header, records), "rows", json.dumps(named, sort_keys=True).encode(), from_file=False)


def _read(grid: Grid, name: str, content: bytes, from_file: bool) -> Table:
    feed = grid.feed
    table = Table(
        feed,
        name,
        hashlib.sha256(content).hexdigest(),
        set(grid.header) & {column.name for column in feed.columns_for(grid.header)},
    )
    _check_header(table, grid)
    if table.faults:
        return table
    try:
        _read_records(table, grid, from_file)
    except Unreadable as error:
        table.faults.append(table.fault(error.line, None, error.message))
    if feed.check:
        table.faults += feed.check(table)
    if not table.rows and not table.faults:
        table.notes.append("The file has a header and no rows.")
    return table


def _check_header(table: Table, grid: Grid) -> None:
    def refuse(column: str, message: str) -> None:
        table.faults.append(table.fault(grid.header_line, column, message))

    for name in dict.fromkeys([*table.feed.names, *sorted(table.given)]):
        if grid.header.count(name) > 1:
            refuse(name, "the column appears twice")
        elif name in table.feed.required and name not in grid.header:
            refuse(name, "the column is missing")
    absent = [name for name in table.feed.names if name not in grid.header]
    unknown = [name for name in grid.header if name and name not in table.given]
    for name in unknown:
        # Ignoring a misspelt `currency` would read dollars as euros.
        if meant := difflib.get_close_matches("currency" if _CURRENCY.search(name) else name, absent, n=1, cutoff=0.8):
            refuse(name, f"unknown column; name it {meant[0]} if that is meant, or remove it")
    if unknown:
        table.notes.append(f"Columns ignored: {', '.join(map(repr, unknown))}.")


def _read_records(table: Table, grid: Grid, from_file: bool) -> None:
    width = len(grid.header)
    absent = {column.name: column.blank for column in table.feed.columns if column.name not in table.given}
    present = [
        (column, grid.header.index(column.name), _parser(column))
        for column in table.feed.columns_for(grid.header)
        if column.name in table.given
    ]
    points = _DecimalPoints(settled=not from_file)
    for line, cells in grid.records:
        if len(table.faults) >= MOST_FAULTS:
            raise Unreadable(line, f"reading stopped after {MOST_FAULTS} faults")
        if not "".join(cells).strip():
            continue
        if len(cells) < width or "".join(cells[width:]).strip():
            table.faults.append(table.fault(line, None, f"expected {width} cells, found {len(cells)}"))
            continue
        row, sound = dict(absent), True
        for column, index, parse in present:
            try:
                row[column.name] = parse(cells[index])
            except ValueError as error:
                table.faults.append(table.fault(line, column.name, str(error)))
                sound = False
            if column.is_amount and not points.settled:
                points.see(line, column.name, cells[index].strip())
        if sound:
            table.rows.append(row)
            table.lines.append(line)
    if points.doubt and not points.settled:
        table.faults.append(table.fault(*points.doubt))


def _parser(column: Column) -> Callable[[str], Any]:
    def parse(cell: str) -> Any:
        text = unicodedata.normalize("NFC", cell.strip())
        if not text:
            if column.required:
                raise ValueError("blank; a value is required")
            return column.blank
        if "\ufffd" in text:
            raise ValueError(f"{text[:60]!r} is not UTF-8 text; save the file as CSV UTF-8")
        try:
            return column.parse(text)
        except ValueError as expected:
            raise ValueError(f"expected {expected}, found {text[:60]!r}") from None

    # Dates and codes repeat down a file; amounts do not.
    return parse if column.is_amount else cache(parse)


class _DecimalPoints:
    """Whether a file shows that its points are decimal. With only amounts like 1.000, it may mean thousands."""

    def __init__(self, settled: bool) -> None:
        self.settled = settled
        self.doubt: tuple[int, str, str] | None = None

    def see(self, line: int, column: str, text: str) -> None:
        if _MAYBE_THOUSANDS.fullmatch(text):
            fix = f"write {text.replace('.', '')} for thousands, or {text}0 for decimals"
            self.doubt = self.doubt or (line, column, f"{text!r} can be read in two ways; {fix}")
        elif "." in text:
            self.settled = True
