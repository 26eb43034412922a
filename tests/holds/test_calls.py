"""Calls that are ended, adjusted, corrected or late. A and B each hold 100 of margin."""

from datetime import date

import pytest

from clearing.models import Alert, Call, Message
from clearing.operations.calling import timetable
from clearing.operations.checking import audit
from tests import house
from tests.doors.conftest import words
from tests.holds.office import MONDAY, TUESDAY, code_of, morning_after, ok
from tests.house import SHARE, at

A, B, CLIENT, FUND = "A/cds/house", "B/cds/house", "A/cds/client/A-C", "A/cds/fund"
MILLION = 1_000_000


@pytest.fixture(autouse=True)
def covered(office, staff, cds):
    for account in (A, B, CLIENT):
        house.hold(staff, account, EUR=100)
    yield
    assert list(audit.findings(audit.Scope.between(None, None))) == []


@pytest.mark.parametrize("ending", ["waived", "called again"])
def test_cancelling_an_overdue_call_holds_the_member_until_a_second_person_answers_for_it(office, staff, ending):
    office.close(MONDAY, {"A-H": 150, "B-H": 0})
    with morning_after(MONDAY):
        call = office.issue(office.draft(A))
    with at(f"{TUESDAY} 10:00"):
        ok(office.step(office.approver, call, "cancel"))
        (hold,) = office.holds()
        assert (hold["member"], hold["before"], hold["after"]) == ("A", "EUR 50.00 issued", "Nothing called")
        assert (office.withdraw(CLIENT, 100), office.withdraw(B, 100)) == ("held", "paid")
        assert code_of(office.lift()) == "forbidden"
        if ending == "waived":
            ok(office.lift(office.api(staff.administrator)))
        else:
            office.run("end-of-day", MONDAY)
            office.issue(office.draft(A))
        assert office.withdraw(CLIENT, 100) == "paid"


def test_rejecting_a_draft_for_more_holds_its_account(office):
    office.close(MONDAY, {"A-H": 150})
    ok(office.step(office.operator, office.draft(A), "reject"))
    assert [(hold["cause"], hold["accounts"]) for hold in office.holds()] == [("waiver", [A])]


def test_an_issued_adjustment_stays_until_the_next_close_through_any_rerun(office):
    office.close(MONDAY, {"A-H": 110, "B-H": 100})
    with morning_after(MONDAY):
        call = ok(office.step(office.operator, office.draft(A), "adjust", amount="60"))
        call = office.issue(call)
        office.close(MONDAY, {"B-H": 90})
        assert office.calls(account=A, state="draft") == []
        office.pay(call)
        assert office.withdraw(A, 50) == "refused"
        office.close(MONDAY, {"A-H": 115})
        assert office.draft(A)["amount"] == "5.00"
    office.close(TUESDAY, {"A-H": 110, "B-H": 90})
    with morning_after(TUESDAY):
        assert office.withdraw(A, 50) == "paid"


def test_a_price_that_nobody_holds_corrected_at_five_to_eight_keeps_the_approval_and_the_deadline(office):
    eve, thursday = "2026-04-01", "2026-04-02"  # Good Friday and Easter follow.
    office.load(f"date,isin,price\n{eve},{SHARE},10")
    office.close(eve, {"A-H": 150, "B-H": 160})
    with at(f"{thursday} 07:30"):
        unchanged, changed = office.approve(office.draft(A)), office.approve(office.draft(B))
    with at(f"{thursday} 07:55"):
        office.load(f"date,isin,price\n{eve},{SHARE},10.5")
        office.require(eve, {"B-H": 161})
    with at(f"{thursday} 08:00:20"):
        timetable.send_calls(house.service("cds"))
        issued = office.call(unchanged)
        assert (issued["state"], issued["due_at"][:16]) == ("issued", f"{thursday}T09:00")
        assert issued["approved_by"] == "approver" and issued["run"] != unchanged["run"]
        assert (office.call(changed)["state"], office.draft(B)["amount"]) == ("superseded", "61.00")


