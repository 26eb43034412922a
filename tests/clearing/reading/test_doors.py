"""Forms, stated formats and saved mappings, by command, API and upload page."""

import json
import re
from decimal import Decimal
from html import unescape

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from clearing.errors import Invalid
from clearing.models import Change, FxRate, Load, LoadedRow, Member
from clearing.models.loading.mappings import HeldFile, Mapping
from clearing.operations.loading.loads import load_files
from clearing.reading.files.sources import Source
from margins.models import InitialMargin, MarketRow, Positions, StressLoss, Trade, TradeEvent
from tests import house, span
from tests.clearing.reading.forms import FORMS, Word
from tests.clearing.reading.samples import book, typed_value
from tests.doors.conftest import api as api
from tests.doors.conftest import pages as pages
from tests.doors.conftest import words
from tests.doors.test_commands import command

UPLOAD, LOADS, MAPPINGS = "/admin/clearing/load/do/upload/", "/api/v1/loads/", "/api/v1/mappings/"
DOUBTFUL = b"date;account;initial_margin\n03/07/2023;a-h;1.000\n"
FOREIGN = "Rapport\nJour;Compte;Dépôt\n03/07/2023;a-h;1.000\n".encode("cp1252")
COLUMNS = {"Jour": "date", "Compte": "account", "Dépôt": "initial_margin"}
STATED = {"decimal": "comma", "dates": "day-first"}


def uploads(*sources):
    return [SimpleUploadedFile(source.name, source.content) for source in sources]


def send(client, page, press="", **changes):
    """Post the preview's form as a browser would."""
    html = page.content.decode()
    assert 'type="file"' not in html
    fields = dict(re.findall(r'<input type="(?:hidden|text|number)" name="([^"]+)" value="([^"]*)"', html))
    for name, options in re.findall(r'<select name="([^"]+)"(.*?)</select>', html, re.DOTALL):
        fields[name] = "".join(re.findall(r'value="([^"]*)" selected', options))
    fields = {name: unescape(value) for name, value in fields.items()} | changes
    return client.post(UPLOAD, fields | ({press: ""} if press else {}))


def written(folder, *sources):
    for source in sources:
        (folder / source.name).write_bytes(source.content)
    return folder


def july():
    return [(str(row.date), row.account.code, row.amount) for row in InitialMargin.objects.filter(date__gt=house.JUNE)]


def stored():
    models = [model for model in apps.get_models() if issubclass(model, LoadedRow)]
    figures = [(str(row), row.figures()) for model in models for row in model.objects.order_by("pk")]
    return figures, list(Load.objects.order_by("pk").values_list("feed", "rows", "added"))


SOME_FORMS = ["French Excel", "xlsx with a title sheet", "another case"]


@pytest.mark.parametrize(
    ("door", "form"),
    [
        *zip(["command", "api", "page"], SOME_FORMS, strict=True),
        *(pytest.param(door, form, marks=pytest.mark.slow) for door in ("command", "api", "page") for form in FORMS),
    ],
)
def test_every_feed_by_every_door_stores_what_the_clean_files_do(staff, api, pages, tmp_path, door, form):
    house.notice(staff, "cds", collateral={"cash_haircut_pct": {"EUR": 0}})
    known = book(FORMS["clean"])[1:3]  # Members and accounts, which make the collateral accounts.
    load_files(staff.operator, known)
    with house.undone():
        load_files(staff.operator, book(FORMS["clean"]))
        expected = stored()
    files = book(FORMS[form])
    if door == "command":
        command("load", written(tmp_path, *files))
    elif door == "api":
        assert api(staff.integration).post(LOADS, {"file": uploads(*files)}, format="multipart").status_code == 201
    else:
        client = pages(staff.operator)
        assert send(client, client.post(UPLOAD, {"file": uploads(*files)}), "store").status_code == 302
    assert stored() == expected
    assert len(expected[1]) == len(files)


@pytest.mark.parametrize("form", SOME_FORMS)
def test_calc_meets_the_worked_case_in_any_form(tmp_path, form):
    for path in (house.EXAMPLES / "fund-by-hand").iterdir():
        content = path.read_bytes()
        if path.suffix == ".csv":
            header, *rows = (line.split(",") for line in path.read_text().splitlines())
            codes = {"member", "account", "service", "kind"} - {path.stem.removesuffix("s")}
            typed = [
                [Word(cell) if name in codes else typed_value(cell) for name, cell in zip(header, row, strict=True)]
                for row in rows
            ]
            content = FORMS[form].write(header, typed)
        (tmp_path / path.name).write_bytes(content)
    case = house.case("fund-by-hand")
    result = json.loads(command("calc", "fund", tmp_path, *case["arguments"], "--json")[0])
    assert {key: result[key] for key in case["expected"]} == case["expected"]


