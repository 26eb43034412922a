"""A figure twenty times its previous value loads, and the reviewer of each call that rests on it is told."""

import pytest

from clearing.errors import Refused
from clearing.models import Call
from clearing.operations.calling import calls
from tests import house
from tests.house import SHARE, load

MARGIN = "date,account,initial_margin,currency\n"
LOSS = "date,account,UP,DOWN\n"
MONDAY, TUESDAY = "2026-03-30", "2026-03-31"


def warned():
    return {call.account.code: call.warnings for call in Call.objects.whole().unissued() if call.warnings}


@pytest.mark.parametrize(
    ("rows", "warnings"),
    [
        (["2026-03-30,A-H,19999.99,"], []),
        (
            ["2026-03-30,A-H,100000,"],
            ["A-H on 2026-03-30: its initial margin of 100,000.00 is 100 times the 1,000.00 of 2026-03-27"],
        ),
        (
            ["2026-03-30,A-H,10,"],
            ["A-H on 2026-03-30: its initial margin of 10.00 is 1/100 of the 1,000.00 of 2026-03-27"],
        ),
        (
            ["2026-03-27,A-H,200000,"],
            ["A-H on 2026-03-27: its initial margin of 200,000.00 is 200 times the 1,000.00 that it corrects"],
        ),
        (
            ["2026-03-31,A-H,200000,", "2026-03-30,A-H,2000,"],
            ["A-H on 2026-03-31: its initial margin of 200,000.00 is 100 times the 2,000.00 of 2026-03-30"],
        ),
        (["2026-03-26,A-H,900,", "2026-03-30,A-H,19000,"], []),
        (["2026-03-30,A-H,0,", "2026-03-31,A-H,5,", "2026-03-30,B-H,100000,"], []),
        (["2026-03-30,A-H,170000,JPY"], []),
    ],
)
def test_a_figure_is_compared_with_the_one_before_it_or_the_one_that_it_corrects(cds, rows, warnings):
    load(MARGIN + "2026-03-27,A-H,1000,")
    (stored,) = load(MARGIN + "\n".join(rows))
    assert stored.warnings == warnings


def test_a_loss_that_grows_from_near_zero_must_also_stand_out(cds):
    load(LOSS + f"{MONDAY},A-H,1,5000\n{MONDAY},B-H,1,5000")
    (stored,) = load(LOSS + f"{TUESDAY},A-H,900,5000\n{TUESDAY},B-H,1,500000")
    assert stored.warnings == [
        "B-H on 2026-03-31: its loss under DOWN of 500,000.00 is 100 times the 5,000.00 of 2026-03-30"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "date,isin,price\n{},FRTEST000016,{}",
        "date,currency,units_per_eur\n{},USD,{}",
        "date,overnight_rate_pct\n{},{}",
        "date,account,variation_loss\n{},CD,{}",
        "date,member,service,ics_margin\n{},A,cds,{}",
        "date,account,configuration,book,mtm,im\n{},FI,next,CORP,0,{}",
        "date,account,isin,quantity,cash\n{},CD,FRTEST000016,-{},0",
        "trade_date,trade,account,isin,side,nominal,cash,settlement_date\n{},T,FI,FRTEST000016,buy,5,{},2026-04-01",
    ],
)
def test_each_kind_of_figure_is_watched(cds, text):
    load("account,member,service,kind\nCD,A,cash-derivatives,house\nFI,A,fixed-income,house", text.format(MONDAY, 1))
    (warning,) = load(text.format(TUESDAY, 100))[0].warnings
    assert "100.00 is 100 times the" in warning


def test_only_the_call_on_that_account_and_day_needs_the_acknowledgement(staff, cds):
    house.require(MONDAY, {"A-H": 1000, "A-C": 1000, "B-H": 1000})
    house.close(TUESDAY, {"A-H": 100_000, "A-C": 1000, "B-H": 1000})
    assert list(warned()) == ["A/cds/house"]
    call = Call.objects.get(account__code="A/cds/house")
    with pytest.raises(Refused, match=r"total margin of 100,000\.00 is 100 times"):
        calls.review_calls(staff.operator, house.seen(call))
    calls.review_calls(staff.operator, house.seen(house.waiting("B")))
    calls.review_calls(staff.operator, house.seen(call), acknowledge=True)
    house.close("2026-04-01", {"A-H": 100_001, "A-C": 1000, "B-H": 1000})
    assert warned() == {}


