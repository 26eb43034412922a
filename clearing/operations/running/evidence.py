"""A run as a bundle of evidence, and working such a bundle again with no database. docs/evidence.md has the format."""

import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from tempfile import TemporaryFile
from typing import IO, Any
from zipfile import ZipFile

from clearing.bundles.archive import CHECKSUMS, BundleArchive, Packer
from clearing.bundles.contents import BundleReader, BundleWriter, unreadable
from clearing.errors import Fault, Forbidden, Invalid, Refused
from clearing.models import Run
from clearing.operations.acting import Actor
from clearing.operations.running.jobs import jobs
from clearing.roles import Right
from clearing.rules.differences import differences, printable
from clearing.rules.record import Record

logger = logging.getLogger(__name__)

FORMAT, VERSION = "covertwo-evidence", 1
README, MANIFEST, RESULT = "README.txt", "manifest.json", "result.json"
PARAMETERS, BASIS, STANDING = "parameters.json", "basis.json", "standing.json"
_PARAMETER_KEYS = ("parameters", "methods")
_AMOUNT_KEYS = ("quotes", "rates", "size", "holdings", "pledged", "last_close", "latest_cover", "held", "deposit")
_ABOUT = f"""\
Evidence for one run of Cover Two. It holds every member's figures, so keep it confidential.

{MANIFEST:<16} Which run this is, and the files and notices that it rests on
{PARAMETERS:<16} Each parameter, and the notice that set it
{BASIS:<16} Dates, accounts, groups, and what collateral was valued at
{STANDING:<16} What the run found held and called, and the terms of securities
{"inputs/":<16} Every figure that the run read
{RESULT:<16} The result, as it was stored
{CHECKSUMS:<16} Each file's checksum, for `sha256sum -c`

`covertwo verify THIS.zip` works the result again from the inputs, and names each figure that differs.
"""


@dataclass(frozen=True)
class Verdict:
    title: str
    fingerprint: str
    faults: list[Fault]  # Empty if the bundle agrees with itself.


def file_name(run: Run) -> str:
    return f"evidence-{run.job}-{run.service.code}-{run.date}-run-{run.pk}.zip"


def export(actor: Actor, run: Run) -> IO[bytes]:
    """Only what never changes goes in, so a run gives the same bundle before and after it is superseded."""
    if not actor.may(Right.BROWSE):
        raise Forbidden(f"{actor.name} has no role that may export evidence, which holds every member's figures.")
    if run.result is None:
        raise Refused(f"Run {run.pk} was blocked, so it has no result to give evidence of.", run.missing)
    file = TemporaryFile()  # noqa: SIM115 - whoever sends it closes it.
    _write(run, file)
    logger.info("%s exported the evidence of %s", actor.name, run, extra={"run": run.pk})
    file.seek(0)
    return file


def _write(run: Run, file: IO[bytes]) -> None:
    job, basis = jobs[run.job], dict(run.basis)
    with ZipFile(file, "w") as archive:
        bundle = BundleWriter(packer := Packer(archive))
        packer.add(README, _ABOUT.encode())
        bundle.document(PARAMETERS, {key: basis.pop(key) for key in _PARAMETER_KEYS if key in basis})
        bundle.document(BASIS, basis)
        bundle.document(STANDING, run.standing)
        job.write_inputs(job.gather(run), bundle)
        bundle.document(RESULT, run.result)
        bundle.document(MANIFEST, _manifest(run) | {"rows": bundle.row_counts}, keep_order=True)
        packer.seal()


def _manifest(run: Run) -> dict[str, Any]:
    loads = run.loads.order_by("pk").values("id", "feed", "file", "checksum", "loaded_by", "loaded_at")
    notices = run.notices.order_by("pk").values("id", "reference", "title", "effective_date")
    return {
        "format": FORMAT,
        "version": VERSION,
        "run": run.pk,
        "job": run.job,
        "service": run.service.code,
        "date": run.date.isoformat(),
        "time": run.time and run.time.isoformat(),
        "run_by": run.run_by,
        "run_at": run.run_at.isoformat(),
        "notices": [{**each, "effective_date": each["effective_date"].isoformat()} for each in notices],
        "loads": [{**each, "loaded_at": each["loaded_at"].isoformat()} for each in loads],
    }


