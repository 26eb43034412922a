from decimal import Decimal

import pytest

from clearing.errors import Forbidden, Invalid, Refused
from clearing.models import Call, Change, Message, State
from clearing.operations.calling import calls, issuing
from tests import house
from tests.house import at, load, seen, waiting


def states():
    return set(Call.objects.values_list("state", flat=True))


def test_each_step_of_a_call_is_recorded_with_who_when_and_why(staff, drafts):
    call = drafts["A"]
    with at("2023-07-03 10:00"):
        house.issue(staff, call)
    moves = [each for each in Change.objects.of(call).order_by("pk") if "state" in each.after]
    assert [(each.actor, each.door, (each.before or {}).get("state"), each.after["state"]) for each in moves] == [
        ("(shell: test)", "command", None, "draft"),
        ("operator", "page", "draft", "reviewed"),
        ("approver", "page", "reviewed", "approved"),
        ("operator", "page", "approved", "issued"),
    ]
    assert (moves[-1].at, moves[-1].reason) == (house.moment("2023-07-03 10:00"), "A test")
    assert moves[0].after["amount"] == "385000000.00"


def test_a_superuser_cannot_approve_what_they_reviewed(staff, drafts):
    calls.review_calls(staff.administrator, seen(drafts["A"]))
    with pytest.raises(Forbidden, match="someone else must approve"):
        calls.approve_calls(staff.administrator, seen(drafts["A"]))


def test_nobody_approves_what_they_adjusted_even_after_another_adjustment(staff, drafts):
    calls.adjust_call(staff.administrator, drafts["A"].pk, Decimal(5), "Agreed")
    call = calls.adjust_call(staff.operator, drafts["A"].pk, Decimal(6), "Agreed again")
    calls.review_calls(staff.operator, seen(call))
    with pytest.raises(Forbidden, match="someone else must approve"):
        calls.approve_calls(staff.administrator, seen(call))


def test_an_approval_covers_only_the_amount_seen(staff, drafts):
    adjusted = calls.adjust_call(staff.operator, drafts["A"].pk, Decimal("385000000.01"), "A cent")
    calls.review_calls(staff.operator, seen(adjusted))
    with pytest.raises(Refused, match=r"now for 385,000,000\.01"):
        calls.approve_calls(staff.approver, seen(drafts["A"]))


def test_adjusting_an_approved_call_takes_its_approval_away(staff, drafts):
    house.approve(staff, drafts["A"])
    call = calls.adjust_call(staff.operator, drafts["A"].pk, Decimal(1), "Agreed")
    assert (call.state, call.approved_by, call.calculated_amount) == (State.DRAFT, None, 385_000_000)
    with pytest.raises(Refused, match="is draft, not approved"):
        issuing.issue_calls(staff.operator, [call.pk])


@pytest.mark.parametrize("amount", ["0", "1.001", "-0.01", "385000000", "NaN"])
def test_an_adjustment_must_make_sense(staff, drafts, amount):
    with pytest.raises(Invalid):
        calls.adjust_call(staff.operator, drafts["A"].pk, Decimal(amount), "Why")


def test_rejecting_adjusting_and_cancelling_need_a_reason(staff, drafts):
    pk = drafts["A"].pk
    for step, what in [
        (calls.reject_calls, [[pk]]),
        (calls.cancel_calls, [[pk]]),
        (calls.adjust_call, [pk, Decimal(1)]),
    ]:
        with pytest.raises(Invalid, match="needs a reason"):
            step(staff.operator, *what, "  ")


def test_a_batch_is_taken_whole_or_not_at_all(staff, drafts):
    with pytest.raises(Refused, match="1 of the 4 were refused"):
        calls.review_calls(staff.operator, seen(*drafts.values()) | {drafts["C"].pk: Decimal(1)})
    assert states() == {State.DRAFT}


def test_the_reviewer_must_acknowledge_a_file_that_may_be_cut_off(staff, june):
    load(
        "account,member,service,kind\nD-2,D,fixed-income,house",
        "date,account,initial_margin\n2023-06-29,D-2,1",
        "date,account,scenario,loss\n2023-06-29,D-2,UP,0\n2023-06-29,D-2,DOWN,0",
    )
    house.run_june()
    with pytest.raises(Refused, match="account D-2 had margin the day before"):
        calls.review_calls(staff.operator, seen(waiting("A")))
    calls.review_calls(staff.operator, seen(waiting("A")), acknowledge=True)
    assert "acknowledging" in Change.objects.of(waiting("A")).last().action


def test_issuing_early_needs_a_reason_and_issuing_late_moves_the_deadline(staff, drafts):
    house.approve(staff, drafts["A"])
    with at("2023-07-06 07:59"), pytest.raises(Invalid, match="needs a reason"):
        issuing.issue_calls(staff.operator, [drafts["A"].pk])
    with at("2023-07-07 15:00"):
        (call,) = issuing.issue_calls(staff.operator, [drafts["A"].pk])
    assert call.due_at == house.moment("2023-07-07 16:00")
    pre_advice, advice = call.messages.order_by("pk")
    assert (pre_advice.kind, advice.state) == (Message.Kind.PRE_ADVICE, Message.State.KEPT)
    assert f"pay EUR 385,000,000.00 by 2023-07-07 16:00 CEST, quoting {call.reference}" in advice.body
    assert "Brévannes" not in advice.body


def test_only_an_approver_cancels_an_issued_call_and_only_while_it_is_unpaid(staff, drafts):
    house.issue(staff, drafts["A"], drafts["B"])
    house.pay(staff, drafts["B"], 1)
    with pytest.raises(Forbidden):
        calls.cancel_calls(staff.operator, [drafts["A"].pk], "In error")
    with pytest.raises(Refused, match="has a payment"):
        calls.cancel_calls(staff.approver, [drafts["B"].pk], "In error")
    calls.cancel_calls(staff.approver, [drafts["A"].pk], "In error")
    assert drafts["A"].messages.last().kind == Message.Kind.WITHDRAWAL
    assert house.fund_of("A").open_calls == 0


@pytest.mark.parametrize("trouble", ["overdue", "in default"])
def test_nothing_is_repaid_to_a_member_in_trouble(staff, june, trouble):
    load("date,member,service,opening_balance\n2023-06-01,D,fixed-income,3000000", actor=staff.operator)
    house.approve_entries(staff)
    house.run_june()
    if trouble == "overdue":
        house.notice(staff, "cds", fund={"lookback_days": 1})
        load(
            "account,member,service,kind\nD-CDS,D,cds,house",
            "date,account,initial_margin\n2023-06-30,D-CDS,1",
            "date,account,scenario,loss\n2023-06-30,D-CDS,UP,1",
        )
        with at("2023-07-06 08:00"):
            house.issue(staff, house.run_june(code="cds").calls.get())
    else:
        load("member,name,default_date\nD,d,2023-07-05")
    with at("2023-07-06 11:01"), pytest.raises(Refused, match=f"Nothing is paid out to D.*{trouble}"):
        house.issue(staff, waiting("D"))