def test_a_corrected_figure_warns_no_more(cds):
    house.require(MONDAY, {"A-H": 1000})
    house.close(TUESDAY, {"A-H": 100_000})
    house.close(TUESDAY, {"A-H": 1000})
    assert (house.drafted(), warned()) == ({"A/cds/house": 1000}, {})


def test_a_session_is_warned_of_its_own_snapshot(cds):
    house.close(MONDAY, {"A-H": 1000})
    house.session(TUESDAY, "11:00", {"A-H": 100_000})
    assert "A-H on 2026-03-31 at 11:00" in warned()["A/cds/house"][0]


@pytest.mark.parametrize("asset", ["share", "USD"])
def test_a_price_or_rate_warns_the_accounts_whose_collateral_it_values(staff, cds, asset):
    house.hold(staff, "B/cds/house", **{asset: 1})
    for day, figure in ((MONDAY, 2), (TUESDAY, 200)):
        load(f"date,isin,price\n{day},{SHARE},{figure}", f"date,currency,units_per_eur\n{day},USD,{figure}")
    house.close(TUESDAY, {"A-H": 1000, "B-H": 1000})
    assert {code: [line.split()[0] for line in own] for code, own in warned().items()} == {
        "B/cds/house": [SHARE if asset == "share" else asset]
    }


def test_every_contribution_rests_on_every_members_figures_in_the_window(june):
    load("date,account,scenario,loss\n2023-06-30,A-H,DOWN,90000000000")
    load("date,account,scenario,loss\n2023-06-30,A-H,UP,7")  # The vector is replaced, with that loss still in it.
    house.run_june()
    assert len(warned()) == 4
    assert all("its loss under DOWN of 90,000,000,000.00" in own[0] for own in warned().values())
    house.load_july({"A-H": 300_000_000, "B-H": 100_000_000})
    house.run_july()
    assert house.unissued()
    assert not any("loss under" in line for own in warned().values() for line in own)


def test_a_position_and_the_margin_worked_from_it_warn_that_accounts_call(staff, cds):
    load("account,member,service,kind\nA1,A,cash-derivatives,house\nB1,B,cash-derivatives,house")
    rates = {"specific_pct": 10, "general_pct": 0, "intra_pct": 0}
    house.notice(staff, "cash-derivatives", liquidation={"classes": {"EQ": rates}, "credits": []})
    for day, size in ((MONDAY, 10), (TUESDAY, 1000)):
        held = f"{day},A1,{SHARE},{size},{size * 50}\n{day},B1,{SHARE},10,500"
        load(f"date,isin,price\n{day},{SHARE},50", f"date,account,isin,quantity,cash\n{held}")
        with house.at(f"{day} 19:00"):
            house.run("end-of-day", day, code="cash-derivatives")
    assert warned() == {
        "A/cash-derivatives/house": [
            f"A1 on 2026-03-31: its quantity in {SHARE} of 1,000.00 is 100 times the 10.00 of 2026-03-30",
            "A1 on 2026-03-31: its initial margin of 5,000.00 is 100 times the 50.00 of 2026-03-30",
        ]
    }


def test_a_snapshot_with_the_same_mistake_does_not_hide_it_in_the_close(cds):
    house.close(MONDAY, {"A-H": 1000})
    house.require(TUESDAY, {"A-H": 100_000}, "16:30")
    house.close(TUESDAY, {"A-H": 100_000})
    assert "100 times the 1,000.00 of 2026-03-30" in warned()["A/cds/house"][0]


def test_putting_one_day_right_shows_the_same_mistake_on_the_next(cds):
    load(MARGIN + f"2026-03-27,A-H,1000,\n{MONDAY},A-H,100000,\n{TUESDAY},A-H,100000,")
    (stored,) = load(MARGIN + f"{MONDAY},A-H,1000,")
    assert stored.warnings == [
        "A-H on 2026-03-31: its initial margin of 100,000.00 is 100 times the 1,000.00 of 2026-03-30"
    ]
