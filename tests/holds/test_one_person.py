"""Slips and short cuts that cross figures, the bank, standing data and bonds. None lets money out."""

import pytest

from clearing.models import BankPayment, Entry
from clearing.operations import records
from clearing.operations.settling import bond_payments
from tests import bank, house
from tests.doors.conftest import words
from tests.holds.office import MONDAY, TUESDAY, WEDNESDAY, code_of, morning_after, ok
from tests.house import SHARE, at

A, B, CLIENT, OTHER = "A/cds/house", "B/cds/house", "A/cds/client/A-C", "FR0000120271"


pytestmark = pytest.mark.usefixtures("office", "cds")


def send(client, *entries, **options):
    ok(client.post("/api/v1/loads/", bank.camt(entries, **options), content_type="application/xml"))


def test_withdrawing_a_price_that_crashed_does_not_bring_back_the_old_one(office, staff):
    office.load(f"isin,type,class\n{OTHER},share,EQ")
    office.load(f"date,isin,price\n{MONDAY},{SHARE},100")
    house.hold(staff, A, EUR=100, share=1)
    office.close(MONDAY, {"A-H": 100})
    with at(f"{TUESDAY} 11:00"):
        office.load(f"date,isin,price\n{TUESDAY},{SHARE},30")
        office.load(f"date,isin,price\n{TUESDAY},{OTHER},5", office.operator, replace=True)
        assert office.causes() == ["left-out"] and office.withdraw(A, 100) == "held"
        office.load(f"date,isin,price\n{TUESDAY},{SHARE},100")
        assert office.withdraw(A, 100) == "paid"


def test_correcting_the_day_before_and_putting_it_back_leaves_the_jump_held(office, staff):
    house.hold(staff, A, EUR=100)
    office.close(MONDAY, {"A-H": 100})
    office.close(TUESDAY, {"A-H": 1})
    with morning_after(TUESDAY):
        for amount in (1, "100.0"):
            office.require(MONDAY, {"A-H": amount})
        assert office.withdraw(A, 99) == "held"


def test_a_jump_stays_with_the_member_whose_figure_it_was(office, staff):
    house.hold(staff, A, EUR=100)
    office.close(MONDAY, {"A-H": 100})
    with morning_after(MONDAY):
        ok(office.operator.patch("/api/v1/accounts/A-H/", {"member": "B", "applies_from": WEDNESDAY, "reason": "Sold"}))
        ok(office.lift())
    office.close(TUESDAY, {"A-H": 1})
    with morning_after(TUESDAY):
        records.bring_in_due()
        assert office.withdraw(A, 99) == "held"


@pytest.mark.parametrize(("margin", "outcome"), [(1000, "held"), (90_000, "paid")])
def test_a_figure_from_another_feed_is_compared_with_the_last(office, staff, margin, outcome):
    office.load("account,member,service,kind\nA-F,A,fixed-income,house")
    house.hold(staff, account := "A/fixed-income/house", EUR=100_000)
    office.close(MONDAY, {"A-F": 100_000}, "fixed-income")
    with morning_after(TUESDAY):
        rows = "".join(f"{TUESDAY},A-F,{each},CORP,0,{margin}\n" for each in ("current", "next"))
        office.load("date,account,configuration,book,mtm,im\n" + rows)
        office.run("end-of-day", TUESDAY, service="fixed-income")
        assert office.withdraw(account, 10_000) == outcome


def test_a_row_dated_next_year_stops_nobody_and_hides_no_missing_figure(office, staff):
    house.hold(staff, B, EUR=150)
    office.close(MONDAY, {"A-H": 100, "B-H": 100})
    office.require("2027-03-24", {"A-H": 100})
    office.close(TUESDAY, {"B-H": 100})
    with morning_after(TUESDAY):
        assert office.causes() == ["missing-figure"] and office.withdraw(B, 50) == "paid"


@pytest.fixture
def called(office, staff):
    """A is to be called for 50 on its house account. Its client's 100 is all spare."""
    for account in (A, CLIENT):
        house.hold(staff, account, EUR=100)
    office.load(f"date,isin,price\n{MONDAY},{SHARE},10")
    office.close(MONDAY, {"A-H": 150, "A-C": 0})
    with morning_after(MONDAY):
        yield office.draft(A)


@pytest.mark.parametrize(
    ("by", "day", "outcome"), [("operator", None, "held"), ("system", "2027-03-24", "held"), ("system", None, "paid")]
)
def test_a_doubtful_credit_does_not_free_a_member_that_is_overdue(office, called, by, day, outcome):
    office.issue(called)
    with at(f"{TUESDAY} 10:00"):
        send(getattr(office, by), bank.entry(50, called["reference"], reference="R1", day=day))
        assert office.withdraw(CLIENT, 100) == outcome


def test_adjusting_an_approved_call_and_then_rejecting_it_holds_the_member(office, called):
    ok(office.step(office.operator, office.approve(called), "adjust", amount="49"))
    ok(office.step(office.operator, called, "reject"))
    assert office.withdraw(CLIENT, 100) == "held"


