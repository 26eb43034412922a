"""The zip of an evidence bundle, and its list of checksums. Nothing in one is ever unpacked to disk."""

import hashlib
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from clearing.errors import Fault, Invalid, Refused
from clearing.rules.differences import printable

CHECKSUMS = "SHA256SUMS"
MOST_FILES, LARGEST_FILE, LARGEST_TOTAL = 5000, 512 * 2**20, 16 * 2**30
_NAME = re.compile(r"([\w-]+/){0,2}[\w-]+(\.[a-z]+)?", re.ASCII)
_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)
_CHUNK = 2**20


def _past_limits(sizes: list[int]) -> str | None:
    if len(sizes) > MOST_FILES:
        return f"more than {MOST_FILES:,} files"
    if max(sizes, default=0) > LARGEST_FILE:
        return f"a file of more than {LARGEST_FILE // 2**20} MiB"
    return f"more than {LARGEST_TOTAL // 2**30} GiB in all" if sum(sizes) > LARGEST_TOTAL else None


class Packer:
    """The same files in the same order give the same bytes: no time, owner or system is recorded."""

    def __init__(self, archive: ZipFile) -> None:
        self._zip, self._sums = archive, list[str]()

    def add(self, name: str, content: bytes) -> None:
        if limit := _past_limits([len(content), *(each.file_size for each in self._zip.infolist())]):
            raise Refused(f"The bundle would hold {limit}, which could not be verified.")
        entry = ZipInfo(name)
        entry.create_system, entry.external_attr = 3, 0o100644 << 16
        # Figures hardly compress, so a higher level takes several times as long for a tenth less.
        self._zip.writestr(entry, content, ZIP_DEFLATED, compresslevel=1)
        self._sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")

    def seal(self) -> None:
        self.add(CHECKSUMS, "".join(self._sums).encode())


@contextmanager
def _undamaged(what: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Invalid(f"{what} is damaged, or is not a zip ({printable(str(error))}).") from None


class BundleArchive:
    """A bundle from anywhere. Nothing about it is trusted."""

    def __init__(self, file: IO[bytes]) -> None:
        with _undamaged("The bundle"):
            self._zip = ZipFile(file)
        self._entries: dict[str, ZipInfo] = {}
        self._digests: dict[str, str] = {}
        # Zipping an unpacked bundle again adds entries for its folders.
        entries = [each for each in self._zip.infolist() if each.file_size or not each.filename.endswith("/")]
        if limit := _past_limits([each.file_size for each in entries]):
            raise Invalid(f"This is not an evidence bundle: it holds {limit}.")
        for entry in entries:
            name = printable(entry.filename)
            if not _NAME.fullmatch(entry.filename):
                raise Invalid(f"This is not an evidence bundle: it holds a file named {name}.")
            if entry.filename in self._entries:  # A reader and this program might each be shown a different one.
                raise Invalid(f"This is not an evidence bundle: it holds {name} twice.")
            if entry.flag_bits & 1 or entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise Invalid(f"This is not an evidence bundle: {name} is encrypted, or packed by another method.")
            self._entries[entry.filename] = entry

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    @property
    def unread(self) -> list[str]:
        return sorted(self._entries.keys() - self._digests.keys())

    def read(self, name: str) -> bytes:
        if name not in self:
            raise Invalid(f"The bundle has no {name}.")
        # In chunks, so that a file which unpacks to more than it declares is cut off at once.
        with _undamaged(f"The bundle's {name}"), self._zip.open(self._entries[name]) as stream:
            content = b"".join(iter(lambda: stream.read(_CHUNK), b""))
        self._digests[name] = hashlib.sha256(content).hexdigest()
        return content

    def checksum_faults(self) -> list[Fault]:
        listed = {}
        for line in self.read(CHECKSUMS).decode(errors="replace").split("\n", MOST_FILES):
            if found := re.fullmatch(r"([0-9a-f]{64}) [ *](.+?)\r?", line):
                listed[found[2]] = found[1]
            elif line:
                raise Invalid(f"The bundle's {CHECKSUMS} is not a list of checksums.")
        for name in self.unread:
            self.read(name)
        faults = []
        for name in sorted((listed.keys() | self._digests.keys()) - {CHECKSUMS}):
            if name not in self:
                faults.append(Fault(f"it is in {CHECKSUMS}, but not in the bundle", printable(name)))
            elif listed.get(name) != self._digests[name]:
                faults.append(Fault(f"its checksum is not the one in {CHECKSUMS}", name))
        return faults

    @property
    def fingerprint(self) -> str:
        """It stands for every file's content, however they were compressed."""
        return self._digests[CHECKSUMS]
