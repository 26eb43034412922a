from decimal import Decimal

import pytest

from clearing.errors import Forbidden, Invalid, MissingData, Refused
from clearing.models import Entry, State
from clearing.operations.settling import collateral, ledger, payments
from tests import house
from tests.house import SHARE, at, close, drafted, hold, load, price

MONDAY, TUESDAY = "2026-03-30", "2026-03-31"
HOUSE, FUND = "A/cds/house", "A/cds/fund"


@pytest.fixture(autouse=True)
def tuesday(staff, cds):
    """A holds 100 in cash and 50 in shares against 120, so its excess is 30."""
    hold(staff, HOUSE, EUR=100, share=5)
    price(MONDAY, 10)
    load(f"date,currency,units_per_eur\n{MONDAY},USD,1.25")
    close(MONDAY, {"A-H": 120})
    with at(f"{TUESDAY} 10:00"):
        yield


def withdraw(actor, quantity, asset="EUR", code=HOUSE):
    return collateral.withdraw(actor, house.account(code).pk, asset, Decimal(quantity))


def substitute(staff, code, asset, quantity, out_asset, out_quantity):
    pk = house.account(code).pk
    return collateral.substitute(staff.operator, pk, asset, Decimal(quantity), out_asset, Decimal(out_quantity))


def test_a_deposit_counts_after_haircut_once_a_second_person_approves(staff):
    entry = collateral.deposit(staff.administrator, house.account(HOUSE).pk, "usd", Decimal(125))
    assert house.standing(HOUSE).held == 150
    with pytest.raises(Forbidden):
        ledger.approve_entries(staff.administrator, [entry.pk])
    house.approve_entries(staff)
    assert house.standing(HOUSE).held == 245


def test_securities_can_answer_a_call(staff):
    close(MONDAY, {"A-H": 180})
    call = house.waiting("A")
    house.issue(staff, call)
    collateral.deposit(staff.operator, call.account_id, SHARE, Decimal(3), call.pk)
    house.approve_entries(staff)
    call.refresh_from_db()
    assert (call.state, call.paid) == (State.SETTLED, 30)


def test_a_deposit_that_covers_an_open_call_drafts_its_reduction(staff):
    close(MONDAY, {"A-H": 180})
    house.issue(staff, house.waiting("A"))
    collateral.deposit(staff.operator, house.account(HOUSE).pk, SHARE, Decimal(2))
    house.approve_entries(staff)
    assert drafted() == {HOUSE: -20}


@pytest.mark.parametrize(("code", "asset"), [(HOUSE, "GBP"), (HOUSE, "FRTEST000024"), (FUND, SHARE), (FUND, "USD")])
def test_only_what_a_notice_makes_eligible_is_taken_and_a_fund_takes_only_its_cash(staff, code, asset):
    with pytest.raises(Invalid, match="not eligible"):
        collateral.deposit(staff.operator, house.account(code).pk, asset, Decimal(1))


def test_a_pending_withdrawal_reserves_its_amount_so_two_cannot_take_one_excess(staff):
    first = withdraw(staff.operator, 20)
    with pytest.raises(Refused, match=r"short by EUR 10\.00"):
        withdraw(staff.operator, 2, SHARE)
    assert Entry.objects.filter(kind="withdrawal").count() == 1
    ledger.reject_entries(staff.approver, [first.pk], "Withdrawn")
    withdraw(staff.operator, 3, SHARE)
    house.approve_entries(staff)
    assert house.standing(HOUSE).held == 120


def test_release_is_checked_again_against_a_later_session_and_the_earlier_request_comes_first(staff):
    first, second = withdraw(staff.operator, 10), withdraw(staff.operator, 10)
    house.session(TUESDAY, "09:30", {"A-H": 135})
    house.session(TUESDAY, "09:45", {"A-H": 100})
    with pytest.raises(Refused, match=r"short by EUR 5\.00"):
        ledger.approve_entries(staff.approver, [second.pk])
    ledger.approve_entries(staff.approver, [first.pk])


