"""Files like those of public bug reports, in reported/, and others of each one's kind."""

import io
import json
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from clearing.errors import Invalid
from clearing.reading.stated import ColumnMap
from tests.clearing.reading.forms import zipped
from tests.clearing.reading.test_formats import column
from tests.clearing.reading.test_limits import refusal
from tests.clearing.reading.test_reader import CLEAN, HEADER, faults, read
from tests.clearing.reading.test_workbooks import DAY, MARGINS, edited, workbook
from tests.doors.test_commands import command

REPORTED = Path(__file__).with_name("reported")


def reported(folder):
    (path,) = (REPORTED / folder).iterdir()
    return path.read_bytes()


def test_the_zero_that_xlsxwriter_saves_for_a_formula_is_no_result():
    (fault,) = faults(reported("formula-zero"))
    assert (fault.line, fault.column) == (2, "total_margin")
    assert "a formula with no saved result" in fault.message


@pytest.mark.parametrize(
    ("working", "result", "is_read"),
    [
        ('<calcPr calcId="191029"/>', 1000000, True),
        ('<calcPr calcId="191029"/>', 0, True),
        ('<calcPr calcMode="manual"/>', 5, True),
        ("", 5, True),
        ("", 0, False),
        ('<calcPr fullCalcOnLoad="true"/>', 5, False),
        ('<calcPr calcMode="manual" calcOnSave="0"/>', 5, False),
        ('<calcPr calcCompleted="0"/>', 5, False),
    ],
)
def test_a_result_is_trusted_only_if_the_workbook_was_calculated(working, result, is_read):
    content = edited(reported("formula-zero"), b'<calcPr calcId="124519" fullCalcOnLoad="1"/>', working.encode())
    content = edited(content, b"</f><v>0</v>", b"</f><v>%d</v>" % result)
    if is_read:
        assert column(read(content), "total_margin") == [result]
    else:
        assert "no saved result" in faults(content)[0].message


def test_every_cell_of_an_unworked_array_and_an_unworked_heading_are_faults():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([MARGINS, ["2026-03-31", "A"], ["2026-03-31", "B"], ["2026-03-31", "C", 3]]):
            sheet.write_row(line, 0, row)
        sheet.write_array_formula("C2:C3", "{=ROW(A2:A3)}")
    assert [each.line for each in faults(out.getvalue())] == [2, 3]
    assert "the heading is a formula" in faults(workbook([*MARGINS, "=Z1"], [DAY, "A", 1, "USD"]))[0].message


def test_a_cell_shown_in_kronor_is_not_euro():
    (fault,) = faults(reported("fmt-sek"))
    assert (fault.line, fault.message) == (2, "expected an amount in EUR, found '1000000 SEK'")


def shown_as(code, currency):
    rows = [*MARGINS, "currency"], [DAY, "A", 100.5, currency]
    return workbook(*rows, change=lambda sheet: setattr(sheet["C2"], "number_format", code))


@pytest.mark.parametrize(
    ("code", "right", "wrong"),
    [
        (r"#,##0.00\ [$kr-41D]", "SEK", "NOK"),
        (r"[$kr-414]\ #,##0.00", "NOK", "SEK"),
        (r"#,##0.00\ [$kr.-406]", "DKK", "SEK"),
        (r"#,##0.00\ [$kr-sv-SE]", "SEK", "DKK"),
        (r'_-* #,##0.00\ "kr"_-;\-* #,##0.00\ "kr"_-;_-* "-"??\ "kr"_-;_-@_-', "SEK", "EUR"),
        (r"#,##0.00\ \k\r", "NOK", "EUR"),
        (r"#,##0.00\ [$zł-415]", "PLN", "EUR"),
        (r'#,##0.00\ "Kč"', "CZK", "EUR"),
        (r"#,##0\ [$Ft-40E]", "HUF", "EUR"),
        (r"[$Fr.-807]\ #,##0.00", "CHF", "EUR"),
        (r'"SFr."\ #,##0.00', "CHF", "EUR"),
        (r"#,##0.00\ \C\H\F", "CHF", "EUR"),
        ("#,##0.00 USD", "USD", "EUR"),
        ("[$$-C09]#,##0.00", "AUD", "USD"),
        ("[$¥-411]#,##0", "JPY", "CNY"),
        (r'"R$"\ #,##0.00', "BRL", "USD"),
        (r"[$R-1C09]\ #,##0.00", "ZAR", "EUR"),
        (r"[$₹-4009]\ #,##0.00", "INR", "EUR"),
        (r"#,##0.00\ [$€-x-euro1]", "EUR", "USD"),
        ('"$"#,##0.00_);("$"#,##0.00)', "USD", "EUR"),  # Built in, so the file does not spell it out.
        ('#,##0,\\ "k€"', "EUR", "USD"),
        ('#,##0\\ "k€"', "", "EUR"),
        (r"#,##0.00\ [$₾-437]", "", "EUR"),
        ('0.00"p"', "", "EUR"),
        (r"_-* #,##0.00\ _k_r_-", "EUR", ""),
        ('#,##0" lots";[Red]-#,##0', "EUR", ""),
        ("0.00E+00", "EUR", ""),
    ],
)
def test_a_formats_currency_however_excel_writes_it(code, right, wrong):
    if right:
        assert column(read(shown_as(code, right)), "initial_margin") == [Decimal("100.5")]
    if wrong:
        assert faults(shown_as(code, wrong))[0].column == "initial_margin"


