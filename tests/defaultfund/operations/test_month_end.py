from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import MissingData, Refused
from clearing.models import Call, Run, State
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import calls, issuing
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import run_job, staleness
from defaultfund.operations.admissions import call_joiners
from defaultfund.operations.contributions import in_force
from tests import house
from tests.house import at, load, run_june, unissued, waiting

# B's loss under UP on the 29th moves the peak of 700,000,000 one for one.
B_LOSS = "date,account,scenario,loss\n2023-06-29,B-H,UP,{}\n"
EVEN = {"A-H": 100, "B-H": 100, "C-H": 100}


def test_a_run_drafts_each_contribution_and_records_what_it_used(drafts):
    assert unissued() == {"A": 385_000_000, "B": 231_000_000, "C": 153_230_000, "D": 2_500_000}
    run, call = Run.objects.get(), drafts["A"]
    assert {each.feed for each in run.loads.all()} == {"initial_margins", "stress_losses"}
    assert {each.reference for each in run.notices.all()} == {"2023-019", "N1"}
    assert call.pre_advice_dates == [date(2023, 7, 4), date(2023, 7, 5)]
    assert (call.issue_at, call.due_at) == (house.moment("2023-07-06 08:00"), house.moment("2023-07-06 11:00"))


def test_a_rerun_with_nothing_changed_keeps_the_run_and_its_approvals(staff, drafts):
    house.approve(staff, drafts["A"])
    assert run_june() == Run.objects.get()
    assert Call.objects.count() == 4
    assert waiting("A").state == State.APPROVED


def test_changes_that_cannot_move_the_result_leave_it_fresh(staff, drafts):
    load(
        "member,name,email,group\nA,Renamed,a@a.example,G\nE,e,,",
        "account,member,service,kind,opened,closed\nE-H,E,fixed-income,house,2023-07-03,\n"
        "A-H,A,fixed-income,house,,2023-08-01\nA-CDS,A,cds,house,,",
        "date,account,initial_margin\n2023-07-03,A-H,1\n2023-06-28,A-H,1\n2023-06-30,A-CDS,1",
        "date,currency,units_per_eur\n2023-06-30,USD,1.1",
        "date,service,event\n2023-12-22,fixed-income,closed",
    )
    house.notice(staff, effective=date(2023, 7, 1), fund={"floor": "1"})
    assert staleness(Run.objects.get()) == []


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        (B_LOSS.format(1), "loads"),
        ("date,member,service,ics_margin\n2023-06-30,A,fixed-income,1", "loads"),
        ("account,member,service,kind\nA-H,A,fixed-income,client", "accounts"),
        ("member,name,default_date\nA,a,2023-06-30", "contributors"),
        ("date,service,event\n2023-07-04,fixed-income,closed", "calendar"),
    ],
)
def test_a_correction_makes_the_run_stale_and_stops_its_calls(staff, drafts, text, changed):
    house.approve(staff, drafts["B"])
    load(text)
    assert staleness(Run.objects.get()) == [changed]
    with pytest.raises(Refused, match="inputs that have changed"):
        issuing.issue_calls(staff.operator, [drafts["B"].pk])


def test_a_rerun_replaces_drafts_and_drafts_only_the_difference_from_an_issued_call(staff, drafts):
    house.issue(staff, drafts["A"])
    house.approve(staff, drafts["B"])
    load(B_LOSS.format(800_000_000))
    assert run_june().result["size"] == "880000000.00"
    assert unissued() == {"A": 55_000_000, "B": 264_000_000, "C": 175_120_000, "D": 2_500_000}
    assert Call.objects.values_list("state", "amount").get(pk=drafts["A"].pk) == (State.ISSUED, 385_000_000)
    assert Call.objects.get(pk=drafts["B"].pk).state == State.SUPERSEDED
    assert waiting("B").state == State.DRAFT


def test_a_superseded_run_can_be_worked_again_from_what_it_recorded(staff, drafts):
    load(B_LOSS.format(900_000_000), "account,member,service,kind\nC-H,A,fixed-income,house")
    house.notice(staff, fund={"buffer_pct": 50})
    run_june()
    old = Run.objects.get(state=Run.State.SUPERSEDED)
    assert jobs["month-end"].work(old) == old.result
    assert old.result["size"] == "770000000.00"


def test_less_needed_reduces_the_open_call_first_and_repays_only_settled_money(staff, drafts):
    call = drafts["A"]
    with at("2023-07-06 08:00"):
        house.issue(staff, call)
        house.pay(staff, call, 380_000_000)
        load(B_LOSS.format(660_000_000))  # The size falls to 726,000,000, and A's half to 363,000,000.
        run_june()
        back = waiting("A")
        house.issue(staff, back)
        call.refresh_from_db()
        assert (call.amount, call.reduced, call.state) == (385_000_000, 5_000_000, State.SETTLED)
        assert (back.amount, back.outstanding) == (-22_000_000, 17_000_000)
        assert "We will repay EUR 17,000,000.00" in back.messages.last().body
        run_june()
        assert "A" not in unissued()
        house.pay(staff, back, 17_000_000)
    assert (house.fund_of("A").held, back.state) == (363_000_000, State.SETTLED)


