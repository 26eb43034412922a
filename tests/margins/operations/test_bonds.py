"""Bonds' terms and index ratios, from files to calls; and what fixed income gives the fund."""

import json
import math
import shutil
import tomllib
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Invalid, MissingData
from clearing.models import Price, Run, Security
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import staleness
from clearing.operations.users import issue_token
from margins.models import InitialMargin, StressLoss
from tests import house
from tests.doors.test_commands import command
from tests.evidence.bundles import exported, faults
from tests.house import EXAMPLES, at, load
from tests.margins.methods.test_methods import PARAMETERS

BOND = "ITTEST000011"
FRIDAY, MONDAY = "2026-03-27", "2026-03-30"
TRADES = "trade,account,isin,side,nominal,cash,trade_date,settlement_date\n"


def test_the_worked_case_by_calc_by_end_of_day_and_from_its_bundle(staff):
    case, folder = house.case("bond-conventions"), EXAMPLES / "bond-conventions"
    command("load", folder)
    parameters = json.loads(json.dumps(tomllib.loads((folder / "parameters.toml").read_text())), parse_float=str)
    house.notice(staff, "cash-derivatives", **parameters)
    expected = {code: float(each["mtm"]) for code, each in case["expected"]["accounts"].items()}
    for arguments in (("calc", "cash", folder), ("run", "end-of-day", "--service", "cash-derivatives")):
        accounts = json.loads(command(*arguments, *case["arguments"], "--json")[0])["accounts"]
        assert {code: float(each["mtm"]) for code, each in accounts.items()} == pytest.approx(expected, abs=0.02)
    assert faults(exported(staff, Run.objects.get())) == []


def test_terms_are_checked_with_those_that_are_stored_and_shown_by_both_doors(staff, client):
    header = "isin,type,coupon_pct,frequency,maturity"
    assert "No end_of_month is given" in load(f"{header}\n{BOND},fixed,4,2,2030-11-30")[0].notes[0]
    more = "issue_date,first_coupon,end_of_month,ex_dividend_days,day_count"
    load(f"{header},{more}\n{BOND},fixed,4,2,2030-11-30,2025-01-10,2025-05-31,yes,7.0,Actual/360")
    with pytest.raises(Invalid, match="first_coupon: 2025-05-31 is no coupon date"):
        load(f"{header}\n{BOND},fixed,4,1,2030-11-30")
    with pytest.raises(Invalid, match="day_count: expected ACT/ACT or 30E/360"):
        load(f"{header},day_count\n{BOND},fixed,4,2,2030-11-30,30/360")
    client.force_login(staff.auditor.user)
    assert "ACT/360" in client.get(f"/admin/clearing/security/{Security.objects.get().pk}/").text
    token = {"Authorization": f"Bearer {issue_token(house.SHELL, staff.auditor.user, 1)[1]}"}
    shown = client.get(f"/api/v1/securities/{BOND}/", headers=token).json()
    assert [shown[name] for name in more.split(",")] == ["2025-01-10", "2025-05-31", True, 7, "ACT/360"]


@pytest.fixture
def book(staff):
    """A zero coupon bond that matures two years after Monday, in a class whose margin is 3%."""
    terms = {name: PARAMETERS[name] for name in ("fixed_income", "liquidation")}
    house.notice(staff, collateral={"security_haircut_pct": {"BD": 10}}, **terms)
    load(
        "member,name\nA,a",
        "account,member,service,kind\nA-F,A,fixed-income,house",
        f"isin,type,country,maturity,class\n{BOND},zero,FR,2028-03-29,BD",
        f"date,overnight_rate_pct\n{MONDAY},0",
    )


def close():
    with at(f"{MONDAY} 19:00"):
        return house.run("end-of-day", MONDAY, code="fixed-income")


def prices(*rows):
    load("date,isin,price,index_ratio\n" + "".join(f"{day},{BOND},90,{ratio}\n" for day, ratio in rows))


def test_an_index_ratio_reaches_margin_stress_and_collateral(staff, book):
    house.scenario(staff, "UP", ["curve", "*", "", 100])
    load(TRADES + f"T,A-F,{BOND},buy,1000,1800,{MONDAY},2026-04-02")
    prices((MONDAY, 2))
    load(f"date,isin,price\n{MONDAY},{BOND},90")  # A file without the column leaves the ratio alone.
    with at(f"{MONDAY} 10:00"):
        house.hold(staff, "A/fixed-income/house", **{BOND: 100})
    result = close().result
    figures, cover = result["accounts"]["A-F"], result["collateral_accounts"]["A/fixed-income/house"]["collateral"]
    assert (figures["total_margin"], cover) == ("54.00", "162.00")
    assert float(figures["worst_stress_loss"]) == pytest.approx(1800 * (1 - math.exp(-0.02)), abs=0.005)


