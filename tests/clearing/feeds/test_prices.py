"""Prices, and the currencies and minor units that they and other figures come in."""

import json
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from clearing.errors import Invalid
from clearing.models import Entry, FxRate, Price, Security
from clearing.operations.loading.loads import load_files, load_rows
from clearing.operations.settling.collateral import deposit
from clearing.reading.files.sources import Source
from clearing.rules import values
from tests import house
from tests.clearing.reading.test_reader import faults, read
from tests.clearing.reading.test_workbooks import workbook
from tests.doors.test_commands import command
from tests.house import SHARE, SHELL, at, load

FOLDERS, DAY = Path(__file__).with_name("prices"), "2026-12-18"


@pytest.mark.parametrize(
    ("folder", "day", "fault"),
    [
        ("zero-price", "2025-06-19", "prices.csv, line 2, price: expected a number above zero"),
        ("price-other-ccy", DAY, "prices.csv, line 2, price: FRTEST000909 is in EUR, not USD"),
    ],
)
def test_a_false_price_is_refused_by_calc_and_by_load(db, folder, day, fault):
    for arguments in (("calc", "cash", FOLDERS / folder, "--date", day), ("load", FOLDERS / folder)):
        with pytest.raises(Invalid, match=fault):
            command(*arguments)
    assert not Security.objects.exists()


@pytest.mark.parametrize(
    ("unit", "rate"), [("GBp", "GBP,0.8"), ("gbx", "GBp,80"), ("ZAc", "ZAR,0.8"), ("ILA", "ILS,0.8"), ("USd", "USX,80")]
)
def test_a_share_in_a_minor_unit_is_worth_a_hundredth(tmp_path, unit, rate):
    folder = shutil.copytree(FOLDERS / "gbp-pence", tmp_path / "case")
    for name, old, new in (("securities.csv", "GBp", unit), ("fx_rates.csv", "GBP,0.8000", rate)):
        (folder / name).write_text((folder / name).read_text().replace(old, new))
    figures = json.loads(command("calc", "cash", folder, "--date", DAY, "--json")[0])["accounts"]["A1"]
    assert (figures["mtm"], figures["total_margin"]) == ("0.00", "3125.00")


def test_pence_are_margined_stressed_and_taken_as_collateral_at_the_pounds_rate(staff):
    command("load", FOLDERS / "gbp-pence")
    classes = {"C": {"specific_pct": 0, "general_pct": 10, "intra_pct": 0}}
    terms = {"liquidation": {"classes": classes, "credits": []}, "collateral": {"security_haircut_pct": {"C": 20}}}
    house.notice(staff, "cash-derivatives", **terms)
    house.scenario(staff, "S", ["fx", "GBP", "", -50], ["price", "*", "", -10])
    with at(f"{DAY} 19:00"):
        house.hold(staff, "M1/cash-derivatives/house", GBTEST000906=100)
        result = house.run("end-of-day", DAY, code="cash-derivatives").result
    assert result["collateral_accounts"]["M1/cash-derivatives/house"]["collateral"] == "250.00"
    # The shares lose 55% of 31,250 and their cash gains 50%. The 312.50 pledged loses 35% beyond its haircut.
    figures = result["accounts"]["A1"]
    assert figures["total_margin"] == "3125.00"
    assert float(figures["worst_stress_loss"]) == pytest.approx(1562.5 + 109.375, abs=0.006)