@pytest.mark.parametrize(("price", "left"), [(1000, "50.00"), (11, "39.00")])
def test_a_price_in_doubt_does_not_settle_a_call(office, called, price, left):
    office.issue(called)
    office.load(f"date,isin,price\n{TUESDAY},{SHARE},{price}")
    body = {"asset": SHARE, "quantity": "1", "call": called["id"]}
    office.release(ok(office.operator.post(f"/api/v1/collateral-accounts/{house.account(A).pk}/deposit/", body)))
    assert office.call(called)["outstanding"] == left


@pytest.fixture
def repayment(office, called):
    office.pay(office.issue(called))
    office.require(MONDAY, {"A-H": 110})
    office.run("end-of-day", MONDAY)
    return office.issue(office.draft(A))


def test_a_session_that_makes_no_call_still_reduces_a_repayment(office, repayment):
    office.require(TUESDAY, {"A-H": 145}, "08:00")
    office.run("intraday", TUESDAY, "08:00")
    assert office.call(repayment)["outstanding"] == "5.00"


def test_a_repayment_waits_while_its_figures_are_corrected_and_not_yet_run(office, staff, pages, repayment):
    office.require(MONDAY, {"A-H": 500})
    assert "for us to repay" not in words(pages(staff.operator).get("/admin/"))
    assert code_of(office.release(office.record(repayment))) == "missing_data"


@pytest.mark.parametrize(("credits", "causes"), [([100], ["recorded-and-booked"]), ([100, 100], [])])
def test_one_bank_reference_on_two_calls_is_held_unless_the_bank_shows_both(office, credits, causes):
    office.close(MONDAY, {"A-H": 100, "A-C": 100})
    with morning_after(MONDAY):
        for account in (A, CLIENT):
            body = {"bank_reference": "SAME", "amount": "100", "value_date": TUESDAY}
            ok(
                office.release(
                    ok(office.step(office.operator, office.issue(office.draft(account)), "payments", **body))
                )
            )
        details = [bank.detail(each, f"Margin {number}") for number, each in enumerate(credits)]
        send(office.system, bank.entry(sum(credits), details=details, reference="SAME"))
        assert office.causes() == causes


@pytest.mark.parametrize(("by", "outcome"), [("operator", "held"), ("system", "paid")])
def test_one_persons_file_does_not_end_a_custody_difference(office, staff, by, outcome):
    house.hold(staff, A, EUR=100, share=10)
    office.load(f"date,isin,price\n{MONDAY},{SHARE},10")
    office.close(MONDAY, {"A-H": 100})
    with morning_after(MONDAY):
        office.load(f"date,isin,quantity\n{MONDAY},{SHARE},0")
        office.load(f"date,isin,quantity\n{MONDAY},{SHARE},10", getattr(office, by))
        assert office.withdraw(A, 100) == outcome


def terms(office, coupon=5, maturity="2030-03-24"):
    office.load(f"isin,type,class,maturity,coupon_pct,frequency\n{OTHER},fixed,EQ,{maturity},{coupon},1")


def hold_a_bond(office, staff, **own):
    terms(office, **own)
    office.load(f"date,isin,price\n{MONDAY},{OTHER},100")
    house.hold(staff, A, **{OTHER: 1000})
    office.close(MONDAY, {"A-H": 1000})


def drafted(office):
    bond_payments.draft_due()
    ids = {"ids": list(Entry.objects.filter(state="draft").order_by("pk").values_list("pk", flat=True))}
    if ids["ids"]:
        ok(office.operator.post("/api/v1/entries/review/", ids))
    return ids


def test_a_coupon_that_the_bank_shows_too_is_held_if_it_is_assigned_again(office, staff):
    hold_a_bond(office, staff)
    with at(f"{TUESDAY} 10:00"):
        ok(office.approver.post("/api/v1/entries/approve/", drafted(office)))
        send(office.system, bank.entry(50, "Coupon", reference="C1"))
        ok(office.operator.post(f"/api/v1/bank-payments/{BankPayment.objects.get().pk}/assign/", {"to": A}))
        ok(office.release({"id": BankPayment.objects.get().entry_id}))
        assert office.withdraw(A, 100) == "held"


def test_a_coupon_is_neither_drafted_nor_posted_on_terms_that_are_in_doubt_or_have_changed(office, staff):
    hold_a_bond(office, staff)
    with at(f"{TUESDAY} 10:00"):
        terms(office, coupon=50)
        assert drafted(office) == {"ids": []}
        terms(office, coupon="5.0")
        coupon = drafted(office)
        assert Entry.objects.get(kind="coupon").amount == 50
        terms(office, coupon=4)
        assert code_of(office.approver.post("/api/v1/entries/approve/", coupon)) == "held"
        ok(office.lift())
        assert (
            "no longer follows" in office.approver.post("/api/v1/entries/approve/", coupon).json()["error"]["message"]
        )


def test_a_defaulters_bond_is_redeemed_though_the_custodian_already_lists_none(office, staff):
    hold_a_bond(office, staff, maturity=TUESDAY)
    with at(f"{TUESDAY} 12:00"):
        office.load(f"member,name,default_date\nA,a,{TUESDAY}")
        office.load(f"date,isin,quantity\n{TUESDAY},{OTHER},0")
        ok(office.approver.post("/api/v1/entries/approve/", drafted(office)))
        assert house.standing(A).held == 1050
