"""The one reader: a file, or rows from JSON, into a typed table with its faults."""

import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.errors import Fault, Invalid
from clearing.reading.asides import title_notes
from clearing.reading.cells import JSON
from clearing.reading.files import delimited
from clearing.reading.files.encodings import as_utf8
from clearing.reading.files.foreign import foreign_format
from clearing.reading.files.sheets import EXACT, Line, by_column, check_size
from clearing.reading.files.sources import Source, Unrecognised, is_zip, unpacked
from clearing.reading.files.workbook import Workbook
from clearing.reading.files.xml import is_xml, root_namespace
from clearing.reading.grids import read_grid
from clearing.reading.headers import (
    Header,
    column_name,
    find_header,
    fuller_feed,
    labels_under,
    names_of,
    nearest,
    why_unmapped,
)
from clearing.reading.layout import MOST_FAULTS, Feed, Table
from clearing.reading.stated import NOTHING, ColumnMap, Stated
from clearing.rules.coded import Coded
from clearing.rules.values import as_text

_MOST_SHEETS = 100
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")  # JSON can hold one, and text cannot.


def read_file(
    source: Source, feeds: Sequence[Feed], needed: Collection[Feed] | None = None, stated: Stated = NOTHING
) -> Table:
    """Raises Unrecognised for a file that is none of `feeds`, or is one that is not `needed`."""
    source = unpacked(source)
    checksum = hashlib.sha256(source.content).hexdigest()
    if is_xml(source):
        return _read_document(source, checksum, feeds, needed)
    notes: list[str] = []
    header, lines = header_of(source, feeds, stated, notes)
    _check_needed(source, header.feed, needed)
    if meant := fuller_feed(header, feeds, source.name):
        raise Invalid(
            f"{source.name} has the header of {header.feed.name}, but looks meant as {meant.name}, which would need "
            f"{', '.join(sorted(meant.required - header.feed.required))}. Mend the header, or the file's name."
        )
    table = read_grid(source.name, checksum, header, labels_under(header, lines), stated)
    table.notes[:0] = [*notes, *title_notes(header)]
    return table


def sheets_of(
    source: Source, notes: list[str], encoding: str = "", also: Collection[str] = ()
) -> dict[str, list[Line]]:
    """The first lines of each sheet, by its name. A CSV file is one sheet. A hidden one must be named in `also`."""
    if not is_zip(source):
        return {"": list(delimited.first_lines(source.name, as_utf8(source.content, notes, encoding)))}
    book = Workbook(source)
    if len(book.sheets) > _MOST_SHEETS:
        raise Unrecognised(f"{source.name}: a workbook of more than {_MOST_SHEETS} sheets")
    named = [name for name in book.hidden if any(_is_sheet(each, name) for each in also)]
    if hidden := [repr(name) for name in book.hidden if name not in named]:
        notes.append(f"Hidden sheets are not read: {', '.join(hidden[:_MOST_SHEETS])}.")
    return {name: book.first_lines(name) for name in (*book.sheets, *named)}


def _is_sheet(wanted: str, name: str) -> bool:
    return wanted.strip().casefold() == name.strip().casefold()


def header_of(source: Source, feeds: Sequence[Feed], stated: Stated, notes: list[str]) -> tuple[Header, list[Line]]:
    """The header of an unpacked table, and the first lines of its sheet."""
    feeds = [feed for feed in feeds if not feed.document]
    maps = [each for each in stated.maps if each.is_for(source.name)]
    # A mapping's headings can be found only in its own encoding.
    for encoding in dict.fromkeys(each.encoding for each in maps if not stated.encoding and not is_zip(source)):
        own: list[str] = []
        lines = sheets_of(source, own, encoding)[""] if encoding else []
        if (
            (header := find_header(lines, feeds, source.name, maps))
            and header.saved
            and header.saved.encoding == encoding
        ):
            notes += own
            return header, lines
    sheets = sheets_of(source, notes, stated.encoding, [each.sheet for each in maps])
    if not (found := _headers(source, sheets, feeds, maps)):
        raise Unrecognised(f"{source.name}: {_why_not(source, sheets, feeds, stated.maps, notes)}")
    if len(found) > 1:
        raise Invalid(
            f"{source.name} has feeds on the sheets {', '.join(map(repr, found))}. "
            "Give each its own file, or choose the sheet in a mapping."
        )
    ((name, header),) = found.items()
    if others := [repr(other) for other, lines in sheets.items() if lines and other != name]:
        notes.append(f"Sheet {name!r} is read. Sheets ignored: {', '.join(others)}.")
    return header, sheets[name]


def _headers(
    source: Source, sheets: dict[str, list[Line]], feeds: Sequence[Feed], maps: Sequence[ColumnMap]
) -> dict[str, Header]:
    """By sheet. Where a mapping chooses one, no other stands in for it."""
    found = {}
    for name, lines in sheets.items():
        own = [each for each in maps if not (name and each.sheet) or _is_sheet(each.sheet, name)]
        header = find_header(lines, feeds, source.name, own)
        if header and (header.saved or not any(each.feed == header.feed.name for each in maps if each not in own)):
            found[name] = header
    return {name: header for name, header in found.items() if header.saved and header.saved.sheet} or found