@pytest.mark.parametrize(
    ("minutes", "issued", "due"),
    [
        (None, "2026-04-02 08:45", "2026-04-02T09:45"),
        (None, "2026-04-02 17:30", "2026-04-07T09:00"),
        (None, "2026-04-07 06:00", "2026-04-07T09:00"),
        (90, "2026-04-02 08:45", "2026-04-02T10:15"),
        ("none", "2026-04-02 08:45", "2026-04-07T09:00"),
    ],
)
def test_a_call_that_misses_its_time_is_due_an_hour_later_while_target_is_open(office, staff, minutes, issued, due):
    if minutes:
        house.notice(staff, "cds", late_calls={"late_minutes": minutes})
    office.close("2026-04-01", {"A-H": 150})
    with at(issued):
        assert office.issue(office.draft(A))["due_at"][:16] == due


def session(office, amount):
    office.require(TUESDAY, {"A-H": amount}, "11:00")
    office.run("intraday", TUESDAY, "11:00")


@pytest.mark.parametrize(("close", "corrected", "left"), [(100, 150, "50.00"), (100, 60, "0.00"), (130, 60, "30.00")])
def test_a_corrected_session_reduces_its_call_but_not_below_the_close(office, close, corrected, left):
    office.close(MONDAY, {"A-H": close})
    with at(f"{TUESDAY} 11:05"):
        session(office, 400)
        call = office.issue(office.draft(A))
        session(office, corrected)
        office.issue(office.draft(A))
        assert office.call(call)["outstanding"] == left


@pytest.mark.parametrize("paid", ["before the correction", "after the reduction"])
def test_what_was_overpaid_on_our_own_mistake_is_drafted_back_once(office, paid):
    office.close(MONDAY, {"A-H": 80})
    with at(f"{TUESDAY} 11:05"):
        session(office, 400)
        call = office.issue(office.draft(A))
        if paid == "before the correction":
            office.pay(call)
        session(office, 150)
        if paid == "after the reduction":
            office.issue(office.draft(A))
            office.pay(call)
        repayment = office.issue(office.draft(A))
        assert (repayment["kind"], repayment["amount"]) == ("overpayment", "-250.00")
        office.pay(repayment)
        office.run("intraday", TUESDAY, "11:00")
        assert (house.standing(A).held, office.calls(state="draft")) == (150, [])


def figures(office, day, margin_a=3, loss=0):
    office.load(f"date,account,initial_margin\n{day},A-H,{margin_a}\n{day},B-H,1")
    office.load(f"date,account,scenario,loss\n{day},A-H,UP,{margin_a + loss * MILLION}\n{day},B-H,UP,1")


@pytest.fixture
def february(office, staff):
    """The fund is its floor of 100 million, of which A contributes 75."""
    house.notice(staff, "cds", fund={"lookback_days": 1})
    figures(office, "2026-02-27")
    return lambda: office.run("month-end", "2026-02-27")


@pytest.mark.parametrize(("cancelled", "held", "headroom"), [(True, 25, -55), (False, 100, 20)])
def test_the_fund_check_compares_cover_two_with_the_money_held(office, february, cancelled, held, headroom):
    february()
    with at("2026-03-05 08:00"):
        office.pay(office.issue(office.draft("B/cds/fund")))
        if cancelled:
            ok(office.step(office.operator, office.approve(office.draft(FUND)), "cancel"))
        else:
            office.pay(office.issue(office.draft(FUND)))
    figures(office, "2026-03-05")
    figures(office, "2026-03-06", loss=80)
    with at("2026-03-06 19:00"):
        result = office.run("fund-check", "2026-03-06")["result"]
    assert [result[name] for name in ("headroom", "held", "held_headroom")] == [
        f"{each * MILLION}.00" for each in (20, held, headroom)
    ]
    assert Alert.objects.filter(message__contains="above the money held").exists() == cancelled
    assert office.causes(cause="waiver") == ["waiver"] * cancelled


