import csv
import io
import json
from decimal import Decimal

import openpyxl
import pytest

from clearing.admin import exports, lists
from clearing.models import Member
from clearing.operations.calling import calls
from tests import house
from tests.doors.conftest import words

ADMIN = "/admin/clearing"


def as_rows(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


@pytest.fixture
def awkward(staff, drafts):
    house.load("member,name,phone\nA,=cmd|' /C calc'!A0,+33 1 99 00 00 01\n00123,Zéro,")
    house.issue(staff, drafts["A"])
    house.load_july({"A-H": 300, "B-H": 100, "C-H": 100})
    house.run_july()
    calls.adjust_call(staff.operator, house.waiting("A").pk, Decimal("-1250.50"), "Agreed")


def test_totals_follow_the_filter_and_leave_out_ended_calls(staff, awkward, pages):
    client = pages(staff.auditor)
    # A's 385,000,000 of June; and July's drafts of 120,000,000 for B and C, and 2,500,000 for D.
    assert "8 calls Called EUR 627,500,000.00 Given back EUR 1,250.50" in words(client.get(f"{ADMIN}/call/"))
    assert "1 call Called EUR 385,000,000.00" in words(client.get(f"{ADMIN}/call/", {"state__exact": "issued"}))
    assert "None matches" in words(client.get(f"{ADMIN}/call/", {"q": "nobody"}))


def test_a_very_long_list_says_that_it_is_not_counted_and_still_exports(staff, awkward, pages, monkeypatch):
    monkeypatch.setattr(lists, "MOST_COUNTED", 3)
    monkeypatch.setattr(exports, "MOST_IN_XLSX", 3)
    client = pages(staff.auditor)
    page = words(client.get(f"{ADMIN}/call/"))
    assert ("More than 3 calls" in page, "Called" in page) == (True, False)
    assert len(as_rows(client.get(f"{ADMIN}/call/export.csv"))) == 8
    assert "holds at most 3 rows" in words(client.get(f"{ADMIN}/call/export.xlsx", follow=True))


def test_text_stays_text_and_a_negative_stays_a_number(staff, awkward, pages):
    client, query = pages(staff.auditor), {"state__exact": "draft", "q": "calc"}
    (row,) = as_rows(client.get(f"{ADMIN}/call/export.csv", query))
    assert (row["name"], row["amount_eur"]) == ("'=cmd|' /C calc'!A0", "-1250.50")
    headings, cells = openpyxl.load_workbook(
        io.BytesIO(client.get(f"{ADMIN}/call/export.xlsx", query).content)
    ).active.rows
    found = {heading.value: (cell.data_type, cell.value) for heading, cell in zip(headings, cells, strict=True)}
    assert (found["name"], found["amount_eur"]) == (("s", "=cmd|' /C calc'!A0"), ("n", -1250.5))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("model", ["member", "marginaccount"])
def test_an_export_loads_back_unchanged(staff, awkward, pages, model, form):
    content = pages(staff.auditor).get(f"{ADMIN}/{model}/export.{form}").getvalue()
    (load,) = house.load_files(house.SHELL, [house.Source(f"export.{form}", content)]).loads
    assert (load.pk, load.rows >= 4, Member.objects.filter(code="00123").count()) == (None, True, 1)


def test_a_vector_of_losses_is_exported_a_figure_a_row(staff, cds, pages):
    house.load("date,account,scenario,loss\n2026-03-31,A-H,UP,1250.5\n2026-03-31,A-H,DOWN,-7")
    rows = as_rows(pages(staff.auditor).get("/admin/margins/stressloss/export.csv"))
    assert [(row["account"], row["figure"], row["value"]) for row in rows] == [
        ("A-H", "DOWN", "-7.00"),
        ("A-H", "UP", "1250.50"),
    ]


@pytest.mark.parametrize(
    "query", ["user/?password__startswith=m", "token/?digest__gt=a", "webhook/export.csv?secret__gt=w"]
)
def test_a_list_cannot_be_filtered_on_a_secret(staff, pages, query):
    assert pages(staff.auditor).get(f"{ADMIN}/{query}").status_code == 400


@pytest.mark.parametrize("query", ["call/?reference=%00", "call/?due_at__year=99999", "price/?date__year=9999"])
def test_an_impossible_filter_is_dropped(staff, pages, query):
    assert pages(staff.auditor).get(f"{ADMIN}/{query}")["Location"].endswith("?e=1")


def test_the_audit_trail_exports_its_values(staff, cds, pages):
    (row, *_) = as_rows(pages(staff.auditor).get(f"{ADMIN}/change/export.csv", {"table": "clearing_member"}))
    assert json.loads(row["after"])["code"] == "B"
