import re
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from clearing.errors import Invalid
from tests.bank import FILES, balance, camt, detail, entry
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


@pytest.mark.parametrize("kind", ["052", "053", "054"])
@pytest.mark.parametrize("version", ["02", "03", "06", "08", "13"])
def test_versions_read_alike_prefixed_or_not(kind, version):
    plain = camt([entry(Decimal("12.5"), "RF18 5390", reference="R1", day="2026-03-31")], kind, version)
    prefixed = re.sub(rb"<(/?)(?=[A-Z])", rb"<\1c:", plain).replace(b"xmlns=", b"xmlns:c=")
    for content in (plain, prefixed, b"\xef\xbb\xbf" + plain, plain.decode().encode("utf-16")):
        (row,) = read(content).rows
        assert (row["amount"], row["currency"], row["remittance"]) == (Decimal("12.50"), "EUR", "RF18 5390")
        assert (str(row["date"]), row["entry_reference"], row["doubt"]) == ("2026-03-31", "R1", "")


def test_an_unknown_root_is_refused_by_name():
    with pytest.raises(Invalid, match=r"camt\.053\.001\.01"):
        read(camt([], "053", "01"))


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


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("batch-one-detail", {"doubt": "It declares 2 payments and gives details of 1, so it is kept whole."}),
        ("dttm", {"date": "2026-12-18", "value_date": "2026-12-18"}),
        ("camt052", {"amount": "100.00", "remittance": "RF63CT00000366", "message": "camt.052"}),
        ("camt-v06", {"amount": "100.00", "remittance": "RF63CT00000366"}),
        ("ref-in-addtltxinf", {"amount": "102.00", "remittance": "RF94CT00000002"}),
        ("return-1", {"amount": "2500000.00", "return_reason": ""}),
        ("return-2", {"amount": "-2500000.00", "return_reason": "AM05 Sent back"}),
        ("itbd", {"amount": "100.00", "page": "1"}),
    ],
)
def test_files_that_were_once_misread(name, right):
    (row,) = read((FILES / f"{name}.xml").read_bytes()).rows
    assert {column: str(row[column]) for column in ("doubt", *right)} == {"doubt": ""} | right


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("2026-07-01T21:59:59Z", "2026-07-01"),
        ("2026-07-01T22:00:00Z", "2026-07-02"),
        ("2026-01-01T22:30:00Z", "2026-01-01"),
        ("2026-07-01T18:30:00.1234567-04:00", "2026-07-02"),
        ("2026-07-02T03:00:00+09:00", "2026-07-01"),
        ("2026-07-01T24:00:00Z", "2026-07-02"),
        ("2026-07-01T23:30:00", "2026-07-01"),
        ("2026-07-01-05:00", "2026-07-01"),
    ],
)
def test_a_booking_time_falls_on_its_day_in_paris(written, day):
    content = camt([entry(5, "a", day=written)])
    assert str(read(content.replace(b"<Dt>", b"<DtTm>").replace(b"</Dt>", b"</DtTm>")).rows[0]["date"]) == day


def test_a_time_that_does_not_exist_is_a_fault():
    (fault,) = faults(camt([entry(5, "a", day="2026-07-01T25:00:00Z")]))
    assert "a date and time" in fault.message


CHARGE = '<Chrgs><Rcrd><Amt Ccy="EUR">5</Amt></Rcrd></Chrgs>'


@pytest.mark.parametrize(
    ("details", "doubt"),
    [
        (["<Btch><NbOfTxs>3</NbOfTxs></Btch>", detail(700, "a"), detail(300, "b")], "It declares 3 payments"),
        (["<Btch><NbOfTxs>2</NbOfTxs></Btch>"], "It declares 2 payments and gives details of 0"),
        (['<Btch><TtlAmt Ccy="EUR">900</TtlAmt></Btch>', "<TxDtls/>"], "It declares a total of 900.00"),
        ([detail(400, "a")], "Its one detail is for 400.00"),
        ([detail(1005, "a")], "Its one detail is for 1,005.00"),
        ([detail(1005, "a", more=CHARGE)], ""),
        ([detail(1020, "a").replace("TxAmt", "InstdAmt")], ""),
        (["<Btch><NbOfTxs>1</NbOfTxs></Btch>", detail(1000, "a")], ""),
    ],
)
def test_an_entry_that_its_details_do_not_account_for_is_kept_whole(details, doubt):
    (row,) = read(camt([entry(1000, details=details)])).rows
    assert (row["amount"], row["doubt"][: len(doubt) or None]) == (1000, doubt)


@pytest.mark.parametrize(
    ("balances", "page", "adds_up"),
    [
        ([("OPBD", 50), ("ITBD", 60)], 1, True),
        ([("OPBD", 50), ("ITBD", 61)], 1, False),
        ([("ITBD", 60), ("ITBD", 70)], 2, True),
        ([("ITBD", 70), ("ITBD", 60)], 2, False),
        ([("ITBD", 70), ("CLBD", 80)], 3, True),
        ([("OPBD", 50), ("ITBD", 70), ("CLBD", 80)], 3, True),
        ([("OPBD", 50), ("ITBD", 70), ("CLBD", 80)], 0, False),
        ([("ITBD", 10)], 1, False),
    ],
)
def test_a_page_is_checked_against_its_interim_balances(balances, page, adds_up):
    head = "".join(balance(*each) for each in balances)
    assert (read(camt([entry(10, "a")], "053", page=page, head=head)).rows[0]["doubt"] == "") == adds_up


@pytest.mark.parametrize(("since", "doubted"), [("00:00", True), ("14:00", False)])
def test_an_intraday_report_is_checked_only_if_it_starts_with_the_day(since, doubted):
    head = f"<FrToDt><FrDtTm>2026-03-31T{since}:00</FrDtTm></FrToDt>" + balance("OPBD", 50) + balance("ITBD", 90)
    assert bool(read(camt([entry(10, "a")], "052", head=head)).rows[0]["doubt"]) == doubted


def test_every_field_of_free_text_is_kept():
    amount, xml = entry(10, details=[detail(7, "a", more="<AddtlTxInf>b</AddtlTxInf>"), detail(3, "c")])
    rows = read(camt([(amount, xml.replace("</Ntry>", "<AddtlNtryInf>d</AddtlNtryInf></Ntry>"))])).rows
    assert [(row["remittance"], row["other_text"], row["batch_text"]) for row in rows] == [
        ("a", "b", "d"),
        ("c", "", "d"),
    ]


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ("<RtrInf><Rsn><Prtry>Closed</Prtry></Rsn></RtrInf>", "Closed"),
        ("<BkTxCd><Domn><Fmly><SubFmlyCd>RRTN</SubFmlyCd></Fmly></Domn></BkTxCd>", "No reason given"),
        ("<RtrInf/>", ""),
    ],
)
def test_a_return_is_known_by_its_reason_or_its_code(more, reason):
    assert read(camt([entry(-5, "a", more=more)])).rows[0]["return_reason"] == reason


@pytest.mark.parametrize("moment", ["2026-12-17 23:30:00Z", "2026-12-17T23:30:00+00", "2026-12-17t23:30:00z"])
def test_a_loosely_written_zone_counts_and_so_does_swifts_own_namespace(moment):
    text = (FILES / "dttm.xml").read_text()
    text = text.replace("2026-12-17T23:00:00.000Z", moment).replace("iso:std:iso:20022:tech", "swift")
    assert str(read(text).rows[0]["date"]) == "2026-12-18"