def test_missing_data_blocks_the_run_and_leaves_the_last_size_in_force(drafts):
    blocked = house.run_july()
    assert blocked.state == Run.State.BLOCKED
    assert blocked.missing == [f"2023-07-{day}: no stress losses and no initial margins" for day in (28, 31)]
    assert house.run_july() == blocked
    assert in_force(house.service(), date(2023, 7, 5)) is None
    assert in_force(house.service(), date(2023, 8, 10)).result["size"] == "770000000.00"
    house.load_july(EVEN)
    assert house.run_july().state == Run.State.DONE
    assert not Run.objects.filter(state=Run.State.BLOCKED).exists()


def test_a_service_with_no_notice_has_no_fund(db):
    with pytest.raises(MissingData, match="No approved notice gives triparty a fund"):
        run_job(house.SHELL, "month-end", house.service("triparty"), house.JUNE)


def test_an_earlier_month_never_drafts_over_a_later_one(drafts):
    house.load_july(EVEN)
    house.run_july()
    load(B_LOSS.format(800_000_000))
    assert "2023-07-31 is later" in run_june().withheld[0]
    assert unissued() == {"A": 200_000_000, "B": 200_000_000, "C": 200_000_000, "D": 2_500_000}


def test_only_a_person_drafts_a_rejected_call_again(staff, drafts):
    calls.reject_calls(staff.approver, [drafts["A"].pk], "Looks wrong")
    run_june(TIMETABLE)
    assert "A" not in unissued()
    run_june(staff.operator)
    assert unissued()["A"] == 385_000_000


@pytest.mark.parametrize(
    ("change", "margins", "why"),
    [
        ("account,member,service,kind,closed\nD-H,D,fixed-income,house,2023-07-10", EVEN, None),
        ("account,member,service,kind,closed\nD-H,D,fixed-income,house,2023-07-10", EVEN | {"D-H": 5}, "positions"),
        ("member,name,default_date\nD,d,2023-07-10", EVEN, "in default"),
    ],
)
def test_a_leaver_is_repaid_unless_it_has_positions_and_a_defaulter_never(staff, drafts, change, margins, why):
    house.issue(staff, drafts["D"])
    house.pay(staff, drafts["D"])
    load(change)
    house.load_july(margins)
    run = house.run_july()
    assert unissued().get("D") == (None if why else -2_500_000)
    assert [why in line for line in run.withheld] == ([True] if why else [])


def test_a_joiner_is_called_once_for_the_minimum_and_a_rerun_does_not_pay_it_back(staff, drafts):
    load("member,name\nE,e", "account,member,service,kind,opened\nE-H,E,fixed-income,house,2023-07-12")
    with at("2023-07-11 09:00"):
        call_joiners(house.service())
    assert "E" not in unissued()
    with at("2023-07-12 09:00"):
        call_joiners(house.service())
        call_joiners(house.service())
        call = waiting("E")
        assert (call.kind, call.amount, call.call_date) == ("admission", Decimal(2_500_000), date(2023, 7, 13))
        house.issue(staff, call)
        house.pay(staff, call)
        load(B_LOSS.format(800_000_000))
        run_june()
        call_joiners(house.service())
    assert "E" not in unissued()


OPENING = "date,member,service,opening_balance\n2023-06-01,D,fixed-income,{}\n"


def test_a_balance_corrected_after_the_run_is_called_though_no_call_was_waiting(staff, drafts):
    load(OPENING.format(2_500_000), actor=staff.operator)
    house.approve_entries(staff)
    assert "D" not in unissued()
    load(OPENING.format(250_000), actor=staff.operator)
    house.approve_entries(staff)
    assert unissued()["D"] == 2_250_000


def test_a_rerun_on_the_same_figures_never_calls_back_an_agreed_adjustment(staff, drafts):
    house.issue(staff, calls.adjust_call(staff.operator, drafts["D"].pk, Decimal(3_000_000), "Agreed"))
    run_june(staff.operator)
    assert "D" not in unissued()


def test_staff_are_told_when_an_adjusted_draft_is_superseded(staff, drafts):
    calls.adjust_call(staff.operator, drafts["D"].pk, Decimal(3_000_000), "Agreed")
    load(B_LOSS.format(800_000_000))
    run_june()
    assert "The adjustment is not kept" in drafts["D"].alerts.get().message


def test_closing_the_determination_date_afterwards_moves_the_month_to_the_day_before(staff, drafts):
    house.notice(staff, fund={"lookback_days": 1})
    load("date,service,event\n2023-06-30,fixed-income,closed")
    run = house.run("month-end", "2023-06-29", code="fixed-income")
    assert Run.objects.get(state=Run.State.DONE) == run
    assert {call.run for call in Call.objects.unissued()} == {run}


def test_a_rejected_admission_is_drafted_again_by_a_person_and_not_issued_to_one_that_has_left(staff, drafts):
    joining = "account,member,service,kind,opened,closed\nE-H,E,fixed-income,house,2023-07-12,{}"
    load("member,name\nE,e", joining.format(""))
    with at("2023-07-12 09:00"):
        call_joiners(house.service())
        calls.reject_calls(staff.approver, [waiting("E").pk], "Not yet")
        call_joiners(house.service())
        assert "E" not in unissued()
        run_june(staff.operator)
        load(joining.format("2023-07-12"))
        with pytest.raises(Refused, match="has no open account"):
            house.issue(staff, waiting("E"))


def test_a_month_to_come_is_not_stored_as_blocked(june):
    with pytest.raises(MissingData, match="still to come"):
        house.run("month-end", "2099-12-31", code="fixed-income")
    assert not Run.objects.exists()
