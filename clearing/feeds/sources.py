"""Files into cells: encodings, separators and finding the header."""

import codecs
import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from clearing.errors import Invalid
from clearing.feeds.layout import Feed

LARGEST_FILE = 256 * 1024 * 1024
SEPARATORS = ",;\t|"
HEADER_WITHIN_LINES = 20


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    in_folder: bool = False  # Such a file is passed over if it is no feed; one named by the user is refused.


@dataclass(frozen=True)
class Grid:
    feed: Feed
    header_line: int
    header: list[str]
    records: Iterator[tuple[int, list[str]]]


class Unrecognised(Invalid):
    pass


class Unreadable(Exception):
    def __init__(self, line: int, message: str) -> None:
        self.line, self.message = line, message


def gather(paths: Iterable[Path]) -> list[Source]:
    """The files named, and those directly inside the folders named."""
    sources = []
    try:
        for path in paths:
            files = sorted(each for each in path.iterdir() if each.is_file()) if path.is_dir() else [path]
            for file in files:
                with file.open("rb") as stream:
                    sources.append(Source(_printable(file.name), stream.read(LARGEST_FILE + 1), file != path))
    except OSError as error:
        raise Invalid(f"Cannot read {error.filename}: {error.strerror}.") from None
    return sources


def from_upload(file: IO[bytes]) -> Source:
    return Source(_printable(file.name), file.read(LARGEST_FILE + 1))


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def unzipped(source: Source) -> Source:
    """The one file inside a zip; any other source as it is."""
    if not source.content.startswith(b"PK\x03\x04"):
        return source
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            files = [each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename]
            if len(files) != 1:
                raise Unrecognised(
                    f"{source.name}: a zip or workbook of {len(files)} files; a feed is one CSV or XML file"
                )
            if files[0].file_size > LARGEST_FILE:
                raise Invalid(f"{source.name} unpacks to more than {LARGEST_FILE // 2**20} MB.")
            return Source(source.name, archive.read(files[0]), source.in_folder)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError, ValueError) as error:
        raise Invalid(f"{source.name} is a zip that cannot be opened: {error}") from None


def column_name(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def recognise(header: Iterable[str], feeds: Sequence[Feed], file: str = "") -> Feed | None:
    """The feed with all its required columns here; of several, the one that knows most of the header.

    Only between feeds with one and the same header does the name of the file count.
    """
    names = set(header)
    fitting = [feed for feed in feeds if feed.required <= names]
    return max(
        fitting,
        key=lambda feed: (len(feed.required), len(names.intersection(feed.names)), feed.name in file),
        default=None,
    )


def open_grid(source: Source, feeds: Sequence[Feed]) -> Grid:
    feeds = [feed for feed in feeds if not feed.document]
    text = _decode(source.content)
    stream = io.StringIO(text, newline="")
    headers = []
    for number in range(1, HEADER_WITHIN_LINES + 1):
        line = stream.readline()
        for separator in SEPARATORS:
            header = [column_name(cell.strip().strip('"')) for cell in line[:10_000].split(separator)]
            if feed := recognise(header, feeds, source.name):
                header = [column_name(cell) for cell in next(csv.reader([line[:10_000]], delimiter=separator))]
                return Grid(feed, number, header, _records(stream, separator, number))
            headers.append(set(header))
    raise Unrecognised(f"{source.name}: {_nearest(headers, feeds, text)}")


def _decode(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # A byte that does not decode becomes U+FFFD, which the reader reports by line and column.
    return content.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")


def _records(stream: io.StringIO, separator: str, header_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(stream, delimiter=separator, strict=True, skipinitialspace=True)
    line = header_line + 1
    try:
        for cells in reader:
            yield line, cells
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        raise Unreadable(line, f"not readable as CSV from here on ({error})") from None


def _nearest(headers: list[set[str]], feeds: Sequence[Feed], text: str) -> str:
    if not text.strip():
        return "the file is empty"
    found, feed = max(
        ((feed.required & header, feed) for header in headers for feed in feeds),
        key=lambda pair: (len(pair[0]), -len(pair[1].required)),
    )
    if len(found) * 2 < len(feed.required):
        return "not a CSV file with the header of a known feed"
    return f"not the header of a known feed; {feed.name} would need {', '.join(sorted(feed.required - found))}"