def test_a_sign_in_text_is_checked_as_one_in_a_format_is():
    content = "date;account;initial_margin;currency\n2026-03-31;A;1 250,50 zł;"
    assert column(read(content + "PLN"), "initial_margin") == [Decimal("1250.50")]
    assert "expected an amount in EUR" in faults(content)[0].message


def test_a_hidden_row_is_read_with_a_note_that_names_its_line():
    table = read(reported("hidden-row"))
    assert column(table, "quantity") == [100, 900]
    assert table.notes == ["Line 3 is hidden, and is read like the others."]


def test_hidden_columns_are_read_and_hidden_sheets_are_not_and_both_are_named():
    def hide(sheet):
        sheet.column_dimensions.group("C", "D", hidden=True)
        old = sheet.parent.create_sheet("Old")
        old.append(MARGINS)
        old.append([DAY, "A", 7])
        old.sheet_state = "veryHidden"

    content = workbook([*MARGINS, "currency"], [DAY, "A", 1, "USD"], change=hide)
    table = read(content)
    assert (column(table, "initial_margin"), column(table, "currency")) == ([1], ["USD"])
    assert table.notes == [
        "Hidden sheets are not read: 'Old'.",
        "Columns 'initial_margin', 'currency' are hidden, and are read like the others.",
    ]
    assert column(read(content, maps=[ColumnMap("initial_margins", sheet="old")]), "initial_margin") == [7]
    assert "Hidden sheets are not read: 'Old'" in refusal(workbook(["Title", "page"], change=hide))


@pytest.mark.parametrize("around", [b"%s", b"{1:F01TESTFRPPAXXX0000000000}{2:I940TESTFRPPXXXXN}{4:\r\n%s}"])
def test_mt940_is_refused_by_name_with_the_formats_that_are_read(around):
    found = refusal(around % reported("mt940"))
    assert "MT940" in found
    assert "camt.052, camt.053 or camt.054" in found


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (":20:X\n:25:A\n:28C:1/1\n:34F:EUR0,\n", "MT942"),
        ("01,BANK,US,261218,0800,1,,,2/\n02,US,BANK,1,261218,,EUR,2/\n", "BAI2"),
        ("OFXHEADER:100\n\n<OFX>", "OFX"),
        ("%PDF-1.7\n", "a PDF"),
        ("<!DOCTYPE html><html><p>Sign in", "a web page"),
        (zipped({"mimetype": "x", "META-INF/manifest.xml": "<a/>"}), ".ods"),
        (zipped({"[Content_Types].xml": "<a/>", "xl/workbook.bin": "x"}), ".xlsb"),
    ],
)
def test_other_formats_that_are_not_read_are_named_too(content, name):
    assert name in refusal(content)


def test_a_zip_of_bank_files_is_those_files():
    found = json.loads(command("read", REPORTED / "camt-zip" / "in.zip")[0])
    assert [(each["file"], len(each["rows"])) for each in found["files"]] == [
        ("in.zip/day1.xml", 1),
        ("in.zip/day2.xml", 1),
    ]
    assert (found["feed"], len(found["rows"])) == ("bank_statement", 2)


def test_a_file_in_a_zip_that_may_be_a_feed_gone_wrong_is_never_passed_over():
    assert "1.csv/b.csv: not the header" in refusal(zipped({"a.csv": CLEAN, "b.csv": "date,acount,initial_margin\n"}))


def test_a_date_may_have_a_time_of_day():
    table = read(reported("date-with-time"))
    assert table.rows == [{"date": date(2012, 6, 19), "curve": "IT", "10y": Decimal("5.90")}]


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("2026-12-17 23:30", 17),
        ("12/17/2026 5:30:15 PM", 17),
        ("17 déc. 2026 à 17h30", 17),
        ("2026-12-17T22:59:59.999Z", 17),
        ("2026-12-17T23:00:00Z", 18),
        ("2026-12-17 19:00:00-05:00", 18),
        ("2026-12-17T02:00:00+0900", 16),
        ("2026-12-17 23:30 CET", 17),
        ("2026-12-17T00:00:00+09:00", 17),
        ("2026-12-17T23:59:59Z", 17),
        ("46373", 17),
        ("46373,75", 17),
    ],
)
def test_a_moment_with_a_zone_falls_on_its_day_in_paris(written, day):
    assert column(read(f"date;overnight_rate_pct\n{written};2"), "date") == [date(2026, 12, day)]


