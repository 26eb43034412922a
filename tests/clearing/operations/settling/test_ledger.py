from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Sum

from clearing.errors import Forbidden, Invalid, Refused
from clearing.models import Entry, Posting, State
from clearing.operations.calling import issuing
from clearing.operations.settling import ledger, payments
from tests import house
from tests.house import fund_of, load, unissued

OPENING = "date,member,service,opening_balance\n2023-06-01,A,fixed-income,{}\n"
DAY = date(2023, 7, 6)


def test_an_opening_balance_counts_only_once_a_second_person_approves(staff, june):
    load(OPENING.format(300_000_000), actor=staff.administrator)
    entry = Entry.objects.get()
    assert fund_of("A").held == 0
    with pytest.raises(Forbidden):
        ledger.approve_entries(staff.administrator, [entry.pk])
    ledger.approve_entries(staff.approver, [entry.pk])
    house.run_june()
    assert unissued()["A"] == 85_000_000
    assert Posting.objects.aggregate(total=Sum("amount"))["total"] == 0


def test_what_a_system_loads_still_needs_two_people(staff, june):
    load(OPENING.format(5))
    ids = [Entry.objects.get().pk]
    with pytest.raises(Refused, match="is draft"):
        ledger.approve_entries(staff.approver, ids)
    ledger.review_entries(staff.operator, ids)
    ledger.approve_entries(staff.approver, ids)
    assert fund_of("A").held == 5


def test_an_opening_balance_is_never_doubled_and_a_correction_posts_the_difference(staff, june):
    for amount in (100, 100, 90):
        load(OPENING.format(amount), actor=staff.operator)
    house.approve_entries(staff)
    for amount in (90, 70):
        load(OPENING.format(amount), actor=staff.operator)
    house.approve_entries(staff)
    assert list(Entry.objects.order_by("pk").values_list("state", "amount")) == [
        (State.SUPERSEDED, 100),
        (State.APPROVED, 90),
        (State.APPROVED, -20),
    ]


def test_a_late_opening_balance_holds_an_approved_call_and_then_replaces_it(staff, drafts):
    house.approve(staff, drafts["A"])
    load(OPENING.format(300_000_000), actor=staff.operator)
    with pytest.raises(Refused, match="waits for Opening balance"):
        issuing.issue_calls(staff.operator, [drafts["A"].pk])
    house.approve_entries(staff)
    assert (house.waiting("A").amount, house.waiting("A").state) == (85_000_000, State.DRAFT)


def test_a_part_payment_leaves_the_rest_open_and_a_reversal_reopens_a_settled_call(staff, drafts):
    call = drafts["D"]
    house.issue(staff, call)
    house.pay(staff, call, "1000000.01")
    assert (call.state, call.outstanding) == (State.ISSUED, Decimal("1499999.99"))
    rest = house.pay(staff, call, "1499999.99")
    assert (call.state, fund_of("D").held) == (State.SETTLED, 2_500_000)

    payments.reverse_entry(staff.operator, rest.pk, "Another member's money")
    with pytest.raises(Refused, match="already has a reversal"):
        payments.reverse_entry(staff.operator, rest.pk, "Again")
    house.approve_entries(staff)
    call.refresh_from_db()
    assert (call.state, call.outstanding) == (State.ISSUED, Decimal("1499999.99"))
    assert fund_of("D").held == Decimal("1000000.01")


@pytest.mark.parametrize(
    ("amount", "day", "reference", "column"),
    [
        ("500000.01", DAY, "TWO", "amount"),
        ("0", DAY, "TWO", "amount"),
        ("1", DAY, "one", "bank_reference"),
        ("1", date(2099, 1, 1), "TWO", "value_date"),
    ],
)
def test_a_payment_cannot_be_recorded_twice_or_past_the_call(staff, drafts, amount, day, reference, column):
    house.issue(staff, drafts["D"])
    payments.record_payment(staff.operator, drafts["D"].pk, Decimal(2_000_000), DAY, "ONE")
    with pytest.raises(Invalid) as caught:
        payments.record_payment(staff.operator, drafts["D"].pk, Decimal(amount), day, reference)
    assert [fault.column for fault in caught.value.faults] == [column]


def test_an_unissued_call_takes_no_payment(staff, drafts):
    with pytest.raises(Refused, match="is draft"):
        house.pay(staff, drafts["A"])
