"""The CDS fund here is its floor of 100,000,000, in force from 5 March 2026. A contributes 75% and B 25%."""

from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Forbidden, Invalid, MissingData, Refused
from clearing.models import Alert, Call
from clearing.operations.calling import calls, notes
from clearing.operations.parameters import parameters_on
from clearing.operations.running.runs import due_runs
from defaultfund.operations.additional_contributions import call_additional_contribution
from defaultfund.rules.parameters import FUND
from tests import house
from tests.house import at, drafted, load, moment

MILLION = 1_000_000
EXTRA = "A/cds/additional-margin"


def figures(day, **losses):
    margins = {"A": 3, "B": 1}
    load(
        "date,account,initial_margin\n" + "".join(f"{day},{m}-H,{margins[m]}\n" for m in losses),
        "date,account,scenario,loss\n"
        + "".join(f"{day},{m}-H,UP,{each * MILLION + margins[m]}\n" for m, each in losses.items()),
    )


def check(day, when="15:00", **losses):
    figures(day, **losses)
    with at(f"{day} {when}"):
        return house.run("fund-check", day)


@pytest.fixture(autouse=True)
def fund(staff, cds):
    house.notice(staff, "cds", fund={"lookback_days": 1})
    figures("2026-02-27", A=0, B=0)
    run = house.run("month-end", "2026-02-27")
    with at("2026-03-05 08:00"):
        for call in run.calls.all():
            house.issue(staff, call)
            house.pay(staff, call)


@pytest.fixture
def threshold(staff):
    house.notice(staff, "cds", date(2026, 3, 1), fund={"additional_margin_threshold_pct": 45})


def settle(staff, when):
    with at(when):
        call = house.waiting("A")
        house.issue(staff, call)
        house.pay(staff, call)
    return call


def test_cover_two_above_the_fund_raises_an_alert_and_additional_margin_is_off_until_a_notice():
    result = check("2026-03-10", A=70, B=40).result
    assert (result["headroom"], result["threshold"], drafted()) == ("-10000000.00", None, {})
    assert "above the fund by EUR 10,000,000.00" in Alert.objects.get().message
    with pytest.raises(MissingData, match="No fund of cds is in force"):
        house.run("fund-check", "2026-03-04")


def test_it_is_on_for_cash_and_derivatives_from_the_start():
    assert (
        parameters_on(FUND, house.service("cash-derivatives"), date(2026, 3, 1)).additional_margin_threshold_pct == 45
    )


def test_it_is_called_on_the_day_and_goes_back_with_the_morning_call_of_two_days_later(staff, threshold):
    check("2026-04-01", A=50, B=45)
    assert drafted() == {EXTRA: 5 * MILLION}
    assert settle(staff, "2026-04-01 15:10").due_at == moment("2026-04-01 16:10")
    check("2026-04-02", A=45, B=0)
    release = house.waiting("A")
    assert (release.amount, release.issue_at) == (-5 * MILLION, moment("2026-04-07 08:00"))  # Over Easter.


def test_a_larger_excess_is_topped_up_that_day_and_a_smaller_one_released_next_morning(staff, threshold):
    check("2026-03-10", A=50, B=0)
    settle(staff, "2026-03-10 15:10")
    check("2026-03-11", A=53, B=0)
    assert (drafted(), house.waiting("A").call_date) == ({EXTRA: 3 * MILLION}, date(2026, 3, 11))
    settle(staff, "2026-03-11 15:10")
    check("2026-03-12", A=46, B=0)
    assert (drafted(), house.waiting("A").call_date) == ({EXTRA: -7 * MILLION}, date(2026, 3, 13))


def test_a_group_shares_its_excess_pro_rata(threshold):
    load("member,name,group\nA,a,G\nB,b,G")
    check("2026-03-10", A=40, B=10)
    assert drafted() == {EXTRA: 4 * MILLION, "B/cds/additional-margin": MILLION}


def test_nothing_is_released_on_a_file_that_may_be_cut_off(staff, threshold):
    check("2026-03-10", A=50, B=0)
    settle(staff, "2026-03-10 15:10")
    assert ("Nothing is released to A" in check("2026-03-11", B=0).withheld[0], drafted()) == (True, {})


@pytest.mark.parametrize(("today", "due"), [(10, [10]), (11, [10]), (12, [11]), (13, [])])
def test_a_day_is_due_once_it_has_losses_or_the_day_before_had(today, due):
    figures("2026-03-10", A=1, B=1)
    with at(f"2026-03-{today} 12:00"):
        assert [day.day for job, _, day, _ in due_runs() if job == "fund-check"] == due


def ask(actor, millions, defaulters=(), faster=False):
    return call_additional_contribution(actor, Decimal(millions * MILLION), defaulters, faster, "A default")


def amounts(record):
    return {call.account.member.code: call.amount / MILLION for call in record.calls.whole()}


def test_an_additional_contribution_is_pro_rata_and_capped_between_two_determination_dates(staff):
    with at("2026-03-10 10:00"):
        first = ask(staff.operator, 40)
        assert amounts(first) == {"A": 30, "B": 10}
        with pytest.raises(Refused, match="not issued"):
            ask(staff.operator, 1)
        house.issue(staff, *first.calls.all())
    with at("2026-03-31 10:00"):
        second = ask(staff.operator, 40, ["A"])
        assert (amounts(second), second.uncalled) == ({"B": 15}, 25 * MILLION)
        with pytest.raises(Invalid, match="can only be lowered"):
            calls.adjust_call(staff.operator, second.calls.get().pk, Decimal(16 * MILLION), "More")
        house.issue(staff, second.calls.get())
    with at("2026-04-01 10:00"):
        assert amounts(ask(staff.operator, 40, ["A"])) == {"B": 25}


def test_its_deadline_runs_from_issue_and_the_telephone_call_is_logged(staff):
    with at("2026-03-10 10:00"):
        call = ask(staff.administrator, 1, ["B"], faster=True).calls.get()
        calls.review_calls(staff.operator, house.seen(call))
        with pytest.raises(Forbidden):
            calls.approve_calls(staff.administrator, house.seen(call))
        calls.cancel_calls(staff.operator, [call.pk], "Again")
        call = ask(staff.operator, 1, ["B"], faster=True).calls.get()
    with at("2026-03-10 14:00:01"):
        house.issue(staff, call)
    assert (call.due_at, list(Call.objects.to_telephone())) == (moment("2026-03-11 09:00"), [call])
    assert "euro cash only" in call.messages.get().body
    notes.log_telephone_call(staff.operator, call.pk, "The treasury desk has it")
    assert (call.notes.get().phone, list(Call.objects.to_telephone())) == ("+33 1 99 00 00 01", [])