def test_an_open_call_is_no_excess_and_more_than_is_held_cannot_leave(staff):
    close(MONDAY, {"A-H": 160})
    house.issue(staff, house.waiting("A"))
    with pytest.raises(Refused, match="short by"):
        withdraw(staff.operator, "0.01")
    close(MONDAY, {"A-H": 0})
    with pytest.raises(Refused, match="does not hold that much"):
        withdraw(staff.operator, 101)


def test_nothing_leaves_on_missing_data(staff):
    house.require(MONDAY, {"A-H": 119})
    with pytest.raises(MissingData, match="is stale"):
        withdraw(staff.operator, 1)
    close(TUESDAY, {"A-H": 1})
    with at("2026-04-01 10:00"), pytest.raises(MissingData, match="price of 2026-03-30 is stale"):
        withdraw(staff.operator, 1)
    price("2026-04-01", 10)
    with at("2026-04-02 10:00"), pytest.raises(MissingData, match="no end of day for 2026-04-01"):
        withdraw(staff.operator, 1)


def test_nothing_is_released_to_a_member_marked_in_default_since_it_asked(staff):
    withdraw(staff.operator, 1)
    load(f"member,name,default_date\nA,a,{TUESDAY}")
    with pytest.raises(Refused, match="in default"):
        house.approve_entries(staff)


def test_a_substitute_arrives_before_what_it_replaces_is_released(staff):
    with pytest.raises(Refused, match="short by"):
        substitute(staff, HOUSE, "EUR", 19, SHARE, 5)
    arriving, leaving = substitute(staff, HOUSE, "EUR", 20, SHARE, 5)
    with pytest.raises(Refused, match="waits for its substitute"):
        ledger.approve_entries(staff.approver, [leaving.pk])
    ledger.approve_entries(staff.approver, [leaving.pk, arriving.pk])
    assert house.standing(HOUSE).held == 120


def test_rejecting_a_substitute_frees_what_it_would_have_replaced(staff):
    arriving, leaving = substitute(staff, HOUSE, "EUR", 50, SHARE, 5)
    ledger.reject_entries(staff.approver, [arriving.pk], "It never came")
    assert Entry.objects.get(pk=leaving.pk).state == State.REJECTED


def test_a_fund_contribution_leaves_only_for_eligible_cash_worth_as_much(staff):
    house.notice(staff, "cds", fund={"eligible_currencies": "EUR, USD"})
    hold(staff, FUND, EUR=95)
    with pytest.raises(Refused, match="goes back by a call"):
        withdraw(staff.operator, 1, code=FUND)
    with pytest.raises(Refused, match="worth as much"):
        substitute(staff, FUND, "USD", 124, "EUR", 95)
    substitute(staff, FUND, "USD", 125, "EUR", 95)
    house.approve_entries(staff)
    assert house.standing(FUND).held == 95


def test_once_the_day_has_closed_yesterdays_price_frees_nothing(staff):
    close(TUESDAY, {"A-H": 50})
    with at(f"{TUESDAY} 19:30"), pytest.raises(MissingData, match="price of 2026-03-30 is stale"):
        withdraw(staff.operator, 1)


def test_nothing_leaves_on_yesterdays_requirement_once_todays_is_in(staff):
    house.require(TUESDAY, {"A-H": 150})
    with pytest.raises(MissingData, match="still to run"):
        withdraw(staff.operator, 1)


def test_a_reversal_that_waits_for_approval_is_reserved_too(staff):
    deposit = collateral.deposit(staff.operator, house.account(HOUSE).pk, "EUR", Decimal(50))
    house.approve_entries(staff)
    payments.reverse_entry(staff.operator, deposit.pk, "It never came")
    with pytest.raises(Refused, match="short by"):
        withdraw(staff.operator, 31)