def test_two_ticks_of_one_day_are_not_one_figure():
    (fault,) = faults("date,curve,10Y\n2026-12-17 09:00,IT,3.5\n2026-12-17 17:30,IT,3.6")
    assert "also on line 2" in fault.message


def test_where_a_time_means_a_snapshot_one_beside_the_date_is_never_dropped_unasked():
    rows = ["date", "account", "total_margin"], [datetime.combine(DAY, time(11, 30)), "A", 1]
    assert "as the close or as the snapshot of 11:30" in faults(workbook(*rows))[0].message
    closes = [ColumnMap("margin_requirements", constants={"time": ""})]
    assert column(read(workbook(*rows), maps=closes), "time") == [None]
    content = "date,account,total_margin,time\n2026-03-31T09:30Z,A,1,"
    assert column(read(content + "11:30"), "time") == [time(11, 30)]
    assert "is 11:30 in Paris, but the row's time is 09:30" in faults(content + "09:30")[0].message
    assert "two ways" in faults(content)[0].message


def test_a_date_serial_counts_from_its_own_workbooks_first_day():
    assert column(read(workbook(MARGINS, [46112, "A", 1])), "date") == [DAY]
    mac = workbook(MARGINS, [44650, "A", 1], change=lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904))
    assert column(read(mac), "date") == [DAY]
    assert "'46112' is 2026-03-31" in read(HEADER + "46112,A,1").notes[0]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN + row for row in ("Total,,5", ",Grand total,5", ",,5", "Summe,5", "2023-06-30,00123 Total,5")),
        "date,account,scenario,loss\n2023-06-30,00123,UP,5\n2023-06-30,00123,Total,5",
        "date,account,Up,Down\n2023-06-30,00123,1,2\nTotal,,1,2",
        workbook(MARGINS, [DAY, "00123", 5], ["Total", None, "=SUM(C2)"]),
    ],
)
def test_a_totals_row_is_called_one(content, any_size):
    (fault,) = faults(content, known={"accounts": {"00123"}})
    assert (fault.line, fault.message) == (3, "this is a totals row, not a row of the feed; remove it")


def test_settlements_that_have_lost_their_leg_are_not_taken_for_fails(tmp_path):
    (tmp_path / "Settlements.csv").write_text("date,trade\n2026-03-31,T1")
    with pytest.raises(Invalid, match="meant as settlements, which would need leg"):
        command("read", tmp_path / "Settlements.csv")
    assert "would need leg" in refusal("date,trade,legs\n2026-03-31,T1,end")
    assert read("date,trade,reason\n2026-03-31,T1,late").feed.name == "bond_fails"


def test_full_width_digits_and_words_are_read_and_a_name_keeps_its_own():
    def wide(text):
        return "".join(chr(ord(letter) + 0xFEE0) for letter in text)

    (row,) = read(f"date,account,initial_margin,currency\n2026-03-31,A,{wide('12.50')},{wide('USD')}").rows
    assert (row["initial_margin"], row["currency"]) == (Decimal("12.5"), "USD")
    assert column(read(f"member,name\nA,{wide('MUFG')}"), "name") == [wide("MUFG")]


def test_a_member_may_be_called_total():
    assert column(read("member,name\nTOTAL,Total"), "member") == ["TOTAL"]
    (fault,) = faults(HEADER + "2023-06-30,TOTAL,x", known={"accounts": {"TOTAL"}})
    assert "expected a number" in fault.message


@pytest.mark.parametrize("units", [",,EUR", "yyyy-mm-dd,text,(€)", ",,EUR '000"])
def test_a_row_of_units_is_called_one(units):
    (fault,) = faults(f"{HEADER}{units}\n2023-06-30,A,1")
    assert (fault.line, "a row of units" in fault.message) == (2, True)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Łódź Spółka", "windows-1250"), ("SPÓŁKA", "cp1250"), ("Česká spořitelna", "ISO-8859-2")),
        *(("Банка", "Windows-1251"), ("Τράπεζα", "windows-1253"), ("みずほ銀行", "shift_jis")),
    ],
)
def test_a_stated_code_page_is_read_as_what_it_is_and_spoils_no_other_file(name, encoding):
    for saved_as in (encoding, "utf-8", "utf-16"):
        assert column(read(f"member,name\nA,{name}".encode(saved_as), encoding=encoding), "name") == [name]


def test_polish_and_japanese_are_not_taken_for_windows_1252():
    for name, encoding in (("Łódź", "cp1250"), ("Spółka", "cp1250"), ("みずほ", "cp932")):
        assert "unless its encoding is stated" in faults(f"member,name\nA,{name}".encode(encoding))[0].message
    with pytest.raises(Invalid, match="no known encoding"):
        command("read", REPORTED / "mt940" / "in.sta", "--encoding", "polish")
