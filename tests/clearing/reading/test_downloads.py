"""Market data as it is downloaded, and zips and code pages by every door. The layouts are real, the figures made up."""

import json
from dataclasses import asdict, replace
from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Invalid
from clearing.models import Member
from clearing.models.loading.mappings import Mapping
from clearing.operations.loading.loads import load_files
from clearing.reading.files.sources import Source, gather
from clearing.reading.stated import ColumnMap
from margins.feeds.positions import rates_of
from margins.models import MarketRow
from tests import house
from tests.clearing.reading.forms import zipped
from tests.clearing.reading.test_doors import LOADS, MAPPINGS, UPLOAD, send, uploads, written
from tests.clearing.reading.test_formats import column
from tests.clearing.reading.test_reader import HEADER, faults, read
from tests.clearing.reading.test_reported import REPORTED, reported
from tests.clearing.reading.test_workbooks import workbook
from tests.doors.conftest import api as api
from tests.doors.conftest import pages as pages
from tests.doors.conftest import words
from tests.doors.test_commands import command

IT = {"curve": "IT"}
VENDOR = ColumnMap("curves", {"Price": "10y"}, constants=IT)


def after_a_summary(*rows):
    def add(sheet):
        for name, own in (("Sheet 1", rows), ("Sheet 2", [[cell and "9" for cell in row] for row in rows])):
            new = sheet.parent.create_sheet(name)
            for row in own:
                new.append(row)

    return workbook(["date", "curve", "10Y"], ["2026-12-01", "XX", 9], change=add)


DOWNLOADS = {
    "ECB portal": (
        '"DATE","TIME PERIOD","Yield curve spot rate, 10-year maturity (YC.B.U2.SR_10Y)"\n'
        '"2026-12-17","17 Dec 2026","3.600000"\n"2026-12-18","18 Dec 2026",""\n',
        {"columns": {"Yield curve spot rate, 10-year maturity (YC.B.U2.SR_10Y)": "10y"}, "no_figure": "blank"},
    ),
    "ECB SDMX": (
        "KEY,CURRENCY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\n"
        "YC.1,EUR,BETA0,2026-12-17,1.2\nYC.2,EUR,PY_10Y,2026-12-17,3.5\nYC.3,EUR,SR_10Y,2026-12-17,3.6\n",
        {
            "columns": {"TIME_PERIOD": "date", "DATA_TYPE_FM": "tenor", "OBS_VALUE": "rate_pct"},
            "only": {"DATA_TYPE_FM": "SR_*"},
        },
    ),
    "Eurostat TSV": (
        "freq,int_rt,geo\\TIME_PERIOD\t2026-12-17 \t2026-12-18 \nD,MCBY,FR\t3.1 \t3.2 \nD,MCBY,IT\t3.60 \t: \n",
        {"only": {"freq,int_rt,geo\\TIME_PERIOD": "*,IT"}, "dates_across": "10y", "no_figure": ":"},
    ),
    "Eurostat workbook": (
        after_a_summary(
            *(["Last updated:", "19/12/2026 23:00"], [], ["TIME", "2026-12-17", None, "2026-12-18"], ["GEO (Labels)"]),
            *(["France", 3.1, None, 3.2], ["Italy", 3.6, "p", ":"], [], ["Special value"], [":", "not available"]),
        ),
        {"sheet": "Sheet 1", "only": {"TIME": "Italy"}, "dates_across": "10y", "no_figure": ":"},
    ),
    "Bundesbank": (
        '\ufeff"";BBSIS.D.R10XX;BBSIS.D.R10XX_FLAGS\n"";Zinsstrukturkurve / 10,0 Jahre;\nDezimalstellen;2;\n'
        "Einheit;Prozent;\nStand vom;18.12.2026 12:40:11 Uhr;\n2026-12-17;3,60;\n2026-12-18;.;Kein Wert vorhanden\n"
        '"";Bemerkung: Svensson-Methode\n',
        {"columns": {"#1": "date", "BBSIS.D.R10XX": "10y"}, "no_figure": "."},
    ),
    "terminal": (
        after_a_summary(["Security", "GBTPGR10"], ["Dates", "PX_LAST"], [date(2026, 12, 17), 3.6], [46374, "#N/A"]),
        {"sheet": "sheet 1", "columns": {"Dates": "date", "PX_LAST": "10y"}, "no_figure": "#N/A"},
    ),
}


