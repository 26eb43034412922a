import hashlib
import io
from datetime import datetime
from decimal import Decimal

import openpyxl
import pypdf
import pytest
from django.db import DatabaseError, transaction
from lxml import etree

from clearing.models import Call, Document
from clearing.operations.calling import calls, timetable
from clearing.operations.reporting import reports
from defaultfund.operations.additional_contributions import call_additional_contribution
from tests import house
from tests.house import at

HOSTILE = '=1+1 #panic("x") *b* $x$ <i>&amp; Łódź'


def text_of(document):
    pages = pypdf.PdfReader(io.BytesIO(document.content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def cells_of(document):
    book = openpyxl.load_workbook(io.BytesIO(document.content))
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    return {sheet.title: list(sheet.values)[1:] for sheet in book}


def found(document, path):
    return etree.fromstring(bytes(document.content)).findtext(
        ".//" + "/".join(f"{{*}}{tag}" for tag in path.split("/"))
    )


def of(member, kind, suffix=""):
    return Document.objects.filter(member__code=member, kind=kind, name__endswith=suffix).latest("pk")


def test_a_call_and_its_pre_advice_each_have_an_advice_that_cannot_change(staff, drafts):
    house.load('member,name\nA,"' + HOSTILE.replace('"', '""') + '"')
    call = calls.adjust_call(staff.operator, drafts["A"].pk, Decimal("385000000.05"), "Agreed")
    with at("2023-07-06 08:00"):
        house.issue(staff, call)
    advice, pre_advice = text_of(of("A", "advice")), text_of(of("A", "pre-advice"))
    assert f"Please pay EUR 385,000,000.05 by 2023-07-06 11:00 CEST, quoting {call.reference}." in advice
    assert "Required 385,000,000.00 Less held and already called 0.00 Adjusted by the clearing house 0.05" in advice
    assert "We expect to call EUR 385,000,000.05 from you." in pre_advice
    assert HOSTILE in advice
    report = of("A", "secl.006")
    assert (found(report, "TtlDfltFndAmt"), found(report, "NetXcssOrDfcit/CdtDbtInd")) == ("385000000.05", "DBIT")
    assert report.checksum == hashlib.sha256(report.content).hexdigest()
    with pytest.raises(DatabaseError), transaction.atomic():
        Document.objects.update(content=b"")


def test_a_return_names_the_call_that_it_reduces(staff, cds):
    house.close("2026-03-30", {"B-H": 100})
    with at("2026-03-31 08:00"):
        house.issue(staff, first := house.waiting("B"))
    house.close("2026-03-31", {"B-H": 70})
    with at("2026-04-01 08:00"):
        house.issue(staff, house.waiting("B"))
    assert f"{first.reference} 30.00 70.00" in text_of(of("B", "advice"))
    assert (found(of("B", "colr.003"), "DueToPtyB"), found(of("B", "colr.003"), "DueToPtyA")) == ("30.00", None)
    assert found(of("B", "colr.003"), "AddtlInf") == "Open calls are reduced by EUR 30.00; nothing is paid"


@pytest.fixture
def morning(staff, cds):
    """A's house holds 1,100 dollars against 1,000, and its client 80 euros against 50. B has a draft."""
    house.load(
        "member,name\nA,=SUM(A1)\nB,Bystander Bank",
        "date,currency,units_per_eur\n2026-03-31,USD,1.1",
        "date,account,initial_margin\n2026-03-31,A-H,3\n2026-03-31,B-H,1",
        "date,account,scenario,loss\n2026-03-31,A-H,UP,5\n2026-03-31,B-H,UP,5",
    )
    house.notice(staff, "cds", fund={"lookback_days": 1})
    house.hold(staff, "A/cds/house", USD=1100)
    house.hold(staff, "A/cds/client/A-C", EUR=80)
    house.close("2026-03-31", {"A-H": 1000, "A-C": 50, "B-H": 777})
    house.run("month-end", "2026-03-31")
    with at("2026-04-01 07:00"):
        house.approve(staff, *Call.objects.filter(account__member__code="A"))
    with at("2026-04-01 08:00"):
        timetable.send_calls(house.service("cds"))


def test_the_treasury_report_is_published_once_a_day_from_its_time(staff, morning):
    for moment, count in [
        ("04-01 08:29", 0),
        ("04-01 08:30", 4),
        ("04-01 12:00", 4),
        ("04-03 09:00", 4),
        ("04-07 09:00", 8),
    ]:
        with at(f"2026-{moment}"):  # The 3rd is Good Friday.
            reports.publish_due()
        assert Document.objects.filter(kind="treasury-report").count() == count, moment


def test_the_treasury_report_has_the_members_own_figures_and_no_draft(staff, morning):
    with at("2026-04-01 08:30"):
        reports.publish_due()
    sheets, reference = cells_of(of("A", "treasury-report", "xlsx")), Call.objects.get(state="issued").reference
    assert sheets["Report"][0] == ("Member", "=SUM(A1) (A)")
    assert sheets["Calls due"][0] == ("A/cds/house", "Margin call", reference, "2026-04-01 09:00 CEST", 50, 50)
    close = datetime(2026, 3, 31)  # noqa: DTZ001
    assert sheets["Cover and excess"] == [
        ("A/cds/client/A-C", close, 50, 80, 30),
        ("A/cds/fund", None, None, 0, None),  # No contribution is in force before its call date.
        ("A/cds/house", close, 1000, 950, 0),
    ]
    assert sheets["Collateral"][1][:5] == ("A/cds/house", "USD", 1100, 5, 950)
    assert sheets["Pre-advice"] == []
    assert f"{reference} 2026-04-01 09:00 CEST 50.00 50.00" in text_of(of("A", "treasury-report", "pdf"))
    assert cells_of(of("B", "treasury-report", "xlsx"))["Calls due"] == [("Total", None, None, None, None, 0)]
    margins = of("A", "secl.005")
    assert (found(margins, "RptSummry/TtlMrgnAmt/Amt"), found(margins, "XcssAmt"), found(margins, "DfcitAmt")) == (
        ("1050.00", "30.00", "50.00")
    )


@pytest.fixture
def call_day(staff, morning):
    """The fund is its floor of 100 million, and A has three quarters of it."""
    with at("2026-04-01 08:30"):
        reports.publish_due()
    with at("2026-04-02 08:00"):
        timetable.send_calls(house.service("cds"))
        reports.publish_reports(staff.operator)
    pre_advised = cells_of(of("A", "treasury-report", "xlsx"))["Pre-advice"]
    with at("2026-04-08 08:00"):
        timetable.send_calls(house.service("cds"))
        extra = call_additional_contribution(staff.operator, Decimal(400), [], False, "A drill")
        house.approve(staff, extra.calls.get(account__member__code="A"))
        reports.publish_reports(staff.approver)
    return pre_advised


def test_pre_advice_and_approved_additional_contributions_are_reported(call_day):
    assert [row[3:] for row in call_day] == [(datetime(2026, 4, 8), 75_000_000)]  # noqa: DTZ001
    (extra,) = cells_of(of("A", "treasury-report", "xlsx"))["Additional contributions"]
    assert extra[2:] == ("We intend to call", None, 300)
    assert cells_of(of("B", "treasury-report", "xlsx"))["Additional contributions"] == []
    assert "additional-contribution" not in text_of(of("B", "treasury-report", "pdf"))


def test_no_document_names_another_member(call_day):
    readers = {
        "pdf": text_of,
        "xlsx": lambda each: str(cells_of(each)),
        "xml": lambda each: bytes(each.content).decode(),
    }
    documents = Document.objects.filter(member__code="A")
    assert {each.kind for each in documents} == set(Document.Kind.values)
    for document in documents:
        text = readers[document.name.rpartition(".")[2]](document)
        assert "A/cds" in text or ">A<" in text
        assert not any(trace in text for trace in ("Bystander", "B/cds", "B-H", ">B<", "777.00")), document


@pytest.mark.parametrize("bic", ["", "TESTFRPPXXX"])
def test_the_messages_are_valid_against_the_published_schemas(staff, settings, request, bic):
    names = ("colr.003.001.05", "secl.005.001.02", "secl.006.001.02")
    schemas = {name[:8]: etree.XMLSchema(file=house.public_data(f"iso20022/xsd/{name}.xsd")) for name in names}
    settings.CLEARING_HOUSE, settings.CLEARING_HOUSE_BIC = (
        "A <house> & its very long name \uffff, with more to come",
        bic,
    )
    request.getfixturevalue("call_day")
    long_code = "<&>" + "L" * 61
    house.load(f"member,name\n{long_code},l", f"account,member,service,kind\n{long_code},{long_code},cds,client")
    house.close("2026-04-08", {"A-H": 1, "A-C": 1, "B-H": 1, long_code: 0})
    house.session("2026-04-09", "11:00", {long_code: 5})
    with at("2026-04-09 11:05"):
        house.issue(staff, house.waiting(long_code))
        reports.publish_reports(staff.operator)
    messages = Document.objects.filter(name__endswith=".xml")
    assert {each.kind for each in messages} == set(schemas)
    for message in messages:
        schemas[message.kind].assertValid(etree.fromstring(bytes(message.content)))


def cover_of(member, code):
    return next(
        row[2:] for row in cells_of(of(member, "treasury-report", "xlsx"))["Cover and excess"] if row[0] == code
    )


def test_a_figure_that_four_eyes_have_not_passed_is_withheld_and_an_agreed_one_is_reported(staff, drafts):
    calls.reject_calls(staff.approver, [drafts["A"].pk], "Wrong")
    agreed = calls.adjust_call(staff.operator, drafts["B"].pk, Decimal(200_000_000), "Agreed")
    with at("2023-07-06 08:00"):
        house.issue(staff, agreed)
        house.pay(staff, agreed)
        reports.publish_reports(staff.operator)
    for member in "AC":  # Rejected, and still a draft.
        assert cover_of(member, f"{member}/fixed-income/fund") == (None, 0, None)
    assert {each.member.code for each in Document.objects.filter(kind="secl.006")} == {"B"}
    assert cover_of("B", "B/fixed-income/fund") == (200_000_000, 200_000_000, None)
    assert found(of("B", "secl.006"), "NetXcssOrDfcit/Amt") == "0.00"


def test_a_margin_report_takes_the_higher_requirement_and_has_no_total_if_one_is_short(staff, cds):
    house.hold(staff, "A/cds/house", EUR=1000)
    house.hold(staff, "A/cds/client/A-C", EUR=9)
    house.close("2026-03-30", {"A-H": 100, "A-H2": 800, "A-C": 5})
    house.session("2026-03-31", "11:00", {"A-H": 50, "A-H2": 50, "A-C": 5})
    with at("2026-03-31 11:05"):
        reports.publish_reports(staff.operator)
    assert (cover_of("A", "A/cds/house"), found(of("A", "secl.005"), "RptSummry/TtlMrgnAmt/Amt")) == (
        (900, 1000, 100),
        "905.00",
    )
    house.close("2026-03-31", {"A-H": 100, "A-C": 5})
    with at("2026-04-01 08:30"):
        reports.publish_due()
    assert cover_of("A", "A/cds/house") == (None, 1000, None)
    assert (found(of("A", "secl.005"), "RptSummry"), found(of("A", "secl.005"), "XcssAmt")) == (None, "4.00")
