"""The backup file: a zip of each table's rows in PostgreSQL's COPY text, and a manifest with their checksums."""

import hashlib
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from clearing.errors import Refused

FORMAT = 1
MANIFEST = "manifest.json"
_CHUNK = 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, TypeError, ValueError)


@dataclass(frozen=True)
class Manifest:
    format: int
    version: str
    made_at: str
    migrations: list[list[str]]
    columns: dict[str, list[str]]  # These two by table.
    sha256: dict[str, str]
    sequences: dict[str, dict[str, int]]  # The last id given out, by table and column.
    secret_key: str | None


class Archive:
    def __init__(self, file: zipfile.ZipFile) -> None:
        self.file = file

    def write_rows(self, table: str, chunks: Iterable[bytes | memoryview]) -> str:
        """Returns their checksum."""
        digest = hashlib.sha256()
        with self.file.open(f"tables/{table}", "w", force_zip64=True) as entry:
            for chunk in chunks:
                digest.update(chunk)
                entry.write(chunk)
        return digest.hexdigest()

    def rows(self, table: str) -> Iterator[bytes]:
        with self.file.open(f"tables/{table}") as entry:
            while chunk := entry.read(_CHUNK):
                yield chunk

    def write_manifest(self, manifest: Manifest) -> None:
        self.file.writestr(MANIFEST, json.dumps(asdict(manifest), indent=1))

    def checked_manifest(self) -> Manifest:
        fields = json.loads(self.file.read(MANIFEST))
        if fields["format"] != FORMAT:
            raise Refused(f"The backup is in format {fields['format']}, and this version reads {FORMAT}. Upgrade.")
        manifest = Manifest(**fields)
        for table in manifest.columns:
            digest = hashlib.sha256()
            for chunk in self.rows(table):
                digest.update(chunk)
            if digest.hexdigest() != manifest.sha256[table]:
                raise ValueError(f"{table} does not match its checksum")
        return manifest


@contextmanager
def writing(path: Path) -> Iterator[Archive]:
    """The file appears whole, read back and on disk, or not at all. Only its owner can read it."""
    _refuse_if_there(path)
    try:
        descriptor, name = tempfile.mkstemp(prefix=f".{path.name}.", suffix=".unfinished", dir=path.parent)
        draft = Path(name)
        try:
            with os.fdopen(descriptor, "wb") as output:
                with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
                    yield Archive(file)
                output.flush()
                os.fsync(output)
            with reading(draft):
                _refuse_if_there(path)
            draft.rename(path)
        finally:
            draft.unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise Refused(f"Cannot write {path}: {error.strerror}.") from None


def _refuse_if_there(path: Path) -> None:
    if path.exists():
        raise Refused(f"{path} is already there. Name a new file.")


@contextmanager
def reading(path: Path) -> Iterator[tuple[Archive, Manifest]]:
    """Every checksum is checked first."""
    try:
        source = path.open("rb")
    except OSError as error:
        raise Refused(f"Cannot read {path}: {error.strerror}.") from None
    with source:
        try:
            archive = Archive(zipfile.ZipFile(source))
            manifest = archive.checked_manifest()
        except _DAMAGE as why:
            raise Refused(f"{path} is damaged, or is not a backup: {why}.") from None
        yield archive, manifest
