"""Files as they arrive: gathered, unpacked, and held to the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from clearing.errors import Invalid
from clearing.reading.files.foreign import foreign_package

LARGEST_FILE = 256 * 1024 * 1024
MOST_PARTS = 10_000
_LZMA_MEMORY = 2 * LARGEST_FILE  # Its header may ask for any amount, however small the file.
_ZIP, _ZIP_ENTRY, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"PK\x01\x02", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
WORKBOOK = "xl/workbook.xml"
# What comes with a download, and is plainly no feed.
_ENCLOSURE = re.compile(r"(?i)(?:.*/)?(?:(?:read_?me|licen[cs]e)[^/]*|[^/]*\.(?:pdf|md|html?|json|toml|xsd|xslt?))")


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    in_folder: bool = False  # Such a file is passed over if it is no feed; one named by the user is refused.


class Unrecognised(Invalid):
    pass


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


def files_in(sources: Iterable[Source]) -> Iterator[Source]:
    """The sources, with each zip of several files replaced by those files, in the order of their names."""
    for source in sources:
        check_packed_size(source)
        try:
            archive = LimitedZip(source) if is_zip(source) else None
        except Unrecognised:  # Reading it says so, and a folder passes it over.
            archive = None
        if archive is None or len(archive.names) < 2 or WORKBOOK in archive.names or foreign_package(archive.names):
            yield source
        else:
            yield from _members(source, archive)


def _members(source: Source, archive: "LimitedZip") -> Iterator[Source]:
    """They share one limit, with all that each unpacks to."""
    if len(set(archive.names)) < len(archive.names):
        raise Invalid(f"{source.name} holds two files of the same name. Unpack it, and give each its own.")
    size = 0
    for name in sorted(archive.names):
        may_pass = source.in_folder or bool(_ENCLOSURE.fullmatch(name))
        member = Source(f"{source.name}/{_printable(name)}", archive.read(name), may_pass)
        if member.content.startswith(_GZIP) or (is_zip(member) and len(LimitedZip(member).names) == 1):
            member = replace(member, content=_inside(member))
        if member.content.startswith(_GZIP):
            raise Invalid(f"{member.name}: a gzip inside another archive; unpack it first")
        size += len(member.content)
        if is_zip(member):
            inner = LimitedZip(member)
            if WORKBOOK not in inner.names and not foreign_package(inner.names):
                raise Invalid(f"{member.name}: a zip inside another; unpack it first")
            size += inner.size
        _check_unpacked(source, size)
        yield member


def unpacked(source: Source) -> Source:
    """The one file inside a zip or gzip; a workbook, or any other source, as it is."""
    check_packed_size(source)
    inner = replace(source, content=_inside(source))
    if inner.content.startswith(_GZIP):
        raise Unrecognised(f"{source.name}: a gzip inside another archive; unpack it first")
    if inner.content.startswith(_OLD_EXCEL):
        raise Unrecognised(f"{source.name}: an .xls file, or a workbook with a password; save it as .xlsx or CSV")
    return inner


def check_packed_size(source: Source) -> None:
    if len(source.content) > LARGEST_FILE:
        raise Invalid(f"{source.name} is larger than {LARGEST_FILE // 2**20} MB. Give its contents as smaller files.")


def is_zip(source: Source) -> bool:
    return source.content.startswith(_ZIP)


def _inside(source: Source) -> bytes:
    if source.content.startswith(_GZIP):
        with _opening(source, "gzip"), gzip.open(io.BytesIO(source.content)) as stream:
            content = stream.read(LARGEST_FILE + 1)
        _check_unpacked(source, len(content))
        return content
    if not is_zip(source):
        return source.content
    archive = LimitedZip(source)
    if WORKBOOK in archive.names:
        return source.content
    if what := foreign_package(archive.names):
        raise Unrecognised(f"{source.name}: {what}")
    if len(archive.names) != 1:
        raise Unrecognised(f"{source.name}: a zip of {len(archive.names)} files, where one file is expected")
    return archive.read(archive.names[0])


class LimitedZip:
    """A zip or workbook, of which no more is ever unpacked than the limit."""

    def __init__(self, source: Source) -> None:
        self._source, self._unpacked = source, 0
        if source.content.count(_ZIP_ENTRY) > MOST_PARTS:
            raise Unrecognised(f"{source.name}: a zip of more than {MOST_PARTS:,} files")
        with _opening(source, "zip"):
            self._zip = zipfile.ZipFile(io.BytesIO(source.content))
        names = (name for name in self._zip.namelist() if not name.endswith(("/", ".DS_Store", "Thumbs.db")))
        self.names = [name for name in names if "__MACOSX" not in name]
        self.size = sum(part.file_size for part in self._zip.infolist())

    def read(self, name: str) -> bytes:
        with _opening(self._source, "zip or workbook"):
            try:
                part = self._zip.getinfo(name)
            except KeyError:
                raise ValueError(f"its part {name!r} is missing") from None
            if part.flag_bits & 1:
                raise ValueError("it has a password; unpack it first")
            self._unpacked += part.file_size
            _check_unpacked(self._source, self._unpacked)
            if part.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
                return self._within_its_size(part)
            with self._zip.open(part) as stream:
                return stream.read(part.file_size + 1)  # With a size, a part that lies about its own is cut off.

    def _within_its_size(self, part: zipfile.ZipInfo) -> bytes:
        """For the methods that zipfile would unpack whole, however much more than its stated size that is."""
        as_packed = copy(part)
        as_packed.compress_type, as_packed.file_size = zipfile.ZIP_STORED, part.compress_size
        del as_packed.CRC
        packed = self._zip.read(as_packed)
        if part.compress_type == zipfile.ZIP_BZIP2:
            content = bz2.BZ2Decompressor().decompress(packed, part.file_size)
        else:  # After four bytes of the zip's own come the five of LZMA's header, which lacks the size.
            unpacker = lzma.LZMADecompressor(lzma.FORMAT_ALONE, memlimit=_LZMA_MEMORY)
            content = unpacker.decompress(packed[4:9] + b"\xff" * 8 + packed[9:], part.file_size)
        if zlib.crc32(content) != part.CRC:
            raise ValueError(f"{part.filename} fails its checksum")
        return content


def _check_unpacked(source: Source, size: int) -> None:
    if size > LARGEST_FILE:
        raise Invalid(f"{source.name} unpacks to more than {LARGEST_FILE // 2**20} MB.")


@contextmanager
def _opening(source: Source, kind: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise Invalid(
            f"{source.name} is a {kind} that cannot be opened: its method is unknown; unpack it first"
        ) from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError):
        raise Invalid(f"{source.name} is a {kind} that cannot be opened: it is damaged or cut short") from None
    except (RuntimeError, ValueError, KeyError, OverflowError) as error:
        raise Invalid(f"{source.name} is a {kind} that cannot be opened: {error}") from None
