from datetime import UTC, date, time, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from clearing import clock
from clearing.errors import Invalid, Refused
from clearing.models import Call, Run
from clearing.operations.acting import TIMETABLE
from clearing.operations.running.runs import due_runs, run_job
from margins.operations.sessions import move_session
from tests import house
from tests.house import at, close, drafted, hold, price, session, waiting

pytestmark = pytest.mark.usefixtures("cds")
MONDAY, TUESDAY = "2026-03-30", "2026-03-31"
HOUSE = "A/cds/house"


def covered_by_a_hundred(staff, threshold=0, account=HOUSE):
    house.notice(staff, "cds", margin={"intraday_threshold": threshold})
    hold(staff, account, share=1)
    price(MONDAY, 100)
    close(MONDAY, {"A-H": 0})


def issue(staff, when):
    with at(f"{TUESDAY} {when}"):
        call = waiting("A")
        house.issue(staff, call)
    return call


@pytest.mark.parametrize(
    ("threshold", "requirement", "revalued", "passed", "call", "warned"),
    [
        (10, 110, 90, False, 0, True),
        (10, 111, 111, True, 0, False),
        (10, 111, 104, True, 7, False),
        (0, 130, 95, True, 35, False),
    ],
)
def test_the_two_steps(staff, threshold, requirement, revalued, passed, call, warned):
    covered_by_a_hundred(staff, threshold)
    price(TUESDAY, revalued)
    rows = session(TUESDAY, "11:00", {"A-H": requirement}).result["collateral_accounts"]
    assert (rows[HOUSE]["latest_cover"], rows[HOUSE]["passed_step_one"]) == ("100.00", passed)
    assert bool(rows[HOUSE]["warnings"]) == warned
    assert drafted() == ({HOUSE: call} if call else {})
    assert set(rows) == {HOUSE, "A/cds/client/A-C", "B/cds/house"}


def test_a_second_session_before_payment_calls_nothing_more_and_nor_does_end_of_day(staff):
    covered_by_a_hundred(staff)
    price(TUESDAY, 95)
    session(TUESDAY, "11:00", {"A-H": 130})
    assert issue(staff, "11:10").due_at == house.moment(f"{TUESDAY} 12:10")
    second = session(TUESDAY, "11:30", {"A-H": 130})
    assert (second.result["collateral_accounts"][HOUSE]["latest_cover"], drafted()) == ("95.00", {})
    close(TUESDAY, {"A-H": 130})
    assert Call.objects.get().amount == 35


def test_an_unissued_call_is_replaced_by_the_next_session_and_then_by_end_of_day(staff):
    close(MONDAY, {"A-H": 10})
    session(TUESDAY, "11:00", {"A-H": 20})
    session(TUESDAY, "15:00", {"A-H": 30})
    assert (waiting("A").kind, drafted()) == ("intraday-margin", {HOUSE: 30})
    close(TUESDAY, {"A-H": 25})
    assert (waiting("A").kind, drafted()) == ("margin", {HOUSE: 25})


def test_a_session_that_calls_nothing_leaves_the_morning_call_waiting(staff):
    house.notice(staff, "cds", margin={"intraday_threshold": 50})
    close(MONDAY, {"A-H": 10})
    session(TUESDAY, "11:00", {"A-H": 20})
    assert (waiting("A").kind, drafted()) == ("margin", {HOUSE: 10})


def test_a_corrected_close_calls_more_but_never_takes_back_a_later_intraday_call(staff):
    close(MONDAY, {"A-H": 0})
    session(TUESDAY, "11:00", {"A-H": 50})
    issue(staff, "11:05")
    close(MONDAY, {"A-H": 5})
    assert drafted() == {}
    close(MONDAY, {"A-H": 80})
    assert drafted() == {HOUSE: 30}


@pytest.mark.parametrize("later", [240, 110])
def test_the_morning_call_is_owed_again_when_the_call_that_replaced_it_lapses(staff, later):
    house.notice(staff, "cds", margin={"intraday_threshold": 150 if later == 240 else 0})
    hold(staff, HOUSE, EUR=100)
    close(MONDAY, {"A-H": 200})
    session(TUESDAY, "10:00", {"A-H": 260})
    assert drafted() == {HOUSE: 160}
    session(TUESDAY, "12:00", {"A-H": later})
    assert (waiting("A").kind, waiting("A").amount) == ("margin", 100)


