"""Past a limit, or damaged at random, a file gets a clear refusal and nothing else."""

import gzip
import io
import random
import re
import struct
import zipfile

import pytest

from clearing.errors import Invalid
from clearing.reading.files import bulk, sheets, sources, xml
from tests import bank, span
from tests.clearing.reading.forms import FORMS, zipped
from tests.clearing.reading.samples import SAMPLES
from tests.clearing.reading.test_reader import CLEAN, faults, read
from tests.clearing.reading.test_workbooks import DAY, MARGINS, edited, workbook

MB = 2**20
CAMT = '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">{}</Document>'


def refusal(content):
    with pytest.raises(Invalid) as caught:
        read(content)
    return str(caught.value)


def test_nothing_is_unpacked_past_the_limit(monkeypatch):
    monkeypatch.setattr(sources, "LARGEST_FILE", MB)
    large = CLEAN.encode() + b"\n" * MB
    assert "larger than 1 MB" in refusal(large)
    book = edited(workbook(MARGINS), b"<sheetData>", b"<sheetData>" + b" " * MB)
    for bomb in (zipped({"a.csv": large}), gzip.compress(large), book):
        assert "unpacks to more than 1 MB" in refusal(bomb)
    lying = zipped({"a.csv": large}).replace(struct.pack("<I", len(large)), struct.pack("<I", len(CLEAN)))
    assert "cannot be opened" in refusal(lying)
    for method in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        assert read(zipped({"a.csv": CLEAN}, method)).rows == read(CLEAN).rows
        lying = zipped({"a.csv": large}, method).replace(struct.pack("<I", len(large)), struct.pack("<I", len(CLEAN)))
        assert "fails its checksum" in refusal(lying)
    assert "a zip inside another" in refusal(zipped({"a.zip": zipped({"a.csv": CLEAN})}))


def test_rows_columns_and_cells_have_limits(monkeypatch):
    assert "more than 10,000,000 rows" in refusal(CLEAN + "\n" * 10_000_000)
    for header in ("date,account,initial_margin", "a,b"):
        assert "more than 16,384 columns. Check that each row is on a line" in refusal(header + "," * 20_000)
    monkeypatch.setattr(sheets, "MOST_CELLS", 30_000)
    far_corner = workbook(MARGINS, [DAY, "A", 1], change=lambda sheet: sheet.cell(9, 16_384, "x"))
    assert "more than 30,000 cells" in refusal(far_corner)