def curves():
    return {(str(row.date), row.name): row.rates for row in MarketRow.objects.current()}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_read_as_it_comes(name, any_size):
    content, told = DOWNLOADS[name]
    table = read(content, maps=[ColumnMap("curves", constants=IT, **told)])
    assert table.rows == [{"date": date(2026, 12, 17), "curve": "IT", "10y": Decimal("3.6")}]


@pytest.mark.parametrize("name", ["Bundesbank", "Eurostat workbook"])
def test_a_download_is_mapped_on_the_page_and_the_mapping_serves_again(staff, pages, name):
    choices = {
        "Bundesbank": {"line": 1, "column0": "date", "column1": "10y", "no_figure": "."},
        "Eurostat workbook": {
            "sheet": "Sheet 1",
            "line": 3,
            "only": "TIME=Italy",
            "dates_across": "10Y",
            "no_figure": ":",
        },
    }[name] | {"feed": "curves", "constants": "curve=IT"}
    content, client = DOWNLOADS[name][0], pages(staff.operator)
    file = Source("download", content.encode() if isinstance(content, str) else content)
    page = client.post(UPLOAD, {"file": uploads(file), "source": "S"})
    send(client, send(client, page, **{f"file0-{key}": value for key, value in choices.items()}), "store")
    assert curves() == {("2026-12-17", "IT"): {"10y": "3.6"}}
    assert "If you store it: nothing new" in words(client.post(UPLOAD, {"file": uploads(file), "source": "S"}))
    assert "curve=IT" in words(client.get(f"/admin/clearing/mapping/{Mapping.objects.get().pk}/"))


def test_a_mapping_gives_what_the_file_lacks_by_command_with_no_database(tmp_path):
    (tmp_path / "m.json").write_text(json.dumps({"feed": "curves", "columns": {"Price": "10Y"}, "constants": IT}))
    arguments = "read", REPORTED / "no-constant-column" / "in.csv", "--mapping", tmp_path / "m.json"
    assert json.loads(command(*arguments)[0])["rows"] == [
        {"date": "2025-08-29", "curve": "IT", "10y": "3.1"},
        {"date": "2025-08-28", "curve": "IT", "10y": "3.2"},
    ]
    for text, why in (("{", "not JSON"), ("[1]", "no mapping"), ('{"feed": "curves", "constant": {}}', "unknown key")):
        (tmp_path / "m.json").write_text(text)
        with pytest.raises(Invalid, match=why):
            command(*arguments)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"constants": {}}, "the mapping for curves gives no curve; map a column to each, or give it as a constant"),
        ({"columns": {"Last": "10y"}}, "the mapping for curves reads 'Last', and no header here has that"),
        ({"columns": {}}, "the mapping for curves gives no figure"),
        ({"files": "*10-Year*"}, "its name is like none that the mappings are for"),
        ({"only": {"Open": "7"}}, "no row has '7' under 'Open', as the mapping for curves asks"),
    ],
)
def test_a_fault_speaks_of_the_feed_that_the_mapping_names(change, why):
    with pytest.raises(Invalid) as caught:
        read(reported("no-constant-column"), maps=[replace(VENDOR, **change)])
    assert why in str(caught.value)


def test_no_other_sheet_stands_in_for_the_one_that_a_mapping_names():
    with pytest.raises(Invalid, match="reads the sheet 'Data', and the sheets here are 'Sheet', 'Sheet 1'"):
        read(after_a_summary(["a", "b"]), maps=[ColumnMap("curves", sheet="Data")])


def test_a_constant_overrides_no_column_and_takes_no_other_feeds_file():
    maps = [ColumnMap("initial_margins", constants={"currency": "CHF"}), VENDOR]
    assert column(read(HEADER + "2026-03-31,A,1", maps=maps), "currency") == ["CHF"]
    assert column(read("date,account,initial_margin,currency\n2026-03-31,A,1,USD", maps=maps), "currency") == ["USD"]
    assert read("date,isin,price\n2026-03-31,FRTEST000016,99.5", maps=maps).feed.name == "prices"


