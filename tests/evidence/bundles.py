"""Exporting bundles, and altering them as a forger would."""

import hashlib
import io
import zlib
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from clearing.models import Run
from clearing.operations.running import evidence

KEPT = Path(__file__).parent / "version-1"


def exported(staff, run):
    with evidence.export(staff.auditor, Run.objects.get(pk=run.pk)) as file:
        return file.read()


def files_of(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def kept(name):
    return files_of((KEPT / f"{name}.zip").read_bytes())


def zipped(files, method=ZIP_DEFLATED):
    with ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def altered(files, name, old, new):
    assert old.encode() in files[name]
    return files | {name: files[name].replace(old.encode(), new.encode(), 1)}


def with_new_checksums(files):
    sums = (
        f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items() if name != "SHA256SUMS"
    )
    return files | {"SHA256SUMS": "".join(sums).encode()}


def with_new_row_checks(files, name):
    header, *rows = files[name].splitlines()
    check, lines = zlib.crc32(header.rpartition(b",")[0]), [header]
    for row in rows:
        cells = row.rpartition(b",")[0]
        check = zlib.crc32(cells, check)
        lines.append(b"%s,%d" % (cells, check))
    return with_new_checksums(files | {name: b"\n".join(lines) + b"\n"})


def faults(bundle):
    content = zipped(bundle) if isinstance(bundle, dict) else bundle
    return [str(each) for each in evidence.verify(io.BytesIO(content)).faults]
