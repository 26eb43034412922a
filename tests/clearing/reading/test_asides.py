"""What a file says outside the cells that are read, and in a format's own words."""

import gzip

import pytest

from clearing.errors import Invalid
from clearing.models import Price
from clearing.reading.stated import ColumnMap
from tests.clearing.reading.forms import zipped
from tests.clearing.reading.test_reader import CLEAN, faults, read
from tests.clearing.reading.test_reported import shown_as
from tests.clearing.reading.test_workbooks import workbook
from tests.house import SHARE, load

DAY = "2026-03-17"


@pytest.mark.parametrize(
    "content",
    [
        f"date,trade,trade_id\n{DAY},,T1",
        f"date,trade,\n{DAY},,T1",
        f"date,trade,account,profit\n{DAY},,A,5",
        f"date,trade\n{DAY},T1\n{DAY},",
        f"date,trade,service\n{DAY},T1,triparty\n{DAY},,triparty",
        workbook(["date", "trade"], [DAY, None, "T1"]),
    ],
    ids=["other heading", "no heading", "other report", "cut short", "contradicted", "shifted"],
)
def test_a_row_that_has_lost_its_trade_does_not_say_that_nothing_fails(content):
    assert {fault.column for fault in faults(content)} == {"trade"}


def test_a_row_with_no_trade_may_have_a_comment_and_stand_beside_the_other_services_fails():
    table = read(f"date,trade,service,comment,isin\n{DAY},T1,,,{SHARE}\n{DAY},,triparty,None today,")
    assert [row["trade"] for row in table.rows] == ["T1", None]


def test_a_column_of_currencies_is_not_ignored_whatever_its_heading():
    text = f"date,account,total_margin,unit\n{DAY},A,5,EUR\n{DAY},B,5,USD"
    assert [(fault.line, fault.column) for fault in faults(text)] == [(3, "unit")]
    assert faults(workbook(["isin", "type"], [SHARE, "share", "USD"]))[0].column == "#3"
    assert read(text.replace("USD", "EUR")).size == 2
    assert read(text, maps=[ColumnMap("margin_requirements", {"unit": ""})]).size == 2


@pytest.mark.parametrize(
    "content",
    [
        f"date,isin,price,quoted_in\n{DAY},{SHARE},250,GBp",
        f"date,isin,price\n{DAY},{SHARE},250p",
        f"date,isin,price\n{DAY},{SHARE},GBX 250",
    ],
)
def test_pence_in_a_cell_or_beside_it_fit_only_a_share_in_pence(db, content):
    with pytest.raises(Invalid, match=f"{SHARE} is in GBP, not"):
        load(f"isin,type,currency\n{SHARE},share,GBP", content)
    load(f"isin,type,currency\n{SHARE},share,GBp", content)
    assert Price.objects.get().price == 250


def test_a_strike_is_never_in_pence_since_p_may_mean_a_put():
    text = f"date,account,product,type,period,strike,quantity\n{DAY},A,O,call,202606,250p,1"
    assert faults(text)[0].column == "strike"


@pytest.mark.parametrize(
    ("feed", "column", "constants", "wrong", "right"),
    [
        ("curves", "10y", {"curve": "IT"}, "Yield (bp)", "Yield (%)"),
        ("initial_margins", "initial_margin", {"account": "A"}, "IM (USD)", "IM (EUR)"),
        ("initial_margins", "initial_margin", {"account": "A"}, "IM kEUR", "IM €"),
    ],
)
def test_a_mapping_does_not_hide_the_unit_in_a_heading(feed, column, constants, wrong, right):
    maps = [ColumnMap(feed, {heading: column}, constants=constants) for heading in (wrong, right)]
    assert f"the heading is {wrong!r}" in faults(f"date,{wrong}\n{DAY},35", maps=maps)[0].message
    assert read(f"date,{right}\n{DAY},35", maps=maps).rows[0][column] == 35


def test_a_unit_in_a_title_gets_a_note():
    rows = ["date", "isin", "price"], [DAY, SHARE, "110"]
    text = "\n".join(map(",".join, rows))
    for content in (f"Prices in USD\n{text}", workbook(["Prices in USD"], *rows)):
        assert "not applied to the figures: 'Prices in USD'" in read(content).notes[0]
    assert not read(f"Prices in EUR\n{text}").notes


@pytest.mark.parametrize(("word", "right"), [("kronor", "SEK"), ("Chf", "CHF"), ("SEK/st", "SEK"), ("pounds", "GBP")])
def test_a_currency_in_a_formats_own_words(word, right):
    assert read(shown_as(f'0.00 "{word}"', right)).size == 1
    assert "expected an amount in EUR" in faults(shown_as(f'0.00 "{word}"', "EUR"))[0].message


@pytest.mark.parametrize("word", ["k", "Mio. €", "€ millions", "€ cent"])
def test_a_multiple_or_a_fraction_of_a_euro_is_not_euro(word):
    assert word in faults(shown_as(f'0.00 "{word}"', "EUR"))[0].message


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("isin,type,day_count_convention", "day_count"),
        ("isin,type,EOM", "end_of_month"),
        ("isin,type,CRNCY", "currency"),
        ("date,isin,price,index_factor", "index_ratio"),
    ],
)
def test_a_vendors_heading_for_a_term_is_not_ignored(header, meant):
    assert f"name it {meant}" in faults(header)[0].message


def test_eurostats_spelling_of_a_day():
    assert str(read("date,curve,10y\n2026M03D17,IT,3.5").rows[0]["date"]) == DAY


def test_a_gzip_alone_in_a_zip_is_called_one():
    with pytest.raises(Invalid, match="a gzip inside another archive"):
        read(zipped({"in.csv.gz": gzip.compress(CLEAN.encode())}))