def test_a_figure_whose_date_is_lost_is_no_description():
    spelt_out = 'Date,Price\n"Wednesday, December 16, 2026",3.1\n2026-12-17,3.6'
    assert read(spelt_out, maps=[VENDOR]).size == 2
    for row in ("n/a,3.1\n2026-12-17,3.6", ",3.1\n2026-12-17,3.6", "2026-12-17,3.6\nn/a,3.1"):
        assert [each.column for each in faults(f"Date,Price\n{row}", maps=[VENDOR])] == ["date"]


def test_a_line_that_says_basis_points_is_not_passed_over():
    (fault,) = faults("Date,Price\nDecimals,0\nunit,Basis points\n2026-12-17,35", maps=[VENDOR])
    assert (fault.line, "sure that the figures are in percent" in fault.message) == (3, True)


def test_the_mark_for_no_figure_on_any_feed(any_size):
    def marked(feed, content):
        return read(content, maps=[ColumnMap(feed, no_figure="-")])

    assert column(marked("initial_margins", HEADER + "2026-03-31,A,-\n2026-03-31,B,1"), "account") == ["B"]
    assert column(marked("securities", "isin,type,maturity\nFRTEST000016,share,-"), "maturity") == [None]
    rows = "date,curve,2Y,10Y\n2026-12-16,IT,-,-\n2026-12-17,IT,-,3.6\n"
    assert [rates_of(row) for row in marked("curves", rows).rows] == [{"10y": Decimal("3.6")}]
    with pytest.raises(Invalid, match="line 4, 2y: expected a value, found 'an empty cell'"):
        marked("curves", rows + "2026-12-18,IT,,3.7")
    with pytest.raises(Invalid, match="quantity: expected a number"):  # Left out, it would be a position of none.
        marked("cash_positions", "date,account,isin,quantity,cash\n2026-03-31,A,FRTEST000016,-,-")


def test_a_row_for_each_tenor():
    header, spelt = "date,curve,tenor,rate_pct\n", ["3 Mo", "SR_1Y6M", "Y2_M1", "24M", "10 Yr"]
    table = read(header + "".join(f"2026-12-17,IT,{tenor},{rate}\n" for rate, tenor in enumerate(spelt)))
    assert list(map(rates_of, table.rows)) == [{"3m": 0, "18m": 1, "25m": 2, "2y": 3, "10y": 4}]
    assert "also on line 2" in faults(header + "2026-12-17,IT,Y1,1\n2026-12-17,IT,12M,2")[0].message
    assert faults(header + "2026-12-17,IT,IF_10Y,1")[0].column == "tenor"
    assert "each of its tenors" in faults("date,curve,tenor\n2026-12-17,IT,1Y")[0].message


@pytest.mark.parametrize("together", [True, False])
def test_tenors_from_several_files_make_one_curve(staff, together):
    files = gather([REPORTED / "curve-per-tenor"])
    for some in [files] if together else [[each] for each in files]:
        load_files(staff.operator, some)
    assert curves() == {("2026-12-17", "IT"): {"2y": "2.1", "10y": "3.6"}}
    assert [load.pk for load in load_files(staff.operator, files).loads] == [None, None]

    later = Source("later.csv", b"date,curve,24M,5Y\n2026-12-17,IT,2.2,3")
    (load,) = load_files(staff.operator, [later]).loads
    assert (load.added, load.corrected, load.withdrawn) == (1, 1, 0)
    assert curves() == {("2026-12-17", "IT"): {"2y": "2.2", "5y": "3", "10y": "3.6"}}
    load_files(staff.operator, files[:1], replace=True)
    assert curves() == {("2026-12-17", "IT"): {"10y": "3.6"}}


def test_files_that_disagree_on_a_tenor_are_refused():
    (fault,) = faults("date,curve,1Y,2Y\n2026-12-17,IT,1,2", "date,curve,12M,2Y,5Y\n2026-12-17,IT,1.5,2.0,3")
    assert str(fault) == "2.csv, line 2, 12m: 2026-12-17, IT is also on line 2 of 1.csv, with '1', not '1.5'"