@pytest.mark.parametrize("door", ["command", "body", "multipart", "rows", "page"])
def test_what_a_file_cannot_show_is_asked_for_and_can_be_stated(staff, june, api, pages, tmp_path, door):
    client, browser, source = api(staff.integration), pages(staff.operator), Source("july.csv", DOUBTFUL)

    def load(**stated):
        if door == "command":
            try:
                return command(
                    "load", written(tmp_path, source), *(f"--{name}={each}" for name, each in stated.items())
                )
            except Invalid as refusal:
                return str(refusal)
        if door == "page":
            page = send(browser, browser.post(UPLOAD, {"file": uploads(source)}), **stated)
            return words(send(browser, page, "store"))
        if door == "body":
            return client.post(
                LOADS, DOUBTFUL, content_type="application/octet-stream", query_params=stated
            ).content.decode()
        if door == "rows":
            row = {"date": "03/07/2023", "account": "a-h", "initial_margin": "1.000"}
            return client.post(LOADS, {"rows": [row], **stated}).content.decode()
        return client.post(LOADS, {"file": uploads(source), **stated}, format="multipart").content.decode()

    assert "can be read in two ways" in load()
    assert july() == []
    load(**STATED)
    assert july() == [("2023-07-03", "A-H", 1000)]


def test_the_page_stores_nothing_until_what_was_previewed_is_confirmed(staff, june, pages):
    client, before = pages(staff.operator), (Load.objects.count(), Change.objects.count())
    page = client.post(UPLOAD, {"file": uploads(Source("<i>.csv", DOUBTFUL)), **STATED})
    assert "initial_margins, 1 row If you store it: 1 added." in words(page)
    assert "2023-07-03 A-H 1000.00 EUR" in words(page)
    assert "<i>" not in page.content.decode()
    assert "Your choices changed" in words(send(client, page, "store", decimal="point"))
    assert "no longer held" in words(send(pages(staff.administrator), page, "store"))
    assert (Load.objects.count(), Change.objects.count()) == before

    assert send(client, page, "store").status_code == 302
    assert (july(), HeldFile.objects.count()) == ([("2023-07-03", "A-H", 1000)], 0)
    assert "stored already" in words(send(client, page, "store"))


def test_a_mapping_made_on_the_page_serves_every_door(staff, june, api, pages, tmp_path):
    client = pages(staff.operator)
    page = client.post(UPLOAD, {"file": uploads(Source("f.csv", FOREIGN))})
    page = send(client, page, **{"file0-feed": "initial_margins", "file0-column0": "date"})
    assert "choose the column that holds account, initial_margin" in words(page)
    page = send(
        client, page, source="Banque", **STATED, **{"file0-column1": "account", "file0-column2": "initial_margin"}
    )
    assert not Mapping.objects.exists()
    send(client, page, "store")
    (saved,) = api(staff.auditor).get(MAPPINGS).json()["results"]
    assert saved == {
        "id": saved["id"],
        "source": "Banque",
        "feed": "initial_margins",
        "columns": COLUMNS,
        **dict.fromkeys(("no_figure", "encoding", "sheet", "files", "dates_across"), ""),
        "constants": {},
        "only": {},
        **STATED,
    }

    def of(day):
        return Source(f"{day}.csv", FOREIGN.replace(b"03/", b"%02d/" % day))

    read = json.loads(command("read", written(tmp_path, of(4)) / "4.csv", "--source", "banque")[0])
    assert read["rows"] == [{"date": "2023-07-04", "account": "a-h", "initial_margin": "1000.00", "currency": "EUR"}]
    command("load", tmp_path, "--source", "Banque")
    api(staff.integration).post(f"{LOADS}?source=Banque", of(5).content, content_type="text/csv")
    send(client, client.post(UPLOAD, {"file": uploads(of(6)), "source": "Banque"}), "store")
    send(client, send(client, client.post(UPLOAD, {"file": uploads(of(7))}), source="Banque"), "store")
    assert sorted(july()) == [(f"2023-07-0{day}", "A-H", 1000) for day in range(3, 8)]
    assert "Dépôt initial_margin" in words(client.get(f"/admin/clearing/mapping/{saved['id']}/"))
    plain = Source("plain.csv", DOUBTFUL.replace(b"03/", b"10/"))
    send(client, client.post(UPLOAD, {"file": uploads(plain), "source": "Banque", **STATED}), "store")
    assert (len(july()), Mapping.objects.get().columns) == (6, COLUMNS)
    with pytest.raises(Invalid, match=r"saved sources \(Banque\)"):
        command("load", tmp_path, "--source", "Bank")


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"feed": "span"}, "feed"),
        ({"columns": {"Jour": "day"}}, "columns"),
        ({"columns": {"Jour": "date", "Valeur": "date"}}, "columns"),
        ({"columns": {"\x00": "date"}}, "columns"),
        ({"no_figure": "-" * 21}, "no_figure"),
        ({"constants": {"curve": "IT"}}, "constants"),
        ({"constants": {"currency": "euro"}}, "constants"),
        ({"constants": {"account": ""}}, "constants"),
        ({"constants": {"account": "A"}, "columns": {"Compte": "account"}}, "constants"),
        ({"dates_across": "account"}, "dates_across"),
        ({"encoding": "rot13"}, "encoding"),
        ({"source": "a/b"}, "source"),
    ],
)
def test_a_mapping_that_could_not_work_is_refused(staff, api, change, column):
    response = api(staff.operator).post(MAPPINGS, {"source": "S", "feed": "initial_margins"} | change)
    assert (response.status_code, [each["column"] for each in response.json()["error"]["faults"]]) == (400, [column])


