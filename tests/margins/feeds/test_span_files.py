"""Small SPAN files that were once misread. Each `released-` file is what the first release stored of its namesake."""

import json
import shutil
from datetime import date
from pathlib import Path

import pytest

from clearing.errors import MissingData
from clearing.models import Call
from clearing.operations.checking.audit import Scope, findings
from clearing.operations.running.runs import staleness
from clearing.reading.batch import read_batch
from clearing.reading.files.sources import gather
from margins.calc import METHODS
from margins.methods.market import Market
from margins.models import SpanFile
from margins.rules.report import margins_table
from tests import house
from tests.evidence.bundles import exported, faults
from tests.house import load
from tests.margins.methods.positions import margined_on
from tests.margins.methods.test_derivatives import held

FILES, DAY, SERVICE = Path(__file__).parent / "span_files", date(2026, 3, 31), "cash-derivatives"
EARLY = (FILES / "span-early" / "risk.spn").read_text()
FINAL = EARLY.replace(">early<", ">final<").replace("1000.00", "1200.00")


def calc(folder):
    method = METHODS["derivatives"]
    return method.calculate(read_batch(gather([folder]), method.feeds), b"", None, DAY)


@pytest.mark.parametrize("name", ["span-pleg-week", "span-period-00"])
def test_a_hundred_spreads_at_400(name):
    result = calc(FILES / name)
    assert (result["accounts"]["H"]["total_margin"], result["warnings"]) == (40_000, [])


@pytest.mark.parametrize(
    ("name", "feature"),
    [("span-scan-tier-0", "scanTiers"), ("span-contract-sc", "sc 5"), ("span-value-method", "valueMeth EQUITY")],
)
def test_a_feature_is_refused_by_name(name, feature):
    with pytest.raises(MissingData) as caught:
        calc(FILES / name)
    assert feature in str(*caught.value.faults)


def test_calc_warns_of_an_early_file_until_a_final_one_is_beside_it(tmp_path):
    result = calc(folder := shutil.copytree(FILES / "span-early", tmp_path / "day"))
    assert result["accounts"]["H"]["total_margin"] == 10_000
    assert "early settlement" in result["warnings"][0]
    assert "early settlement" in margins_table(result)
    (folder / "final.spn").write_text(FINAL.replace(">final<", ">complete<"))
    result = calc(folder)
    assert (result["accounts"]["H"]["total_margin"], result["warnings"]) == (12_000, [])


def test_an_early_file_on_which_no_margin_rests_raises_no_warning(tmp_path):
    folder = shutil.copytree(FILES / "span-pleg-week", tmp_path / "day")
    (folder / "other.spn").write_text(EARLY.replace("<ec>X", "<ec>Y").replace("<cc>A", "<cc>B").replace(">F<", ">G<"))
    assert calc(folder)["warnings"] == []


def released(name):
    return json.loads((FILES / f"released-{name}.json").read_text())


@pytest.mark.parametrize(
    ("name", "long", "short", "as_released"),
    [
        ("pleg-week", "202604", "202606", 1000),
        ("period-00", "20260417", "20260600", 0),
        ("scan-tier-0", "202604", "202706", 0),
    ],
)
def test_a_file_stored_with_no_mark_keeps_its_figures(name, long, short, as_released):
    positions = held(("F", long, 100), ("F", short, -100))
    margined = margined_on(Market(DAY, span=[released(name)]), derivative_positions=positions)
    assert (margined.figures["total_margin"], list(margined.warnings)) == (as_released, [])


def test_a_file_stored_with_no_mark_knows_one_spelling_of_a_month():
    with pytest.raises(MissingData, match=r"^F future 202606 is not in the SPAN file$"):
        margined_on(Market(DAY, span=[released("period-00")]), derivative_positions=held(("F", "202606", 1)))


def load_book(name):
    load(*(each.read_text() for each in (FILES / name).glob("*.csv")))


def close():
    return house.run("end-of-day", str(DAY), code=SERVICE)


def test_a_run_on_an_early_file_warns_and_the_final_file_replaces_it(staff):
    load_book("span-early")
    load(EARLY)
    early = close()
    assert "early settlement" in early.warnings[0]
    assert Call.objects.get().warnings == ["H is margined on an early settlement file"]

    load(FINAL)
    assert staleness(early)
    final = close()
    assert (final.warnings, Call.objects.get(run=final).warnings) == ([], [])
    assert house.drafted() == {f"M/{SERVICE}/house": 12_000}
    assert list(findings(Scope.between(None, None))) == []
    assert faults(exported(staff, early)) == []


def test_a_final_file_with_the_same_figures_still_replaces_the_early_one(db):
    load(EARLY)
    assert "early settlement" in SpanFile.objects.current().get().summary
    assert load(EARLY.replace(">early<", ">final<"))[0].corrected == 1
    assert "early" not in SpanFile.objects.current().get().summary


@pytest.mark.parametrize("loads", [[[FINAL], [EARLY]], [[FINAL, EARLY]], [[EARLY], [FINAL], [EARLY]]])
def test_an_early_file_takes_the_final_ones_place_only_on_request(db, loads):
    late = [load(*files) for files in loads][-1][-1]
    assert (late.pk, SpanFile.objects.current().get().unpacked()["settlement"]) == (None, "final")
    assert "gave the final one, which stays" in late.warnings[0]

    (forced,) = load(EARLY, replace=True)
    assert SpanFile.objects.current().get().unpacked()["settlement"] == "early"
    assert "replaces the final one" in forced.warnings[0]


def test_a_released_file_and_its_run_stand_until_it_is_read_afresh(staff, monkeypatch):
    load_book("span-pleg-week")
    text = (FILES / "span-pleg-week" / "risk.spn").read_text()
    with monkeypatch.context() as first_release:
        row = {"date": DAY, "time": None, "organisation": "X"} | released("pleg-week")
        stored = SpanFile.of(row)
        first_release.setattr(SpanFile, "of", lambda _: stored)
        load(text)
    run = close()
    assert house.drafted() == {f"M/{SERVICE}/house": 1000}

    (again,) = load(text)
    assert (again.pk, staleness(run)) == (None, [])
    assert "replace option" in again.notes[0]

    load(text, replace=True)
    close()
    assert house.drafted() == {f"M/{SERVICE}/house": 40_000}
    assert list(findings(Scope.between(None, None))) == []
    assert faults(exported(staff, run)) == []


def test_a_commodity_in_pence_takes_the_pounds_rate(tmp_path):
    folder = shutil.copytree(FILES / "span-pleg-week", tmp_path / "case")
    (folder / "risk.spn").write_text((folder / "risk.spn").read_text().replace("EUR", "GBp"))
    (folder / "fx.csv").write_text(f"date,currency,units_per_eur\n{DAY},GBP,0.8")
    assert calc(folder)["accounts"]["H"]["total_margin"] == 500
