import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from clearing.errors import Invalid
from tests.clearing.reading.forms import zipped
from tests.clearing.reading.test_formats import column
from tests.clearing.reading.test_reader import faults, read

DAY = date(2026, 3, 31)
MARGINS = ["date", "account", "initial_margin"]


def workbook(*rows, change=lambda sheet: None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(out)
    return out.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return zipped({name: part.replace(old, new) for name, part in parts.items()})


@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        ("0.30000000000000004", "0.3"),
        ("1234567.8899999999", "1234567.89"),
        ("2953.125", "2953.125"),
        ("1.5E-3", "0.0015"),
    ],
)
def test_an_amount_is_what_excel_shows_and_not_its_float(stored, meant):
    content = edited(workbook(MARGINS, [DAY, "A", 777]), b"<v>777</v>", f"<v>{stored}</v>".encode())
    assert [str(each) for each in column(read(content), "initial_margin")] == [meant]


def test_a_number_cell_needs_no_format_and_settles_none():
    assert column(read(workbook(MARGINS, [DAY, "A", 1.125]), decimal="comma"), "initial_margin") == [Decimal("1.125")]
    (fault,) = faults(workbook(MARGINS, [DAY, "A", 1.5], [DAY, "B", "1.000"]))
    assert (fault.line, "two ways" in fault.message) == (3, True)


def test_both_date_systems_give_the_same_date_and_time():
    rows = ["date", "time", "account", "total_margin"], [datetime.combine(DAY, time()), time(11, 30), "A", 1]
    for content in (
        workbook(*rows),
        workbook(*rows, change=lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904)),
    ):
        assert [(row["date"], row["time"]) for row in read(content).rows] == [(DAY, time(11, 30))]


def test_a_cells_format_gives_percentages_and_leading_zeros():
    def formatted(code):
        return lambda sheet: setattr(sheet["B2"], "number_format", code)

    rate = workbook(["date", "overnight_rate_pct"], [DAY, 0.01933], change=formatted("0.00%"))
    assert column(read(rate), "overnight_rate_pct") == [Decimal("1.933")]
    assert column(read(workbook(MARGINS, [DAY, 123, 1], change=formatted("00000"))), "account") == ["00123"]


def test_a_merged_cell_holds_for_each_of_its_rows():
    rows = [*MARGINS, "currency"], [DAY, "A", 1, "USD"], [DAY, "B", 2], [DAY, "C", 3]
    content = workbook(*rows, change=lambda sheet: sheet.merge_cells("D2:D3"))
    assert column(read(content), "currency") == ["USD", "USD", "EUR"]


def test_an_error_or_an_unworked_formula_is_never_a_blank_or_a_name():
    found = faults(workbook(["member", "name", "group"], [], ["A", "#N/A"], ["B", "b", "=A1"]))
    assert [(each.line, each.column, each.message) for each in found] == [
        (3, "name", "expected a value, found 'the error #N/A'"),
        (4, "group", "expected a value, found 'a formula with no saved result'"),
    ]


def test_two_sheets_of_data_are_refused_since_one_would_be_lost():
    content = workbook(MARGINS, change=lambda sheet: sheet.parent.create_sheet("More").append(MARGINS))
    with pytest.raises(Invalid, match="feeds on the sheets 'Sheet', 'More'"):
        read(content)


def test_an_export_loads_back_to_the_same_values():
    names = ["=SUM(A1)", "+33 1 99", "-dash", "@home", "'=quoted", "'t Hooft"]
    guarded = ["'=SUM(A1)", "'+33 1 99", "'-dash", "'@home", "''=quoted", "'t Hooft"]
    codes = [f"0012{n}" for n in range(len(names))]
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["member", *codes])
        sheet.write_column("B1", ["name", *names])
    csv = "member,name\n" + "".join(f"{code},{name}\n" for code, name in zip(codes, guarded, strict=True))
    for content in (out.getvalue(), csv, csv.replace("00120", '="00120"')):
        table = read(content)
        assert (column(table, "member"), column(table, "name")) == (codes, names)


@pytest.mark.parametrize(
    ("shown_as", "currency"),
    [
        ("[$$-409]#,##0.00", "USD"),
        ("#,##0.00 [$USD]", "USD"),
        ('#,##0.00\\ "CHF"', "CHF"),
        ('"£"#,##0.00', "GBP"),
        ('_-* #,##0.00\\ "€"_-', "EUR"),
        ("[$-409]#,##0.00", ""),
        ("#,##0.00\\ _€", ""),
    ],
)
def test_the_currency_that_a_cell_is_shown_in_must_be_its_rows(shown_as, currency):
    def sheet(stated):
        rows = ["date", "account", "initial_margin", "currency"], ["2026-03-31", "A", 100.5, stated]
        return workbook(*rows, change=lambda sheet: setattr(sheet["C2"], "number_format", shown_as))

    assert read(sheet(currency or "NOK")).rows[0]["initial_margin"] == Decimal("100.5")
    if currency:
        assert "expected an amount in NOK" in faults(sheet("NOK"))[0].message


def test_a_price_typed_as_text_with_three_decimals_is_in_doubt():
    assert "two ways" in faults(workbook(["date", "isin", "price"], ["2026-03-31", "FRTEST000016", "1.250"]))[0].message