def test_calc_joins_tenors_and_opens_zips(tmp_path):
    case = house.case("fixed-income")
    files = {path.name: path.read_bytes() for path in (house.EXAMPLES / "fixed-income").iterdir()}
    days = [date.fromordinal(date.fromisoformat(case["arguments"][-1]).toordinal() - back) for back in range(500)]
    rates = {
        tenor: [f"{base + place * 7 % 13 / 50:.2f}" for place in range(500)] for tenor, base in (("2Y", 2), ("10Y", 3))
    }

    def curve_file(*tenors):
        rows = (
            ",".join([str(day), name, *(rates[tenor][place] for tenor in tenors)])
            for name in ("IT", "ES", "PT", "IE")
            for place, day in enumerate(days)
            if day.weekday() < 5
        )
        return "\n".join([",".join(["date", "curve", *tenors]), *rows])

    def worked(**curve_files):
        (tmp_path / "all.zip").write_bytes(zipped(files | curve_files))
        return json.loads(command("calc", "fixed-income", tmp_path, *case["arguments"], "--json")[0])

    assert worked(a=curve_file("2Y"), b=curve_file("10Y")) == worked(a=curve_file("2Y", "10Y"))
    assert worked(a=curve_file("2Y", "10Y")) != worked(a=curve_file("10Y"))


TWO_TENORS = [
    Source("Italy 2-Year.csv", b"Date,Price\n12/17/2026,2.1"),
    Source("Italy 10-Year.csv", b"Date,Price\n12/17/2026,3.6"),
]


def test_files_with_one_header_are_told_apart_by_name(staff, api):
    client = api(staff.integration)
    for years in (2, 10):
        layout = replace(VENDOR, columns={"Price": f"{years}Y"}, files=f"* {years}-year*")
        assert client.post(MAPPINGS, {"source": "V"} | asdict(layout)).status_code == 201
    client.post(LOADS, {"file": uploads(*TWO_TENORS), "source": "V"}, format="multipart")
    assert curves() == {("2026-12-17", "IT"): {"2y": "2.1", "10y": "3.6"}}


def test_the_page_reads_no_file_with_the_mapping_of_another(staff, pages):
    client = pages(staff.operator)
    choices = {f"file{n}-{key}": each for n in (0, 1) for key, each in (("feed", "curves"), ("constants", "curve=IT"))}
    page = client.post(UPLOAD, {"file": uploads(*TWO_TENORS)})
    page = send(client, page, **choices, **{"file0-column1": "2y", "file1-column1": "10y"})
    assert "Italy 10-Year.csv: another file's mapping fits it too" in words(page)
    send(client, send(client, page, **{"file0-file_names": "* 2-*", "file1-file_names": "* 10-*"}), "store")
    assert curves() == {("2026-12-17", "IT"): {"2y": "2.1", "10y": "3.6"}}


@pytest.mark.parametrize("door", ["command", "body", "charset", "multipart", "page", "mapping"])
def test_a_zip_of_files_in_a_stated_code_page_by_every_door(staff, api, pages, tmp_path, door):
    names = {"A": "Łódź", "B": "Česká spořitelna"}
    files = {f"in/{code}.csv": f"member;name\n{code};{name}".encode("cp1250") for code, name in names.items()}
    source, told = Source("in.zip", zipped(files | {"README.txt": "About"})), {"encoding": "windows-1250"}
    client = api(staff.integration)
    if door == "command":
        assert (
            "Passed over in.zip/README.txt"
            in command("load", written(tmp_path, source) / "in.zip", "--encoding=cp1250")[1]
        )
    elif door == "body":
        answer = client.post(LOADS, source.content, content_type="application/zip", query_params=told).json()
        assert [each.partition(":")[0] for each in answer["passed_over"]] == ["body/README.txt"]
    elif door == "charset":
        for content in files.values():
            client.generic("POST", LOADS, content, content_type="text/csv; charset=windows-1250")
    elif door == "multipart":
        client.post(LOADS, {"file": uploads(source), **told}, format="multipart")
    elif door == "mapping":
        client.post(MAPPINGS, {"source": "PL", "feed": "members", **told})
        client.post(LOADS, {"file": uploads(source), "source": "PL"}, format="multipart")
    else:
        browser = pages(staff.operator)
        page = browser.post(UPLOAD, {"file": uploads(source), **told})
        assert "in.zip/README.txt It came in a zip and is no feed" in words(page)
        send(browser, page, "store")
    assert dict(Member.objects.values_list("code", "name")) == names