def test_only_a_small_last_letter_or_a_code_of_its_own_marks_a_minor_unit():
    read_as = {"GBp": "GBX", "GBx": "GBX", "ZAr": "ZAC", "ILs": "ILA", "gbp": "GBP", "Eur": "EUR", "USD": "USD"}
    assert {text: values.currency(text) for text in read_as} == read_as
    with pytest.raises(ValueError, match="minor unit"):
        values.currency("BWp")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("currency,units_per_eur", "GBp,85.25", {"currency": "GBP", "units_per_eur": Decimal("0.8525")}),
        ("account,initial_margin,currency", "A,1250,KWd", {"currency": "KWD", "initial_margin": Decimal("1.25")}),
        ("account,variation_loss,currency", "A,1250 USX,USX", {"currency": "USD", "variation_loss": Decimal("12.5")}),
        ("account,scenario,loss,currency", "A,S,-1,ZAc", {"currency": "ZAR", "loss": Decimal("-0.01")}),
        ("account,total_margin,initial_margin,currency", "A,300,,EUr", {"total_margin": 3, "initial_margin": None}),
        ("member,service,opening_balance,currency", "M,cds,500,GBX", {"currency": "GBP", "opening_balance": 5}),
        ("collateral_account,asset,quantity", "M/cds/house,GBp,500", {"asset": "GBP", "quantity": 5}),
    ],
)
def test_a_figure_in_a_minor_unit_is_restated_in_its_currency(header, cells, expected):
    table = read(f"date,{header}\n{DAY},{cells}")
    assert {name: table.rows[0][name] for name in expected} == expected
    assert " is read as 1/100" in table.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"date,collateral_account,asset,quantity\n{DAY},M/cds/house,GBp,0.5", "whole cents of GBP"),
        (f"date,currency,units_per_eur\n{DAY},GBP,0.8\n{DAY},GBp,0.8", "is also on line 2"),
        (f"date,account,initial_margin,currency\n{DAY},A,£5,GBp", "expected an amount in GBX"),
    ],
)
def test_a_minor_unit_that_cannot_be_restated_is_refused(text, message):
    assert message in faults(text)[0].message


def test_restated_figures_are_stored_and_pence_are_never_deposited_as_pounds(staff, cds):
    load(f"date,currency,units_per_eur\n{DAY},USX,110", f"date,account,scenario,loss,currency\n{DAY},A-H,S,150.5,USX")
    assert list(FxRate.objects.values_list("currency", "units_per_eur")) == [("USD", Decimal("1.1"))]
    with pytest.raises(Invalid, match="USX is not eligible"):
        deposit(staff.operator, house.account("A/cds/house").pk, "USd", Decimal(100))
    assert not Entry.objects.exists()


def shown_in_dollars():
    rows = ["date", "isin", "price"], [DAY, SHARE, 110]
    return workbook(*rows, change=lambda sheet: setattr(sheet["C2"], "number_format", "[$$-409]#,##0.00"))


@pytest.mark.parametrize(
    "content",
    [
        f"date,isin,price\n{DAY},{SHARE},$110".encode(),
        f"date,isin,price,currency\n{DAY},{SHARE},110,usd".encode(),
        f"date,isin,price,currency\n{DAY},{SHARE},110 USD,USD".encode(),
        f"date,account,isin,quantity,cash\n{DAY},A,{SHARE},1,110 USD".encode(),
        shown_in_dollars(),
    ],
    ids=["sign", "column", "both", "cash", "format"],
)
def test_a_currency_however_it_is_given_must_be_the_stored_securitys(db, content):
    load("member,name\nM,m", "account,member,service,kind\nA,M,cash-derivatives,house", f"isin,type\n{SHARE},share")
    with pytest.raises(Invalid, match=f"{SHARE} is in EUR, not"):
        load_files(SHELL, [Source("file", content)])
    in_dollars = house.file(f"isin,type,currency\n{SHARE},share,USD")
    assert load_files(SHELL, [Source("file", content), in_dollars]).loads[-1].added == 1


@pytest.mark.parametrize(
    ("stored", "given"),
    [
        ("GBP", {"currency": "GBp"}),
        ("GBp", {"currency": "GBP"}),
        ("GBp", {"price": "£2.50"}),
        ("EUR", {"index_ratio": 2}),
    ],
)
def test_pounds_and_pence_are_not_each_other_and_a_share_has_no_index_ratio(db, stored, given):
    load(f"isin,type,currency\n{SHARE},share,{stored}")
    row = {"date": DAY, "isin": SHARE, "price": 250}
    with pytest.raises(Invalid, match=f"{SHARE} is "):
        load_rows(SHELL, [row | given])
    load_rows(SHELL, [row | {"currency": stored}])
    assert Price.objects.get().price == 250


def test_a_price_in_a_minor_unit_fits_only_a_share_in_that_unit_however_it_is_spelt(db):
    prices = f"date,isin,price,currency\n{DAY},{SHARE},250,USc"
    with pytest.raises(Invalid, match=f"line 2, currency: {SHARE} is in USD, not USC"):
        load(f"isin,type,currency\n{SHARE},share,USD", prices)
    assert load(f"isin,type,currency\n{SHARE},share,USd", prices)[-1].added == 1