def _why_not(
    source: Source, sheets: dict[str, list[Line]], feeds: Sequence[Feed], maps: Sequence[ColumnMap], notes: list[str]
) -> str:
    if not source.content.strip():
        return "the file is empty"
    if what := foreign_format(source.content):
        return what
    lines = [line for own in sheets.values() for line in own]
    check_size(source.name, 0, 0 if source.in_folder else max((len(line.cells) for line in lines), default=0))
    own = [each for each in maps if each.is_for(source.name)]
    if maps and not own:
        return f"its name is like none that the mappings are for: {', '.join(each.files for each in maps)}"
    chosen = {each.sheet: [name for name in sheets if not name or _is_sheet(each.sheet, name)] for each in own}
    if own and all(each.sheet and not chosen[each.sheet] for each in own):
        there = ", ".join(map(repr, sheets))
        return f"the mapping for {own[0].feed} reads the sheet {own[0].sheet!r}, and the sheets here are {there}"
    if own and all(each.sheet for each in own):
        lines = [line for names in chosen.values() for name in names for line in sheets[name]]
    if why := why_unmapped(lines, feeds, [each for each in own if each.reshapes] or own):
        return why
    why = "not a table with the header of a known feed"
    if near := nearest(lines, feeds):
        lacking = near[1].required - set(names_of(near[0].cells, feeds))
        why = f"not the header of a known feed; {near[1].name} would need {', '.join(sorted(lacking))}"
    if lines and not source.in_folder:
        why += ". Other headings need a mapping, which is made on the upload page and used by naming its source"
    return ". ".join([why, *(note.removesuffix(".") for note in notes if is_zip(source))])


def _read_document(source: Source, checksum: str, feeds: Sequence[Feed], needed: Collection[Feed] | None) -> Table:
    if what := foreign_format(source.content, as_xml=True):
        raise Unrecognised(f"{source.name}: {what}")
    namespace = root_namespace(source)
    for feed in feeds:
        if feed.document and feed.document.knows(namespace):
            _check_needed(source, feed, needed)
            table = Table(feed, source.name, checksum, set(feed.names))
            feed.document.read(source, table)
            names, places = table.rows[0] if table.rows else feed.names, np.arange(len(table.rows))
            columns = {name: Coded([row[name] for row in table.rows], places) for name in names}
            table.change(columns, np.array(table.lines, np.int64))
            return table
    raise Unrecognised(f"{source.name}: XML whose root, {namespace!r}, is that of no known feed")


def _check_needed(source: Source, feed: Feed, needed: Collection[Feed] | None) -> None:
    if needed is not None and feed not in needed:
        raise Unrecognised(f"{source.name}: {feed.name} is not needed here")


def read_rows(
    rows: Sequence[Mapping[str, Any]], feeds: Sequence[Feed], feed_name: str | None = None, stated: Stated = NOTHING
) -> Table:
    """Rows from the API. A fault's line is the row's place in the list, from 1."""
    feeds = [feed for feed in feeds if not feed.document]
    if nested := [
        Fault("expected text or a number", "rows", number, key)
        for number, row in enumerate(rows, 1)
        for key, value in row.items()
        if isinstance(value, dict | list)
    ]:
        raise Invalid("The rows are not valid.", nested[:MOST_FAULTS])
    names = {key: column_name(key) for key in dict.fromkeys(key for row in rows for key in row)}
    headings = {name: _LONE_SURROGATE.sub("\ufffd", key) for key, name in names.items()}
    check_size("rows", len(rows), len(headings))
    records = (
        (number, [own.get(name, "") for name in headings])
        for number, own in enumerate(({names[key]: _cell(value) for key, value in row.items()} for row in rows), 1)
    )
    line = Line(1, list(headings.values()), lambda _: by_column("rows", records, list(headings)), JSON)
    chosen = [feed for feed in feeds if feed_name in (None, "", feed.name)]
    header = find_header([line], chosen, "", stated.maps)
    if header is None and not (feed_name and chosen):
        if why := why_unmapped([line], chosen, [each for each in stated.maps if each.is_for("")]):
            raise Invalid(f"The rows cannot be read: {why}.")
        raise Invalid(f"The rows are of no known feed. The feeds are {', '.join(feed.name for feed in feeds)}.")
    named = [{names[key]: as_text(value) for key, value in row.items()} for row in rows]
    checksum = hashlib.sha256(json.dumps(named, sort_keys=True).encode()).hexdigest()
    table = read_grid("rows", checksum, header or Header(chosen[0], line, list(headings)), 0, stated)
    table.is_presumed &= not feed_name
    return table


def _cell(value: Any) -> str:
    is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    return EXACT + as_text(value) if is_number else _LONE_SURROGATE.sub("\ufffd", as_text(value))
