"""Wide files, mapped files, codes in another case, and a table by its columns."""

import csv
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Invalid
from clearing.reading.notation.decimals import in_cents
from clearing.reading.stated import ColumnMap
from tests.clearing.reading.forms import FORMS
from tests.clearing.reading.test_formats import column
from tests.clearing.reading.test_reader import HEADER, faults, read
from tests.house import public_data

DAY = date(2026, 3, 31)
WIDE = "date,account,Up,Down 5\n"


@pytest.mark.parametrize("form", ["clean", "French Excel", "xlsx with a title sheet"])
def test_wide_stress_losses_are_the_same_as_long_ones(form, any_size):
    rows = [[DAY, "A", Decimal("1250.50"), Decimal(-3), "USD"], [DAY, "B", Decimal(1000), Decimal("0.125"), None]]
    table = read(FORMS[form].write(["date", "account", "Up", "Down 5", "currency"], rows))
    assert table.feed.name == "stress_losses"
    assert [(row["account"], row["scenario"], row["loss"], row["currency"]) for row in table.rows] == [
        ("A", "Up", Decimal("1250.50"), "USD"),
        ("A", "Down 5", -3, "USD"),
        ("B", "Up", 1000, "EUR"),
        ("B", "Down 5", Decimal("0.125"), "EUR"),
    ]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (WIDE + "2026-03-31,A,1,2\n2026-03-31,B,1,", (3, "Down 5")),
        (WIDE + "2026-03-31,A,1,", (2, "Down 5")),
        (WIDE + "2026-03-31,A,NaN,2", (2, "Up")),
        (WIDE + "2026-02-30,A,1,2", (2, "date")),
        ("date,account,Up,Down,Up\n", (1, "Up")),
        ("date,account,Up,Down,Ccy\n", (1, "ccy")),
    ],
)
def test_a_wide_files_fault_is_listed_once_under_its_own_heading(content, place):
    assert [(each.line, each.column) for each in faults(content)] == [place]


def test_a_wide_file_may_lack_a_scenario_for_a_whole_day():
    assert column(read(WIDE + "2026-03-30,A,1,\n2026-03-31,A,1,2"), "scenario") == ["Up", "Up", "Down 5"]


@pytest.mark.parametrize("headings", [["Scenario 1", "Scenario 2"], ["SHOCK1", "SHOCK2"]])
def test_numbered_scenarios_are_no_misspelling(headings):
    assert column(read(f"date,account,{','.join(headings)}\n2026-03-31,A,1,2"), "scenario") == headings


@pytest.mark.parametrize("header", ["date,account,IM", "date,account,initial_margn,other", "date,bid,ask"])
def test_another_table_is_not_taken_for_a_wide_one(header):
    with pytest.raises(Invalid, match="header of a known feed"):
        read(header + "\n")


@pytest.mark.slow
def test_the_ecb_history_is_read_as_downloaded():
    path = public_data("market/eurofxref-hist.zip")
    days = csv.DictReader(io.StringIO(zipfile.ZipFile(path).read("eurofxref-hist.csv").decode()))
    expected = {
        (date.fromisoformat(day["Date"]), name): Decimal(rate)
        for day in days
        for name, rate in day.items()
        if name not in ("Date", "") and rate != "N/A"
    }
    assert {(row["date"], row["currency"]): row["units_per_eur"] for row in read(path.read_bytes()).rows} == expected


def test_rates_in_the_ecbs_layout():
    table = read("Date, USD, CYP, \n31 March 2026, 1.100, N/A, \n")
    assert table.rows == [{"date": DAY, "currency": "USD", "units_per_eur": Decimal("1.1")}]


def test_a_mapping_renames_and_ignores_and_leaves_other_feeds_alone():
    maps = [ColumnMap("initial_margins", {"Jour": "date", "DÉPÔT": "initial_margin", "Devise": ""}, decimal="comma")]
    table = read("jour;date;Account;Dépôt;Devise\n2026-03-31;x;A;1.000;y", maps=maps)
    assert table.rows == [{"date": DAY, "account": "A", "initial_margin": 1000, "currency": "EUR"}]
    members = [ColumnMap("members", {"Nom": "name"})]
    assert read("account,member,Nom,service,kind\nA,B,b,cds,house", maps=members).feed.name == "accounts"


def test_a_sources_wide_mapping_does_not_take_its_other_files():
    keys = {"Jour": "date", "Compte": "account"}
    maps = [ColumnMap("stress_losses", keys), ColumnMap("initial_margins", keys | {"Dépôt": "initial_margin"})]
    assert read("Jour;Compte;Dépôt;Lot\n2026-03-31;A;1;2", maps=maps).feed.name == "initial_margins"
    assert column(read("Jour;Compte;Hausse;Baisse\n2026-03-31;A;1;2", maps=maps), "scenario") == ["Hausse", "Baisse"]


def test_a_code_resolves_to_the_one_known_code_that_differs_only_in_case():
    known = {"accounts": {"Ab", "cd", "CD"}, "members": {"ABC"}}
    table = read(HEADER + "2026-03-31,AB,1\n2026-03-31,ab,1\n2026-03-31,cd,2\n2026-03-31,CD,3", known=known)
    assert column(table, "account") == ["Ab", "cd", "CD"]
    assert "unknown account 'Cd'" in faults(HEADER + "2026-03-31,Cd,1", known=known)[0].message
    assert "also on line 2" in faults(HEADER + "2026-03-31,AB,1\n2026-03-31,ab,2", known=known)[0].message
    assert column(read("member,name\nabc,a", known=known), "member") == ["ABC"]
    assert column(read("member,name\nabc,a\nABC,b", known=known), "member") == ["abc", "ABC"]


def test_a_scenario_takes_its_commonest_spelling_unless_the_case_tells_two_apart():
    rows = "".join(f"2026-03-31,{each},1\n" for each in ("A,up", "B,UP", "C,UP", "A,x", "A,X"))
    assert column(read("date,account,scenario,loss\n" + rows), "scenario") == ["UP", "UP", "UP", "x", "X"]


def test_a_table_by_its_columns(any_size):
    table = read(HEADER + "2026-03-31,B,1.5\n2026-03-31,A,2953.125\n\n2026-03-30,B,0\n")
    cents, fine = in_cents(table.columns["initial_margin"])
    assert (cents.tolist(), fine) == ([150, 295313, 0], {1: Decimal("2953.125")})
    assert [(key, rows.tolist()) for key, rows in table.groups("account")] == [(("B",), [0, 2]), (("A",), [1])]
    assert table.columns["date"].where(lambda day: day == DAY).tolist() == [True, True, False]
    assert (table.size, table.lines, table.columns["currency"].tolist()) == (3, [2, 3, 5], ["EUR"] * 3)