def verify(file: IO[bytes]) -> Verdict:
    """Raises if the file cannot be read as a bundle at all."""
    archive = BundleArchive(file)
    if MANIFEST not in archive:
        raise Invalid(f"This is not an evidence bundle: it has no {MANIFEST}.")
    bundle = BundleReader(archive)
    manifest = bundle.document(MANIFEST)
    record, result = _record(bundle, manifest), bundle.document(RESULT)
    job = jobs[record.job]
    try:
        worked = job.compute(record, job.read_inputs(record, bundle))
        figures = [Fault(line, RESULT) for line in differences(result, worked)]
    except Refused as refusal:
        reasons = [Fault(printable(each.message), each.file, each.line, each.column) for each in refusal.faults]
        figures = [Fault(f"The result cannot be worked again. {printable(refusal.message)}"), *reasons]
    except Exception as error:  # The rules take a record's shape on trust, so a forged one can raise anything.
        figures = [Fault(f"The result cannot be worked again: the inputs are malformed ({printable(repr(error))}).")]
    else:
        strays = (name for name in archive.unread if name not in (README, CHECKSUMS))
        bundle.faults += [Fault("it is no part of this run's evidence", name) for name in strays]
        bundle.faults += _row_count_faults(manifest["rows"], bundle.row_counts)
    faults = [*archive.checksum_faults(), *bundle.faults, *figures]
    when = f"{record.date}" + (f" at {record.time:%H:%M}" if record.time else "")
    title = f"Run {manifest['run']}, {job.label.lower()} of {printable(record.service)} on {when}"
    return Verdict(title, archive.fingerprint, faults)


def _record(bundle: BundleReader, manifest: Mapping[str, Any]) -> Record:
    if manifest.get("format") != FORMAT:
        raise Invalid(f"This is not an evidence bundle: its {MANIFEST} is of another format.")
    if manifest.get("version") != VERSION:
        found = printable(repr(manifest.get("version")))
        raise Invalid(f"The bundle is in version {found} of the format. This Cover Two reads version {VERSION}.")
    for key, kind in {"run": int, "job": str, "service": str, "date": str, "rows": dict}.items():
        if not isinstance(manifest.get(key), kind):
            raise unreadable(Fault("missing, or of the wrong type", MANIFEST, column=key))
    if manifest["job"] not in jobs:
        raise unreadable(Fault(f"expected {' or '.join(jobs)}", MANIFEST, column="job"))
    try:
        day = date.fromisoformat(manifest["date"])
        at = time.fromisoformat(manifest["time"]) if manifest.get("time") else None
    except (TypeError, ValueError):
        raise unreadable(Fault("expected a date, and for a session a time", MANIFEST)) from None
    parameters, basis, standing = map(bundle.document, (PARAMETERS, BASIS, STANDING))
    for name, document in ((PARAMETERS, parameters), (BASIS, basis), (STANDING, standing)):
        for key in _AMOUNT_KEYS:
            if any(map(_has_exponent, _texts(document.get(key)))):
                raise unreadable(Fault("expected numbers with no exponent", name, column=key))
    if twice := basis.keys() & parameters.keys():
        raise unreadable(Fault(f"it is in {PARAMETERS} too", BASIS, column=printable(min(twice))))
    return Record(manifest["job"], manifest["service"], day, at, basis | parameters, standing)


def _has_exponent(text: str) -> bool:
    """Exact arithmetic on 1e999999999 would never end."""
    return bool(re.fullmatch(r"[-+\d_.]+[eE][-+\d_]+", text.strip()))


def _texts(document: Any) -> Iterator[str]:
    waiting = [document]
    while waiting:
        if isinstance(value := waiting.pop(), str):
            yield value
        elif isinstance(value, dict | list):
            waiting += value.values() if isinstance(value, dict) else value


def _row_count_faults(listed: Mapping[str, Any], found: Mapping[str, int]) -> list[Fault]:
    return [
        Fault(f"it has {found.get(name, 0)} rows; {MANIFEST} says {printable(repr(listed.get(name)))}", printable(name))
        for name in sorted(listed.keys() | found.keys())
        if listed.get(name) != found.get(name)
    ]
