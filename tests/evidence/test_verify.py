"""Bundles that were kept, altered or damaged. No test here may touch a database.

Those in `version-1` are of generated data, and must open for ever: add to them, and never write them again.
"""

import json
import random
import struct
import warnings
from io import BytesIO
from zipfile import ZIP_BZIP2, ZIP_STORED, ZipFile

import pytest

from clearing.errors import Invalid
from clearing.operations.running.evidence import verify
from tests.evidence.bundles import KEPT, altered, faults, kept, with_new_checksums, with_new_row_checks, zipped
from tests.processes.running import covertwo, embedded_environment

JUNE = kept("month-end")  # examples/fund-by-hand.
LOSSES, MARGINS = "inputs/2023-06-29/stress_losses.csv", "inputs/2023-06-29/initial_margins.csv"
PEAK = "700000000.00"  # B under UP on the 29th. With C, it gives the peak of 700,000,000 over their margins.
NAMES = sorted(path.stem for path in KEPT.glob("*.zip"))


@pytest.mark.parametrize("name", NAMES)
def test_a_kept_bundle_still_agrees(name):
    assert faults((KEPT / f"{name}.zip").read_bytes()) == []


def test_each_job_has_a_kept_bundle():
    jobs = {json.loads(kept(name)["manifest.json"])["job"] for name in NAMES}
    assert jobs == {"month-end", "fund-check", "end-of-day", "intraday"}


def test_zipping_it_again_keeps_the_fingerprint_and_a_forgery_does_not():
    def fingerprint(content):
        return verify(BytesIO(content)).fingerprint

    original = fingerprint((KEPT / "month-end.zip").read_bytes())
    again = zipped({"inputs/": b""} | dict(reversed(JUNE.items())), ZIP_STORED)
    assert (faults(again), fingerprint(again)) == ([], original)
    assert fingerprint(zipped(with_new_checksums(altered(JUNE, "README.txt", "Evidence", "Proof")))) != original


def test_a_cent_on_a_result_is_named_with_or_without_new_checksums():
    files = altered(JUNE, "result.json", '"A": "385000000.00"', '"A": "385000000.01"')
    figure = "result.json: contributions.A: recorded 385000000.01, worked again 385000000.00"
    assert faults(files) == ["result.json: its checksum is not the one in SHA256SUMS", figure]
    assert faults(with_new_checksums(files)) == [figure]


def test_a_figure_taken_out_of_a_result_or_put_in_is_named():
    files = with_new_checksums(altered(JUNE, "result.json", '"D": "2500000.00"', '"E": "2500000.00"'))
    assert faults(files) == [
        "result.json: contributions.D: recorded nothing, worked again 2500000.00",
        "result.json: contributions.E: recorded 2500000.00, worked again nothing",
    ]


def test_an_altered_parameter_names_the_size():
    files = with_new_checksums(altered(JUNE, "parameters.json", '"600000000.00"', '"800000000.00"'))
    assert "result.json: size: recorded 770000000.00, worked again 800000000.00" in faults(files)


def test_an_altered_input_is_named_with_the_figures_that_it_moves():
    files = altered(JUNE, LOSSES, PEAK, "700000001.00")
    size = "result.json: size: recorded 770000000.00, worked again 770000001.10"
    found = faults(with_new_checksums(files))
    assert found[0].startswith(f"{LOSSES}, line 3: this row was altered, or the one above it removed: B-H,EUR,")
    assert {size, "result.json: days[2023-06-29].amount: recorded 700000000.00, worked again 700000001.00"} < set(found)
    assert size in faults(with_new_row_checks(files, LOSSES))


def test_an_altered_input_that_moves_no_result_is_named_too():
    (fault,) = faults(with_new_checksums(altered(JUNE, LOSSES, "D-H,EUR,2000000.00", "D-H,EUR,2000000.01")))
    assert fault.startswith(f"{LOSSES}, line 5: this row was altered")


def test_a_lost_last_row_a_lost_file_and_a_stray_one_are_named():
    short = JUNE | {MARGINS: b"".join(JUNE[MARGINS].splitlines(keepends=True)[:-1])}
    assert "2023-06-29: stress losses but no initial margin for D-H" in faults(with_new_checksums(short))
    lost = faults({name: content for name, content in JUNE.items() if name != LOSSES})
    assert lost == [
        f"{LOSSES}: it is in SHA256SUMS, but not in the bundle",
        f"The result cannot be worked again. The bundle has no {LOSSES}.",
    ]
    assert faults(with_new_checksums(JUNE | {"extra.txt": b""})) == ["extra.txt: it is no part of this run's evidence"]


def test_a_table_that_is_left_out_is_missed():
    files = {name: content for name, content in kept("end-of-day-triparty").items() if name != "inputs/fx_rates.csv"}
    assert faults(with_new_checksums(files)) == ["inputs/fx_rates.csv: it has 0 rows; manifest.json says 1"]


@pytest.mark.parametrize(
    ("name", "table", "column"),
    [
        ("end-of-day-derivatives", "derivative_positions", 5),
        ("end-of-day-derivatives", "cash_positions", 2),
        ("end-of-day-triparty", "triparty_repos", 4),
        ("intraday", "margin_requirements", 2),
    ],
)
def test_an_altered_position_names_its_account(name, table, column):
    files, table = kept(name), f"inputs/{table}.csv"
    header, first = (line.split(",") for line in files[table].decode().splitlines()[:2])
    more = [*first[:column], first[column].replace(".", "0."), *first[column + 1 :]]
    found = faults(with_new_row_checks(altered(files, table, ",".join(first), ",".join(more)), table))
    assert any(f"accounts.{first[header.index('account')]}.total_margin: recorded" in each for each in found)