def test_a_client_has_no_threshold(staff):
    covered_by_a_hundred(staff, 10, "A/cds/client/A-C")
    session(TUESDAY, "11:00", {"A-C": 101})
    assert drafted() == {"A/cds/client/A-C": 1}


def test_an_account_missing_from_the_snapshot_keeps_its_last_figure_and_no_snapshot_blocks(staff):
    hold(staff, HOUSE, EUR=100)
    close(MONDAY, {"A-H": 80, "A-H2": 20})
    with at(f"{TUESDAY} 10:00"):
        assert house.run("intraday", TUESDAY).missing == [
            f"{TUESDAY}: no requirements, components or positions timed at or before 10:00"
        ]
    session(TUESDAY, "11:00", {"A-H2": 25})
    assert drafted() == {HOUSE: 5}
    assert "A-H had margin at the last close" in waiting("A").warnings[0]


def tick_through(first, last):
    now = house.moment(first).astimezone(UTC)
    while now < house.moment(last):
        with clock.at(now):
            for job, service, day, when in due_runs():
                if job == "intraday":
                    run_job(TIMETABLE, job, service, day, when)
        now += timedelta(hours=1)
    return [f"{run.run_at:%d %H:%M}" for run in Run.objects.filter(job="intraday").order_by("pk")]


@pytest.mark.parametrize(
    ("friday", "monday", "in_utc"),
    [("2026-03-27", "2026-03-30", ["27 10:00", "30 09:00"]), ("2026-10-23", "2026-10-26", ["23 09:00", "26 10:00"])],
)
def test_a_session_fires_once_a_clearing_day_at_its_paris_time_when_the_clocks_change(staff, friday, monday, in_utc):
    house.notice(staff, "cds", margin={"intraday_times": "11:00"})
    for day in (friday, monday):
        house.require(day, {"A-H": 1}, "10:30")
    assert tick_through(f"{friday} 08:00", f"{monday} 14:00") == in_utc


def test_staff_move_a_session_until_it_has_run(staff):
    house.notice(staff, "cds", margin={"intraday_times": "11:00"})
    house.require(TUESDAY, {"A-H": 1}, "10:30")
    day, cds = date.fromisoformat(TUESDAY), house.service("cds")
    with at(f"{TUESDAY} 09:00"):
        with pytest.raises(Invalid, match="the notice's times that day: 11:00"):
            move_session(staff.operator, cds, day, time(10), time(13), "Late file")
        move_session(staff.operator, cds, day, time(11), time(13), "Late file")
    assert tick_through(f"{TUESDAY} 10:00", f"{TUESDAY} 16:00") == ["31 11:00"]  # 13:00 in Paris.
    with at(f"{TUESDAY} 14:00"), pytest.raises(Refused, match="already run"):
        move_session(staff.operator, cds, day, time(11), time(15), "Again")


def test_a_second_session_takes_no_more_queries_for_more_accounts(staff):
    def queries(count):
        amounts = {f"C{n}": 10 for n in range(count)}
        with house.undone():
            house.load(
                "member,name\nA,a", "account,member,service,kind\n" + "".join(f"{a},A,cds,client\n" for a in amounts)
            )
            house.close("2026-03-30", amounts)
            house.session("2026-03-31", "10:00", dict.fromkeys(amounts, 20))
            house.require("2026-03-31", dict.fromkeys(amounts, 30), "11:00")
            with house.at("2026-03-31 11:00"), CaptureQueriesContext(connection) as asked:
                house.run("intraday", "2026-03-31", "11:00")
            assert list(house.drafted().values()) == [30] * count
        return len(asked)

    assert queries(2) == queries(6)


def test_a_session_waits_for_a_close_that_was_missed(staff):
    house.notice(staff, "cds", margin={"intraday_times": "11:00"})
    house.close("2026-03-24", {"A-H": 50, "A-H2": 2})
    house.require("2026-03-25", {"A-H": 1, "A-H2": 2})
    house.require("2026-03-26", {"A-H2": 7}, "10:00")
    with house.at("2026-03-26 11:40"):
        assert "intraday" not in [job for job, *_ in due_runs()]
        with pytest.raises(Refused, match="end of day of 2026-03-25 first"):
            house.run("intraday", "2026-03-26", "11:00")
        house.run("end-of-day", "2026-03-25")
        assert "intraday" in [job for job, *_ in due_runs()]
        house.run("intraday", "2026-03-26", "11:00")
    assert house.drafted() == {"A/cds/house": 8}