def test_a_price_without_a_ratio_is_missing_until_it_or_the_earlier_one_is_corrected(staff, book):
    load(TRADES + f"T,A-F,{BOND},buy,1000,900,{MONDAY},2026-04-02")
    prices((FRIDAY, 2), (MONDAY, ""))
    with at(f"{MONDAY} 10:00"):
        house.hold(staff, "A/fixed-income/house", **{BOND: 100})
        assert "no index ratio" in house.standing("A/fixed-income/house").flags[0]
    blocked = close()
    assert "has no price with an index ratio" in blocked.missing[0]
    prices((FRIDAY, ""))
    assert "position_loads" in staleness(blocked)
    assert close().result["accounts"]["A-F"]["total_margin"] == "27.00"
    assert faults(exported(staff, blocked)) == []


def test_calc_too_misses_a_ratio_that_an_earlier_price_had(tmp_path):
    folder = shutil.copytree(EXAMPLES / "bond-conventions", tmp_path / "case")
    (folder / "earlier.csv").write_text(f"date,isin,price,index_ratio\n2025-08-28,{BOND},100,1.1")
    with pytest.raises(MissingData, match=f"A001: {BOND} has no price with an index ratio"):
        command("calc", "cash", folder, "--date", "2025-08-29")


def under_the_first_edition(run):
    standing = {name: value for name, value in run.standing.items() if name != "edition"}
    job = jobs[run.job]
    return job.compute(replace(run.record, standing=standing), job.gather(run))


def test_a_zero_that_an_earlier_release_stored_is_no_price_for_a_new_run(book):
    (trades,) = load(TRADES + f"T,A-F,{BOND},sell,1000,900,{MONDAY},2026-04-02")
    Price.objects.create(date=date(2026, 3, 30), security=Security.objects.get(isin=BOND), price=0, load=trades)
    run = close()
    assert run.missing == [f"A-F: {BOND} has no price for {MONDAY}"]
    assert under_the_first_edition(run)["accounts"]["A-F"]["total_margin"] == "0.00"


def test_a_better_price_does_not_shrink_what_the_fund_is_given(staff, book):
    """The sale settles tomorrow, so `current` is flat and `next` is long 1,000,000 of nominal."""
    house.scenario(staff, "FALL", ["price", "BD", "", -20])
    load(
        TRADES
        + f"S,A-F,{BOND},sell,1000000,900000,{MONDAY},2026-03-31\nB,A-F,{BOND},buy,1000000,900000,{MONDAY},2026-04-02"
    )
    for price, binding, margin, loss in ((90, "next", 27_000, 180_000), (100, "current", 30_000, 200_000)):
        load(f"date,isin,price\n{MONDAY},{BOND},{price}")
        run = close()
        figures = run.result["accounts"]["A-F"]
        assert (figures["configuration"], Decimal(figures["fund_initial_margin"])) == (binding, margin)
        assert InitialMargin.objects.current().get().amount == margin
        assert StressLoss.objects.current().get().losses.amounts() == {"FALL": loss}
    assert (figures["initial_margin"], faults(exported(staff, run))) == ("0.00", [])
    old = under_the_first_edition(run)["accounts"]["A-F"]
    assert (old["worst_stress_loss"], old.keys() ^ figures.keys()) == ("0.00", {"fund_initial_margin"})


def test_each_scenario_takes_the_configuration_that_loses_more(staff, book):
    house.scenario(staff, "FALL", ["price", "BD", "", -10])
    house.scenario(staff, "RISE", ["price", "BD", "", 10])
    load(
        TRADES + f"S,A-F,{BOND},sell,3000,3000,{MONDAY},2026-03-31\nB,A-F,{BOND},buy,1000,1000,{MONDAY},2026-04-02",
        f"date,isin,price\n{MONDAY},{BOND},100",
    )
    close()
    assert StressLoss.objects.get().losses.amounts() == {"FALL": 100, "RISE": 200}


def test_loaded_components_give_the_fund_the_larger_initial_margin(book):
    rows = f"{MONDAY},A-F,current,CORP,50,10\n{MONDAY},A-F,next,CORP,50,40"
    load("date,account,configuration,book,mtm,im\n" + rows)
    run = close()
    figures = run.result["accounts"]["A-F"]
    assert (figures["initial_margin"], figures["fund_initial_margin"]) == ("10.00", "40.00")
    assert InitialMargin.objects.current().get().amount == 40
    assert "fund_initial_margin" not in under_the_first_edition(run)["accounts"]["A-F"]
