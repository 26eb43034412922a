import re
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from clearing.errors import Invalid
from tests.bank import camt, detail, entry
from tests.clearing.reading.test_reader import faults, read
from tests.house import public_data


def amounts(*entries):
    return [row["amount"] for row in read(camt(entries)).rows]


def test_every_public_statement_is_read_and_its_payments_add_up_to_its_booked_entries():
    paths = sorted(public_data("iso20022/statements").glob("*.xml"))
    assert len(paths) >= 7
    for path in paths:
        booked = [
            Decimal(each.findtext("{*}Amt")) * (1 if each.findtext("{*}CdtDbtInd") == "CRDT" else -1)
            for each in ElementTree.parse(path).iterfind(".//{*}Ntry")
            if "BOOK" in "".join(each.find("{*}Sts").itertext())
        ]
        by_entry = {}
        for row in read(path.read_bytes()).rows:
            key = row["statement"], row["entry"]
            by_entry[key] = by_entry.get(key, 0) + row["amount"]
        assert list(by_entry.values()) == booked, path.name


def test_each_line_of_a_batch_has_its_own_amount():
    assert amounts(entry(1000, details=[detail(700, "a"), detail(300, "b")])) == [700, 300]


def test_a_batch_whose_details_do_not_add_up_is_kept_whole_for_a_person():
    (row,) = read(camt([entry(1000, details=[detail(700, "a"), detail(200, "b")])])).rows
    assert (row["amount"], row["doubt"]) == (1000, "Its 2 details do not add up to it, so it is kept whole.")


def test_the_indicator_gives_the_direction_on_a_reversal_too_and_pending_entries_are_left_out():
    assert amounts(entry(-5, "a", reversal=True), entry(6, "a", reversal=True), entry(7, "a", status="PDNG")) == [-5, 6]


@pytest.mark.parametrize("kind", ["053", "054"])
@pytest.mark.parametrize("version", ["02", "04", "08"])
def test_versions_read_alike_prefixed_or_not(kind, version):
    plain = camt([entry(Decimal("12.5"), "RF18 5390", reference="R1")], kind, version)
    prefixed = re.sub(rb"<(/?)(?=[A-Z])", rb"<\1c:", plain).replace(b"xmlns=", b"xmlns:c=")
    for content in (plain, prefixed, b"\xef\xbb\xbf" + plain, plain.decode().encode("utf-16")):
        (row,) = read(content).rows
        assert (row["amount"], row["currency"], row["remittance"]) == (Decimal("12.50"), "EUR", "RF18 5390")
        assert (str(row["date"]), row["entry_reference"], row["doubt"]) == ("2026-03-31", "R1", "")


def test_an_unknown_root_is_refused_by_name():
    with pytest.raises(Invalid, match=r"camt\.052\.001\.02"):
        read(camt([], "052"))


def test_an_unreadable_amount_is_a_fault_with_its_line():
    (fault,) = faults(camt([entry(5, "a")]).replace(b">5<", b">5,00<"))
    assert (fault.line, fault.column) == (3, "Amt")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (camt([entry(5, "a")])[:-30], "not well-formed"),
        (camt([]).replace(b"\n<Doc", b"<!DOCTYPE d []><Doc"), "DOCTYPE"),
    ],
)
def test_broken_xml_and_doctypes_are_refused(content, words):
    with pytest.raises(Invalid, match=words):
        read(content)