def test_xml_has_limits_and_no_entities(monkeypatch, tmp_path):
    assert "depth" in refusal(CAMT.format("<a>" * 300 + "</a>" * 300))
    (tmp_path / "outside").write_text("outside text")
    for entity in ('"ha"', f'SYSTEM "{(tmp_path / "outside").as_uri()}"'):
        doctype = f"<!DOCTYPE x [<!ENTITY e {entity}>]>"
        book = edited(workbook(MARGINS), b"<worksheet", doctype.encode() + b"<worksheet")
        for content in (
            doctype + CAMT.format("&e;"),
            doctype + "<spanFile><fileFormat>&e;</fileFormat></spanFile>",
            book,
        ):
            assert "DOCTYPE" in refusal(content)
    monkeypatch.setattr(xml, "MOST_ELEMENTS_HELD", 100)
    assert "more than 100 XML elements" in refusal(CAMT.format("<a/>" * 100))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CAMT.format("<a>" * 300 + "</a>" * 300), "nested past a depth of 256, which no feed is"),
        (CAMT.format("x" * 11_000_000), "longer than any feed has"),
        (CAMT.format("<a>Łódź</a>").encode("cp1250"), "not in the encoding that its first line declares"),
        (CAMT.format("<a/>")[:-11], "cut short"),
        (CAMT.format("") * 2, "each document as a file of its own"),
        (CLEAN + '2023-06-30,"A' + ",1\n" * 50_000, "its quote is never closed"),
        (zipped({"a.csv": CLEAN})[:-30], "damaged or cut short"),
        (zipped({"a.csv": CLEAN}).replace(b"\x14\x00\x00\x00\x08", b"\x14\x00\x01\x00\x08"), "has a password"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_refusal_gives_the_files_fault_and_no_librarys_advice(content, words):
    found = refusal(content)
    assert words in found
    assert "HUGE" not in found


def test_the_files_of_a_zip_share_one_limit_with_all_that_they_unpack_to(monkeypatch):
    monkeypatch.setattr(sources, "LARGEST_FILE", MB)
    half = CLEAN.encode() + b"\n" * (MB // 2)
    book = edited(workbook(MARGINS), b"<sheetData>", b"<sheetData>" + b" " * (MB // 2))
    for each in (half, gzip.compress(half), zipped({"a": half}), book):
        assert read(zipped({"a": each, "b": CLEAN})).feed.name == "initial_margins"
        assert "1.csv unpacks to more than 1 MB" in refusal(zipped({"a": each, "b": each}))
    assert "a zip inside another" in refusal(zipped({"a.zip": zipped({"a": CLEAN, "b": CLEAN}), "b.csv": CLEAN}))


def test_the_list_of_faults_has_an_end(any_size):
    found = faults(CLEAN + "".join(f"2023-06-30,A{n},?\n" for n in range(500)))
    assert [each.line for each in found] == [*range(3, 203), None]


NASTY = [
    *(b"", b"\x00", b"\xff", b'"', b"\n", b"\r", b",", b";", b"-", b".", b"<", b"&", b" ", b"0", b"-1", b"NaN", b"inf"),
    *(b"1e999999999", b"9" * 5000, b"1.000", b"99999999", b"00000000", b"\xed\xa0\x80", "²".encode(), b"=", b"'", b"%"),
]


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        # Mostly a whole value or element, since XML that is not well-formed is all refused alike.
        kind = chance.choice([rb"(?s).{0,3}", rb"[^,;<>\n]+(?=[,;\n]|</)", rb"<(\w+)>[^\n]*?</\1>", rb'(?<==")[^"]*'])
        if places := [found.span() for found in re.finditer(kind, content)]:
            (start, end), other = chance.choice(places), slice(*chance.choice(places))
            content = content[:start] + chance.choice([chance.choice(NASTY), content[other], b""]) + content[end:]
    return content


def damaged_inside(content, chance):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice([name for name in parts if name.startswith("xl/") and "theme" not in name])
    return zipped(parts | {name: damaged(parts[name], chance)})


def a_table(chance, *forms):
    return FORMS[chance.choice(forms)].write(*chance.choice(list(SAMPLES.values())))


LEGS = span.leg("C", "A"), span.leg("S", "B")
SPAN = span.file(
    span.Commodity("C", {"202606": 100}, span.tiers("intraTiers", ("202601", "202612")) + span.spread(1, 5, *LEGS)),
    span.Commodity("S", {"202606": 50}, span.tiers("somTiers", ("202601", "202612"))),
    between=span.spread(1, 0.5, *LEGS, method="W"),
).replace(b"<t>0.25</t>", b"<setlDate>20260515</setlDate>")
FUZZED = {
    "table": lambda chance: damaged(a_table(chance, "clean", "French Excel", "all quoted", "utf-16"), chance),
    "packed": lambda chance: damaged(a_table(chance, "zip", "gzip", "xlsx"), chance),
    "workbook": lambda chance: damaged_inside(a_table(chance, "xlsx"), chance),
    "camt": lambda chance: damaged(
        bank.camt([bank.entry(10, details=[bank.detail(7, "a"), bank.detail(3, "b")])]), chance
    ),
    "span": lambda chance: damaged(SPAN, chance),
}


def outcome(content):
    try:
        table = read(content)
    except Invalid as error:
        assert error.message
        assert all(fault.message and fault.file for fault in error.faults)
        str(error).encode()  # It can be shown.
        return "refused", str(error)
    return "read", table.json_rows(), table.lines


@pytest.mark.parametrize("rounds", [60, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", FUZZED)
def test_a_damaged_file_is_read_or_clearly_refused(kind, rounds):
    chance = random.Random(rounds)
    assert "refused" in {outcome(FUZZED[kind](chance))[0] for _ in range(rounds)}


@pytest.mark.parametrize("rounds", [60, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_short_cuts_for_large_files_change_nothing(rounds, monkeypatch):
    chance = random.Random(rounds)
    files = [FUZZED["table"](chance) for _ in range(rounds)]
    ordinary = list(map(outcome, files))
    monkeypatch.setattr(bulk, "FROM_BYTES", 1)
    monkeypatch.setattr(bulk, "FROM_VALUES", 1)
    for content, expected in zip(files, ordinary, strict=True):
        assert outcome(content) == expected, content
