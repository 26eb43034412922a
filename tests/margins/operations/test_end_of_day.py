from datetime import date

import pytest

from clearing.errors import Invalid, Refused
from clearing.models import Alert, Call, Run, State
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import calls, notes, timetable
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import due_runs, staleness
from margins.models import InitialMargin
from tests import house
from tests.house import at, close, drafted, hold, load, waiting

pytestmark = pytest.mark.usefixtures("cds")
MONDAY, TUESDAY = "2026-03-30", "2026-03-31"
HOUSE, CLIENT = "A/cds/house", "A/cds/client/A-C"


def row(run, code=HOUSE):
    return run.result["collateral_accounts"][code]


def test_house_accounts_share_their_collateral_and_one_account_never_covers_another(staff):
    hold(staff, HOUSE, EUR=200)
    load(f"date,account,variation_loss\n{MONDAY},A-H,5")
    run = close(MONDAY, {"A-H": 100, "A-H2": 50, "A-C": 30})
    assert (row(run)["requirement"], row(run)["excess"], row(run)["call"]) == ("155.00", "45.00", "0.00")
    assert drafted() == {CLIENT: 30}
    call = waiting("A")
    assert (call.issue_at, call.due_at) == (house.moment(f"{TUESDAY} 08:00"), house.moment(f"{TUESDAY} 09:00"))


def test_an_open_call_is_never_called_again_never_an_excess_and_is_reduced_when_less_is_needed(staff):
    hold(staff, HOUSE, EUR=60)
    close(MONDAY, {"A-H": 100})
    first = waiting("A")
    house.issue(staff, first)
    assert (row(close(TUESDAY, {"A-H": 110}))["excess"], drafted()) == ("0.00", {HOUSE: 10})
    assert (row(close(TUESDAY, {"A-H": 50}))["excess"], drafted()) == ("10.00", {HOUSE: -40})
    house.issue(staff, waiting("A"))
    first.refresh_from_db()
    assert (first.state, first.reduced, house.standing(HOUSE).held) == (State.SETTLED, 40, 60)


def test_the_days_initial_margin_flows_on_to_the_fund_and_so_does_its_correction():
    rows = "date,time,account,total_margin,initial_margin,currency\n{0},,A-H,9,{1},USD\n{0},11:00,A-H,9,99,USD"
    load(rows.format(MONDAY, 7))
    (correction,) = load(rows.format(MONDAY, 8))
    assert [(each.amount, each.currency) for each in InitialMargin.objects.current()] == [(8, "USD")]
    assert (correction.added, correction.corrected) == (0, 1)


def test_a_missing_rate_blocks_its_own_account_and_the_others_are_called():
    load(f"date,account,total_margin,currency\n{MONDAY},A-H,110,USD\n{MONDAY},A-H2,1,EUR\n{MONDAY},B-H,5,EUR")
    run = house.run("end-of-day", MONDAY)
    assert (row(run)["requirement"], drafted()) == (None, {"B/cds/house": 5})
    assert "A-H is in USD, which has no exchange rate" in Alert.objects.get().message
    load(f"date,currency,units_per_eur\n{MONDAY},USD,1.1")
    house.run("end-of-day", MONDAY)
    assert drafted() == {HOUSE: 101, "B/cds/house": 5}


def test_an_account_that_vanishes_from_the_file_frees_nothing(staff):
    hold(staff, HOUSE, EUR=60)
    close(MONDAY, {"A-H": 100, "B-H": 0})
    house.issue(staff, waiting("A"))
    run = close(TUESDAY, {"B-H": 0})
    assert (row(run)["excess"], drafted()) == (None, {})
    assert "the file may be cut off" in row(run)["warnings"][0]


def test_a_stale_price_gives_no_cover_and_the_reviewer_is_told_until_the_price_comes(staff):
    hold(staff, HOUSE, share=10)
    house.price("2026-03-27", 9)
    run = close(MONDAY, {"A-H": 100})
    assert drafted() == {HOUSE: 100}
    with pytest.raises(Refused, match="its price of 2026-03-27 is stale"):
        calls.review_calls(staff.operator, house.seen(waiting("A")))
    house.price(MONDAY, 8)
    assert staleness(run) == ["quotes"]
    house.run("end-of-day", MONDAY)
    assert drafted() == {HOUSE: 20}


def test_a_notice_chooses_the_source_and_a_day_with_no_figures_is_blocked(staff):
    load("account,member,service,kind\nA-FI,A,fixed-income,house", f"date,account,total_margin\n{MONDAY},A-FI,5")
    house.notice(staff, margin={"source": "components"})
    blocked = house.run("end-of-day", MONDAY, code="fixed-income")
    assert (blocked.state, blocked.missing) == ("blocked", [f"{MONDAY}: no components for the close"])
    house.notice(staff, margin={"source": "requirements"})
    house.run("end-of-day", MONDAY, code="fixed-income")
    assert drafted() == {"A/fixed-income/house": 5}
    with pytest.raises(Invalid, match="not a Clearing Day"):
        house.run("end-of-day", "2026-04-03")


def test_a_run_can_be_worked_again_after_holdings_and_figures_have_moved(staff):
    hold(staff, HOUSE, EUR=60)
    run = close(MONDAY, {"A-H": 100})
    hold(staff, HOUSE, EUR=70)
    close(MONDAY, {"A-H": 300})
    assert jobs["end-of-day"].work(Run.objects.get(pk=run.pk)) == run.result


@pytest.mark.parametrize(
    ("now", "day"),
    [("2026-03-30 18:59", "2026-03-27"), ("2026-03-30 19:00", MONDAY), ("2026-04-06 20:00", "2026-04-02")],
)
def test_end_of_day_is_due_only_for_a_service_with_margin_figures(now, day):
    house.require("2026-03-02", {"A-H": 1})
    with at(now):
        due = [(service.code, when) for job, service, when, _ in due_runs() if job == "end-of-day"]
    assert due == [("cds", date.fromisoformat(day))]


def test_the_morning_call_goes_by_timetable_and_a_dispute_does_not_stop_it_turning_overdue(staff):
    close(MONDAY, {"A-H": 100})
    call = waiting("A")
    with at(f"{MONDAY} 19:30"):
        house.approve(staff, call)
    with at(f"{TUESDAY} 08:00:29"):
        timetable.send_calls(house.service("cds"))
        notes.set_disputed(staff.operator, call.pk, True, "A trade is booked twice")
    for now, overdue in [("09:00:00", 0), ("09:00:01", 1), ("09:30:00", 1)]:
        with at(f"{TUESDAY} {now}"):
            timetable.send_calls(house.service("cds"))
            assert Call.objects.overdue().count() == Alert.objects.count() == overdue
    assert [message.kind for message in call.messages.all()] == ["call"]


def test_closes_missed_in_a_stoppage_are_run_in_order_and_only_the_last_calls(staff, cds):
    house.close("2026-03-24", {"A-H": 10})
    for day, amount in (("25", 20), ("27", 30), ("30", 40)):
        house.require(f"2026-03-{day}", {"A-H": amount})
    days = []
    with house.at("2026-03-31 07:00"):
        for _ in range(4):
            (day,) = (day for job, _, day, _ in due_runs() if job == "end-of-day")
            days.append(house.run("end-of-day", str(day), actor=TIMETABLE).date.day)
    assert (days, house.drafted()) == ([25, 27, 30, 30], {"A/cds/house": 40})