def twice():
    with ZipFile(buffer := BytesIO(zipped(JUNE)), "a") as archive, warnings.catch_warnings(action="ignore"):
        archive.writestr("result.json", b"{}")
    return buffer.getvalue()


def with_directory_field(offset, value, files=JUNE):
    """The zip, with one field of its last file's entry in the directory overwritten."""
    content = zipped(files)
    place = content.rindex(b"PK\x01\x02") + offset
    return content[:place] + value + content[place + len(value) :]


def manifest(**changes):
    return zipped(JUNE | {"manifest.json": json.dumps(json.loads(JUNE["manifest.json"]) | changes)})


REFUSALS = {
    "is not a zip": lambda: b"date,account\n",
    "The bundle is damaged": lambda: zipped(JUNE)[:-40],
    "has no manifest.json": lambda: zipped({"notes.txt": b""}),
    "has no SHA256SUMS": lambda: zipped({name: each for name, each in JUNE.items() if name != "SHA256SUMS"}),
    "not a list of checksums": lambda: zipped(JUNE | {"SHA256SUMS": b"\xff"}),
    r"a file named \.\./x": lambda: zipped(JUNE | {"../x": b"x"}),
    r"a file named '\\x1b": lambda: zipped(JUNE | {"\x1b[2J": b"x"}),
    "result.json twice": twice,
    "another method": lambda: zipped(JUNE, ZIP_BZIP2),
    "is encrypted": lambda: with_directory_field(8, b"\x01"),
    "a file of more than 512 MiB": lambda: with_directory_field(24, struct.pack("<I", 2**31)),
    "bomb.txt is damaged": lambda: with_directory_field(24, struct.pack("<I", 9), JUNE | {"bomb.txt": bytes(2**22)}),
    "more than 5,000 files": lambda: zipped({f"f{n}": b"" for n in range(5001)}, ZIP_STORED),
    "another format": lambda: manifest(format="x"),
    "in version 2 of the format": lambda: manifest(version=2),
    "job: expected end-of-day or": lambda: manifest(job="x"),
    "run: missing": lambda: manifest(run=None),
    "expected a date": lambda: manifest(date="June"),
    "expected UTF-8": lambda: zipped(JUNE | {"basis.json": b"\xff"}),
    "result.json: expected JSON": lambda: zipped(JUNE | {"result.json": b"[" * 100_000}),
    "expected a JSON object": lambda: zipped(JUNE | {"result.json": b"[]"}),
    "a key is given twice": lambda: zipped(altered(JUNE, "result.json", "{", '{"size": "1.00",')),
    "no exponent": lambda: zipped(altered(JUNE, "basis.json", '"cover": "1"', '"cover": "1e999999999"')),
    "in parameters.json too": lambda: zipped(altered(JUNE, "basis.json", "{", '{"parameters": {},')),
}


@pytest.mark.parametrize("refusal", REFUSALS)
def test_a_hostile_or_damaged_zip_is_refused(refusal):
    with pytest.raises(Invalid, match=refusal):
        faults(REFUSALS[refusal]())


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        (LOSSES, PEAK, "NaN", "line 3, UP: expected a number"),
        (LOSSES, "DOWN,UP", "UP,DOWN", "each scenario once, in order"),
        (MARGINS, "A-H,", ",", "line 2, account: expected a value"),
        (MARGINS, "A-H,", "A-H,1,", "line 2: expected 3 values and a check"),
        (MARGINS, "A-H,", '"A"H,', "line 2: expected CSV"),
        (MARGINS, "initial_margin", "margin", "line 1: expected the columns"),
        ("manifest.json", '"date": "2023-06-30"', '"date": "2023-07-31"', "up to the close of 2023-07-31"),
        ("basis.json", '"groups"', '"clubs"', "malformed (KeyError('groups'))"),
    ],
)
def test_what_cannot_be_worked_says_why(name, old, new, fault):
    assert fault in faults(with_new_checksums(altered(JUNE, name, old, new)))[-1]


@pytest.mark.parametrize("rounds", [60, pytest.param(1500, marks=pytest.mark.slow)])
def test_random_damage_is_always_found_or_refused(rounds):
    draw, bundles = random.Random(1), [kept(name) for name in NAMES if "fixed-income" not in name]
    for _ in range(rounds):
        files = draw.choice(bundles)
        name = draw.choice([each for each in files if each != "SHA256SUMS"])
        place = draw.randrange(len(files[name]))
        damaged = files | {name: files[name][:place] + bytes([draw.choice(b'~",-{]\n\xff')]) + files[name][place:]}
        for content in (zipped(damaged), zipped(files)[: draw.randrange(2000)]):
            try:
                assert faults(content)
            except Invalid as refusal:
                assert "bundle" in refusal.message


def test_the_command_needs_no_servers_and_writes_nothing(tmp_path):
    environment = embedded_environment(tmp_path / "home")
    good = covertwo(environment, "verify", KEPT / "month-end.zip")
    assert (good.returncode, good.stderr) == (0, "")
    assert "month end of fixed-income on 2023-06-30: every figure agrees to the cent" in good.stdout
    (path := tmp_path / "bad.zip").write_bytes(zipped(altered(JUNE, "result.json", '"size": "7', '"size": "8')))
    bad = covertwo(environment, "verify", path)
    assert (bad.returncode, bad.stdout) == (1, "")
    assert "size: recorded 870000000.00, worked again 770000000.00" in bad.stderr
    assert not (tmp_path / "home").exists()
