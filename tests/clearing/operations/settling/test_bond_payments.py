"""Coupons and redemptions. The bond pays 2 per 100 on 15 March and 15 September, and matures in September 2026."""

from decimal import Decimal

import pytest

from clearing import tasks
from clearing.errors import Forbidden, Refused
from clearing.models import Alert, Entry, Hold
from clearing.operations.holds import lift_holds
from clearing.operations.settling import collateral, ledger, payments
from clearing.operations.users import issue_token
from clearing.operations.valuing.holdings import holdings_of
from tests import house
from tests.doors.test_commands import command
from tests.house import at, load

BOND, ACCOUNT = "ITTEST000011", "A/cds/house"


def terms(**changes):
    row = {"isin": BOND, "type": "fixed", "class": "EQ", "coupon_pct": 4, "frequency": 2, "maturity": "2026-09-15"}
    row |= changes
    load(",".join(row) + "\n" + ",".join(map(str, row.values())))


@pytest.fixture(autouse=True)
def pledged(staff, cds):
    terms()
    with at("2026-01-02 10:00"):
        house.hold(staff, ACCOUNT, **{BOND: 1_000_000})


def tick(*days):
    for day in days:
        with at(f"2026-{day} 09:00"):
            tasks.watch_bonds()
    return [(each.kind, each.asset, each.amount, f"{each.value_date:%m-%d}") for each in drafts()]


def drafts():
    return list(Entry.objects.filter(state="draft").order_by("pk"))


def post(staff, *entries):
    ledger.approve_entries(staff.approver, [each.pk for each in entries])


def test_a_coupon_is_drafted_once_on_its_target_day_and_posted_by_two_people(staff, client):
    assert tick("03-13", "03-15") == []  # The 15th is a Sunday.
    assert tick("03-16", "03-16", "03-17") == [("coupon", "EUR", 20_000, "03-16")]
    (coupon,) = drafts()
    ledger.review_entries(staff.administrator, [coupon.pk])
    with pytest.raises(Forbidden):
        ledger.approve_entries(staff.administrator, [coupon.pk])
    post(staff, coupon)
    assert (tick("03-18"), holdings_of(coupon.account).assets["EUR"]) == ([], 20_000)
    about = f"The coupon of 2026-03-15 on 1,000,000.00 of {BOND}"
    client.force_login(staff.auditor.user)
    assert about in client.get(f"/admin/clearing/entry/{coupon.pk}/").text
    token = {"Authorization": f"Bearer {issue_token(house.SHELL, staff.auditor.user, 1)[1]}"}
    assert {each["bond_payment"] for each in client.get("/api/v1/entries/", headers=token).json()["results"]} == {
        about,
        None,
    }


def test_it_catches_up_after_a_stoppage():
    assert [each[0::3] for each in tick("03-02", "12-01")] == [
        *(("coupon", "03-16"), ("coupon", "09-15"), ("redemption", "09-15"), ("redemption", "09-15"))
    ]


def test_it_does_not_reach_back_before_the_timetable_first_looked():
    assert tick("03-17", "03-18") == []


def test_neither_a_rejection_nor_a_moved_date_drafts_it_again(staff):
    tick("03-16")
    terms(maturity="2026-09-17")
    assert len(tick("03-17")) == 1
    terms(maturity="2026-09-15", coupon_pct="4.0")
    ledger.reject_entries(staff.approver, [drafts()[0].pk], "Paid to the member directly")
    assert tick("03-18") == []


def test_it_is_owed_on_what_was_held_when_the_bond_went_ex_dividend(staff):
    terms(ex_dividend_days=3)  # From Wednesday the 11th.
    lift_holds(staff.approver, [Hold.objects.get().pk], "The prospectus says so")
    for day, code, nominal in (("03-10", ACCOUNT, 500_000), ("03-11", ACCOUNT, 7), ("03-11", "B/cds/house", 9)):
        with at(f"2026-{day} 10:00"):
            post(staff, collateral.deposit(staff.operator, house.account(code).pk, BOND, Decimal(nominal)))
    assert tick("03-16") == [("coupon", "EUR", 30_000, "03-16")]


def test_a_deposit_that_was_reversed_earns_nothing(staff):
    with at("2026-03-10 10:00"):
        post(staff, mistake := collateral.deposit(staff.operator, house.account(ACCOUNT).pk, BOND, Decimal(500)))
    tick("03-10")
    with at("2026-03-17 08:00"):
        post(staff, payments.reverse_entry(staff.operator, mistake.pk, "It never came"))
    assert tick("03-17") == [("coupon", "EUR", 20_000, "03-16")]


def test_an_indexed_coupon_waits_for_its_days_ratio():
    load(f"date,isin,price,index_ratio\n2026-03-13,{BOND},100,1.1")
    assert (tick("03-16"), Alert.objects.count()) == ([], 0)
    assert (tick("03-17"), "load its price and index ratio for 2026-03-16" in Alert.objects.get().message) == ([], True)
    load(f"date,isin,price,index_ratio\n2026-03-16,{BOND},100,1.25")
    assert tick("03-17") == [("coupon", "EUR", 25_000, "03-16")]


def test_a_bond_whose_terms_give_no_amount_raises_an_alert():
    terms(type="other")
    assert tick("09-15") == []
    assert Alert.objects.filter(message__contains="its terms do not give the amount").count() == 1


@pytest.fixture
def redemption(staff):
    assert tick("09-15")[1:] == [("redemption", BOND, -1_000_000, "09-15"), ("redemption", "EUR", 1_000_000, "09-15")]
    with at("2026-09-15 10:00"):
        yield ledger.review_entries(staff.operator, [each.pk for each in drafts()[1:]])


def test_the_cash_of_a_redemption_is_never_held_with_the_bond(staff, redemption):
    bond, cash = redemption
    with pytest.raises(Refused, match="takes the bond off the account"):
        post(staff, cash)
    post(staff, cash, bond)
    assert holdings_of(bond.account).assets == {"EUR": 1_000_000}
    bond_back = payments.reverse_entry(staff.operator, bond.pk, "The issuer did not pay")
    with pytest.raises(Refused, match="would bring the bond back"):
        post(staff, bond_back)
    post(staff, payments.reverse_entry(staff.operator, cash.pk, "The issuer did not pay"))
    post(staff, bond_back)
    assert (holdings_of(bond.account).assets, len(tick("09-16"))) == ({BOND: 1_000_000}, 1)
    assert command("audit")


def test_a_redemption_passes_the_gate(staff, redemption):
    load("member,name,email\nA,a,elsewhere@a.example")
    with pytest.raises(Refused, match="while it is under a hold"):
        post(staff, *redemption)
    assert holdings_of(house.account(ACCOUNT)).assets == {BOND: 1_000_000}


def test_rejecting_the_bonds_side_rejects_the_cash(staff, redemption):
    ledger.reject_entries(staff.approver, [redemption[0].pk], "The maturity was mistyped")
    assert Entry.objects.get(pk=redemption[1].pk).state == "rejected"
