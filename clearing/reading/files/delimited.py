"""CSV and its kin: encodings, separators and quotes."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from clearing.reading.files import bulk
from clearing.reading.files.sheets import HEADER_WITHIN_LINES, Cells, Line, Record, Unreadable, by_column, check_size

SEPARATORS = ",;\t|"
_HEAD = 2**20
_LINES_IN_A_HEADER = 10
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Accents, spaces and the euro sign as UTF-8 writes them. Windows-1252 would show them as nonsense, such as "Ã©".
# Or four accented letters running, which is another alphabet's code page.
_NOT_WINDOWS_1252 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]|[\xa1-\xff]{4}")
_SEPARATOR_LINE = re.compile(rb'"?sep=([\t!#-/:-@|~^])', re.IGNORECASE)


def as_utf8(content: bytes, notes: list[str]) -> bytes:
    """A byte that does not decode becomes U+FFFD, which the reader reports by line and column."""
    encoding = _encoding(content)
    if encoding == "cp1252":
        notes.append("The file is not UTF-8, so it is read as Windows-1252.")
    if encoding != "utf-8" or not content.isascii():
        content = content.decode(encoding, errors="replace").encode()
    return content.removesuffix(b"\x1a")  # The end-of-file mark of DOS.


def _encoding(content: bytes) -> str:
    if marked := next((name for mark, name in _MARKED if content.startswith(mark)), None):
        return marked
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return name
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError:
        return "utf-8" if _NOT_WINDOWS_1252.search(content) else "cp1252"
    return "utf-8"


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
            yield Line(start + 1, cells, below, separator)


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
        raise Unreadable(line, f"not readable as CSV from here on ({error})") from None


def _unpadded(body: bytes, separator: str) -> bytes:
    """Without the spaces after a quoted cell, which `csv` refuses."""
    if b'" ' not in body:
        return body
    ends = re.escape(separator.encode()) + b"\n"
    return re.sub(rb'(?<![^%s]) *+("(?:[^"]++|"")*+") *+(?![^%s])' % (ends, ends), rb"\1", body)