@pytest.fixture
def repayment(office, staff, february):
    """A holds 95 million in the fund, and 20 are issued for repayment."""
    house.hold(staff, FUND, EUR=95 * MILLION)
    february()
    with at("2026-03-05 08:00"):
        yield office.issue(office.draft(FUND))


def to_repay(pages, staff):
    return "for us to repay" in words(pages(staff.operator).get("/admin/"))


def test_a_repayment_that_nothing_disturbs_is_listed_and_paid(office, staff, pages, repayment):
    assert to_repay(pages, staff)
    office.pay(repayment)
    assert house.standing(FUND).held == 75 * MILLION


def test_a_default_stops_an_issued_repayment(office, staff, pages, repayment):
    office.load("member,name,default_date\nA,a,2026-03-05")
    assert office.call(repayment)["outstanding"] == "0.00" and not to_repay(pages, staff)
    assert "Nothing more will be paid" in Message.objects.get(kind="reduction").body
    assert Alert.objects.get().message.startswith("Do not pay EUR 20,000,000.00")


@pytest.mark.parametrize(("margin", "left", "called"), [(4, 15, []), (49, 0, ["3000000.00"])])
def test_needing_more_reduces_an_issued_repayment_before_anything_is_called(office, repayment, margin, left, called):
    figures(office, "2026-02-27", margin_a=margin)  # 80 or 98 million.
    office.run("month-end", "2026-02-27")
    assert office.call(repayment)["outstanding"] == f"{left * MILLION}.00"
    assert [call["amount"] for call in office.calls(account=FUND, state="draft")] == called


def test_a_repayment_under_a_hold_is_not_listed_as_due_and_is_not_posted(office, staff, pages, repayment):
    office.load("date,account,initial_margin\n2026-03-02,B-H,1")
    assert office.causes() == ["missing-fund-figure"] and not to_repay(pages, staff)
    assert "Do not pay these repayments" in words(pages(staff.operator).get("/admin/"))
    entry = office.record(repayment)
    assert code_of(office.release(entry)) == "held"
    office.load("date,account,initial_margin\n2026-03-02,A-H,0")
    ok(office.release(entry))


def test_an_account_that_stopped_before_the_window_is_still_named_and_held(office, staff, february):
    office.load("date,account,initial_margin\n2026-01-05,A-H2,7")
    house.hold(staff, FUND, EUR=95 * MILLION)
    assert february()["result"]["warnings"] == [
        "Account A-H2 had margin on 2026-01-05 and has had no row since; the files may be cut off"
    ]
    with at("2026-03-05 08:00"):
        assert code_of(office.step(office.operator, office.approve(office.draft(FUND)), "issue")) == "held"


@pytest.mark.parametrize(("loss", "warned"), [(101, True), (100, False)])
def test_a_month_end_that_repays_below_a_later_cover_two_warns(office, staff, february, loss, warned):
    house.hold(staff, FUND, EUR=95 * MILLION)
    february()
    figures(office, "2026-03-05")
    figures(office, "2026-03-06", loss=loss)
    with at("2026-03-06 19:00"):
        office.run("fund-check", "2026-03-06")
        assert (
            any("cover-2 on 2026-03-06 was EUR 101,000,000.00" in each for each in office.draft(FUND)["warnings"])
            == warned
        )


def test_an_additional_contribution_stays_until_the_first_determination_date_after_it_was_paid(office, february):
    february()
    with at("2026-03-31 15:00"):
        ok(office.operator.post("/api/v1/additional-contributions/", {"total": "100", "reason": "A test"}))
        call = office.issue(office.draft(extra := "A/cds/additional-contribution"))
    with at("2026-04-02 08:00"):
        house.pay(office.staff, Call.objects.get(pk=call["id"]))
    for day, outcome in ((date(2026, 4, 30), "refused"), (date(2026, 5, 4), "paid")):
        with at(f"{day} 10:00"):
            assert office.withdraw(extra, 75) == outcome
