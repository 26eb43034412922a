from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.moves import change_pct, is_unusual
from defaultfund.rules.moves import contribution_move
from margins.rules.moves import margin_move


def month(size, pro_rata=None, minimum=0):
    if pro_rata is None:
        return {"size": str(size), "contributions": {}, "shares": {}}
    shares = {"A": {"pro_rata": str(pro_rata)}}
    return {"size": str(size), "contributions": {"A": str(max(pro_rata, minimum))}, "shares": shares}


def parts(move):
    return {part.name: part.change for part in move.parts}


@pytest.mark.parametrize(
    ("before", "after", "size", "share", "minimum"),
    [
        (month(600, 60), month(700, 84), 10, 14, 0),  # 10% to 12%
        (month(600, 6, 25), month(1200, 12, 25), 6, 0, -6),  # Held at the minimum throughout
        (month(600, 6, 25), month(600, 6, 30), 0, 0, 5),  # Only the minimum rose
        (month(600, 6, 25), month(900, 45, 25), 3, 36, -19),  # 1% to 5%, out of the minimum
        (month(600), month(700, 7, 25), 0, 7, 18),  # It joined
        (month(600, 60), month(700), 0, -60, 0),  # It left
        (month(0, 0), month(700, 70), 70, 0, 0),
    ],
)
def test_a_contributions_move(before, after, size, share, minimum):
    assert parts(contribution_move("", "A", before, after)) == {"size": size, "share": share, "minimum": minimum}


cents = st.integers(0, 10**13).map(lambda count: Decimal(count).scaleb(-2))


@given(st.tuples(cents, cents, cents), st.tuples(cents, cents, cents))
def test_its_parts_are_whole_cents_that_add_up(before, after):
    found = parts(contribution_move("", "A", month(*before), month(*after))).values()
    assert sum(found) == max(after[1:]) - max(before[1:])
    assert all(amount == amount.quantize(Decimal("0.01")) for amount in found)


def run(requirement, deposit=None, variation_loss="0", **figures):
    row = {"requirement": requirement, "minimum_deposit": deposit, "margin_accounts": ["X"]}
    return {"collateral_accounts": {"C": row}, "accounts": {"X": figures | {"variation_loss": variation_loss}}}


def span(requirement, scanning, credit, risk, options):
    charges = {"inter_month_charge": "5", "delivery_month_charge": "0", "inter_commodity_credit": credit}
    return run(requirement, scanning_risk=scanning, initial_margin=risk, net_option_value=options, **charges)


def test_derivatives_with_a_minimum_that_binds_and_a_credit_that_is_not_all_counted():
    before = span("85", scanning="100", credit="10", risk="95", options="10")
    after = span("0", scanning="20", credit="0", risk="40", options="70")
    assert parts(margin_move("C", before, after)) == {
        **{"scanning_risk": -80, "inter_commodity_credit": 10, "short_option_minimum": 15},
        **{"net_option_value": -60, "unused_credit": 30},
    }


def bonds(requirement, add_on, margin, mtm, **terms):
    book = {"configuration": "current", "book": "IT", "initial_margin": margin, "mtm": mtm}
    components = {"current": {"IT": {"repo": "0", "liq": "1", "idio": "2"} | terms}}
    return run(requirement, books=[book], components=components, settlement_add_on=add_on)


def test_fixed_income_takes_whichever_shortfall_binds_and_names_the_stray_cent():
    before = bonds("63", "0", "58", "-5", u_es="50", u_deco="5", s_es="40", s_deco="9")
    after = bonds("87.01", "7", "83", "3", u_es="50", u_deco="5", s_es="72", s_deco="8")
    assert parts(margin_move("C", before, after)) == {
        **{"expected_shortfall": 22, "decorrelation": 3, "mtm": -8, "settlement_add_on": 7},
        "rounding": Decimal("0.01"),
    }


def test_a_new_account_moves_from_nothing_and_a_blocked_one_has_no_move():
    after = run("112", deposit="10", variation_loss="2", total_margin="100")
    move = margin_move("C", {"collateral_accounts": {}}, after)
    assert parts(move) == {"total_margin": 100, "variation_loss": 2, "minimum_deposit": 10}
    assert margin_move("C", run(None), after) is None


@pytest.mark.parametrize(
    ("before", "after", "pct", "unusual"),
    [(80, 100, 25, True), (80, "99.99", "24.99", False), (80, 60, -25, True), (0, 1, None, True), (0, 0, None, False)],
)
def test_a_quarter_either_way_is_unusual(before, after, pct, unusual):
    pair = Decimal(before), Decimal(after)
    assert (change_pct(*pair), is_unusual(*pair)) == (pct and Decimal(pct), unusual)
