"""CSV and its kin: separators and quotes."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from clearing.reading.files import bulk
from clearing.reading.files.encodings import as_utf8 as as_utf8
from clearing.reading.files.sheets import HEADER_WITHIN_LINES, Cells, Line, Record, Unreadable, by_column, check_size

SEPARATORS = ",;\t|"
_HEAD = 2**20
_LINES_IN_A_HEADER = 10
_SEPARATOR_LINE = re.compile(rb'"?sep=([\t!#-/:-@|~^])', re.IGNORECASE)


def first_lines(file: str, content: bytes) -> Iterator[Line]:
    """Each of the first lines, as each separator would split it."""
    raw = content[:_HEAD].splitlines(keepends=True)[: 2 * HEADER_WITHIN_LINES]
    texts = [line.decode(errors="replace") for line in raw]
    stated = _SEPARATOR_LINE.match(content)
    separators = dict.fromkeys((stated[1].decode() if stated else "") + SEPARATORS)
    for start in range(bool(stated), min(len(raw), HEADER_WITHIN_LINES)):
        for separator in (each for each in separators if each in texts[start]):
            # Each line is tried afresh, so that a stray quote in a title cannot swallow the header.
            reader = csv.reader(texts[start : start + _LINES_IN_A_HEADER], delimiter=separator, skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            below = partial(_below, file, content, raw, separator, cells, start + reader.line_num)
            yield Line(start + 1, cells, below, separator, above=texts[:start])


def _below(
    file: str, content: bytes, raw: list[bytes], separator: str, header: list[str], above: int, skipped: int
) -> Cells:
    above += skipped
    body = content[sum(map(len, raw[:above])) :]
    if b"\r" in body:
        body = body.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    check_size(file, body.count(b"\n"), len(header))
    if columns := bulk.split(body, separator, len(header)):
        return Cells(columns, np.arange(above + 1, above + 1 + len(columns[0]), dtype=np.int32))
    return by_column(file, _records(body, separator, above), header)


def _records(body: bytes, separator: str, above: int) -> Iterator[Record]:
    stream = io.TextIOWrapper(io.BytesIO(_unpadded(body, separator)), "utf-8", errors="replace", newline="")
    reader = csv.reader(stream, delimiter=separator, strict=True, skipinitialspace=True)
    line = above + 1
    try:
        for cells in reader:
            yield line, cells
            line = above + reader.line_num + 1
    except csv.Error as error:
        why = "a quote opens a cell and does not close at its end; a quote within a cell is written twice"
        if "field limit" in str(error):
            why = f"a cell has more than {csv.field_size_limit():,} characters, or its quote is never closed"
        raise Unreadable(line, f"not readable as CSV from here on: {why}") from None


def _unpadded(body: bytes, separator: str) -> bytes:
    """Without the spaces after a quoted cell, which `csv` refuses."""
    if b'" ' not in body:
        return body
    ends = re.escape(separator.encode()) + b"\n"
    return re.sub(rb'(?<![^%s]) *+("(?:[^"]++|"")*+") *+(?![^%s])' % (ends, ends), rb"\1", body)