def test_saving_a_mapping_again_replaces_it(staff, api):
    client, body = api(staff.integration), {"source": "S", "feed": "initial_margins", "columns": COLUMNS}
    assert api(staff.auditor).post(MAPPINGS, body).status_code == 403
    client.post(MAPPINGS, body)
    client.post(MAPPINGS, body | {"source": "s", "decimal": "comma"})
    assert list(Mapping.objects.values_list("source", "decimal")) == [("S", "comma")]
    client.post(MAPPINGS, body | {"feed": "variation_losses", "columns": COLUMNS | {"Dépôt": "variation_loss"}})
    assert Mapping.objects.get().feed == "variation_losses"


def test_the_french_overnight_rates_load_with_a_mapping_made_on_the_page(staff, pages):
    path, client = house.public_data("market/estr_2019_2026.csv"), pages(staff.operator)
    page = client.post(UPLOAD, {"file": uploads(Source(path.name, path.read_bytes())), "source": "Webstat"})
    choices = {"feed": "overnight_rates", "column0": "date", "column1": "overnight_rate_pct"}
    page = send(client, page, **{f"file0-{name}": value for name, value in choices.items()})
    assert "line 26, overnight_rate_pct: expected a number such as 3.25, found '-'" in words(page)
    send(client, send(client, page, **{"file0-no_figure": "-"}), "store")
    days = (line.split(";") for line in path.read_text("utf-8").splitlines()[6:])
    expected = {day: Decimal(rate.replace(",", ".")) for day, rate in days if rate != "-"}
    assert {str(row.date): Decimal(row.rates["1d"]) for row in MarketRow.objects.all()} == expected
    assert f"{len(expected):,} rows: nothing new" in command("load", path, "--source", "Webstat")[0]


@pytest.mark.slow
def test_the_ecb_history_loads_as_downloaded(db):
    command("load", house.public_data("market/eurofxref-hist.zip"))
    assert FxRate.objects.get(date="1999-01-04", currency="USD").units_per_eur == Decimal("1.1789")


def test_codes_in_another_case_correct_what_is_stored_and_never_double_it(staff):
    house.notice(staff, "cds", collateral={"cash_haircut_pct": {"EUR": 0}, "security_haircut_pct": {"Govt": 1}})
    files = book(FORMS["clean"])
    load_files(staff.operator, [*files, Source("span", span.file(span.Commodity("FCE", {"202606": 1})))])
    swapped = [b"T1", b"UP 5", b"FCE", b"\nA,"]
    again = [
        Source(each.name, re.sub(b"|".join(swapped), lambda found: found[0].lower(), each.content)) for each in files
    ]
    for source in again:
        assert load_files(staff.operator, [source]).loads[0].pk is None, source.name
    assert [model.objects.count() for model in (Member, Trade, TradeEvent, StressLoss, Positions)] == [2, 2, 3, 1, 3]
    assert house.load("isin,type,class\nFRTEST000032,share,GOVT")[0].notes == ["The class 'GOVT' is read as 'Govt'."]


def test_a_trade_in_another_case_on_another_account_is_another_trade(cds):
    house.load("account,member,service,kind\nAF,A,fixed-income,house\nBF,B,fixed-income,house")
    header = "trade,account,isin,side,nominal,cash,trade_date,settlement_date\n"
    for code, account in (("x7Kq", "AF"), ("X7kq", "BF")):
        house.load(f"{header}{code},{account},{house.SHARE},buy,5,5,2026-03-30,2026-04-01")
    assert dict(Trade.objects.current().values_list("code", "account__code")) == {"x7Kq": "AF", "X7kq": "BF"}


def test_a_report_by_date_and_account_is_not_taken_for_stress_losses(staff, june):
    content = b"date,account,collateral,excess\n2023-07-03,A-H,2000000000,1\n"
    with pytest.raises(Invalid) as caught:
        load_files(staff.operator, [Source("report.csv", content)])
    assert "none of its columns, such as 'collateral', is a known scenario" in caught.value.faults[0].message
    assert not StressLoss.objects.filter(date="2023-07-03").exists()
    assert load_files(staff.operator, [Source("New Stress.csv", content)]).loads[0].added == 2


def test_the_page_stores_no_file_under_another_feed_than_the_one_chosen(staff, june, pages):
    client = pages(staff.operator)
    both = Source("im.csv", b"date;account;initial_margin;total_margin\n2023-07-03;A-H;1000;5\n")
    page = send(client, client.post(UPLOAD, {"file": uploads(both)}), **{"file0-feed": "initial_margins"})
    assert "it would be stored as margin_requirements, not initial_margins" in words(page)
    page = send(client, send(client, page, "store"), **{"file0-column3": "-"})
    send(client, page, "store")
    assert list(Load.objects.filter(file="im.csv").values_list("feed", flat=True)) == ["initial_margins"]
