from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Forbidden, Refused
from clearing.models import Alert, BankPayment, Call, Entry
from clearing.operations.banking import matching
from clearing.operations.settling import collateral, ledger, payments
from tests import bank, house
from tests.bank import detail, entry

HOUSE = "A/cds/house"


def now(call):
    call.refresh_from_db()
    return call.state, call.outstanding, house.standing(call.account.code).held


def queue():
    return list(BankPayment.objects.filter(state="waiting").order_by("pk"))


def test_a_part_payment_leaves_the_rest_open_and_an_overpayment_is_held_for_the_member(call):
    bank.load(entry(400, call.reference.lower()))
    assert now(call) == ("issued", 600, 400)
    bank.load(entry(700, f"rest of {call.reference}"), name="TWO")
    assert now(call) == ("settled", 0, 1100)
    assert "overpaid by EUR 100.00" in Alert.objects.get().message


def test_a_batch_pays_each_of_its_calls(call):
    other = Call.objects.get(amount=300)
    bank.load(entry(1000, details=[detail(700, call.reference), detail(300, other.reference)]))
    assert (now(call), now(other)) == (("issued", 300, 700), ("settled", 0, 300))


@pytest.mark.parametrize("references", [("", ""), ("R1", "R2"), ("R1", "R1")])
def test_two_equal_payments_both_post_and_the_days_statement_posts_neither_again(call, references):
    both = [entry(500, call.reference, reference=each) for each in references]
    bank.load(*both)
    assert bank.load(*both).pk is None
    assert bank.load(*both, kind="053", version="08").confirmed == 2
    assert (now(call), queue()) == (("settled", 0, 1000), [])


def test_equal_payments_in_two_notifications_both_post(call):
    for name in ("ONE", "TWO"):
        bank.load(entry(500, call.reference), name=name)
    bank.load(entry(500, call.reference), entry(500, call.reference), entry(1, call.reference), kind="053")
    assert (now(call), queue()) == (("settled", 0, 1001), [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_shown_whole_in_one_file_and_in_parts_in_the_other_posts_once(call, order):
    parts = entry(1000, details=[detail(700, call.reference), detail(300, call.reference)], reference="B1")
    for each, kind in [(parts, "054"), (entry(1000, reference="B1"), "053")][::order]:
        bank.load(each, kind=kind)
    assert (now(call), queue()) == (("settled", 0, 1000), [])


def test_a_payment_that_may_be_a_repeat_under_other_references_waits(call):
    bank.load(entry(400, call.reference, reference="R1"))
    bank.load(entry(400, call.reference, reference="R2"), kind="053")
    assert now(call) == ("issued", 600, 400)
    assert "the same money as Bank payment" in queue()[0].doubt


@pytest.mark.parametrize("stock_word", ["NOTPROVIDED", "NONREF"])
def test_a_stock_word_is_no_reference(call, stock_word):
    for name, text in [("ONE", call.reference), ("TWO", call.reference), ("THREE", "margin")]:
        bank.load(entry(500, text, reference=stock_word), name=name)
    assert (now(call), len(queue())) == (("settled", 0, 1000), 1)


def test_a_reused_notification_id_drops_nothing(call):
    for half in ("first", "second"):
        bank.load(entry(500, f"{call.reference} {half} half"))
    assert now(call) == ("settled", 0, 1000)


@pytest.mark.parametrize(("reference", "waiting"), [("R1", 0), ("", 1)])
def test_a_payment_that_the_statement_books_a_day_later_is_not_posted_again(call, reference, waiting):
    bank.load(entry(1000, call.reference, reference=reference, day="2026-03-30"))
    bank.load(entry(1000, call.reference, reference=reference), kind="053")
    assert (now(call), len(queue())) == (("settled", 0, 1000), waiting)


def test_a_statement_sent_again_with_one_more_line_repeats_nothing_that_was_notified_a_day_earlier(call):
    bank.load(entry(500, call.reference, reference="R1", day="2026-03-30"))
    for added in ([], [entry(-3, "fee", reference="R9")]):
        bank.load(entry(500, call.reference, reference="R1"), *added, kind="053")
    assert (now(call), [each.amount for each in queue()]) == (("issued", 500, 500), [-3])


@pytest.mark.parametrize(
    "files",
    [
        pytest.param([("054", "N", "R1", "", 31), ("054", "N2", "R1", "MARGIN ", 31)], id="reworded"),
        pytest.param([("053", "S", "R1", "", 31), ("053", "S", "X1", "", 31)], id="renumbered"),
        pytest.param([("053", "S", "R1", "", 30), ("054", "N", "R1", "", 31)], id="notified after its statement"),
    ],
)
def test_what_may_be_a_repeat_is_neither_posted_nor_dropped(call, files):
    for kind, name, reference, words, day in files:
        bank.load(entry(500, words + call.reference, reference=reference, day=f"2026-03-{day}"), kind=kind, name=name)
    assert (now(call), [each.amount for each in queue()]) == (("issued", 500, 500), [500])


@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_with_no_reference_to_pair_it_by_waits_for_a_person(call, order):
    parts = entry(1000, details=[detail(700, call.reference), detail(300, call.reference)])
    for each, kind in [(parts, "054"), (entry(1000, call.reference), "053")][::order]:
        bank.load(each, kind=kind)
    assert (now(call), sum(each.amount for each in queue())) == (("settled", 0, 1000), 1000)


def test_a_whole_that_its_parts_replaced_cannot_be_assigned(staff, call):
    bank.load(entry(1000, reference="B1"), kind="053")
    (whole,) = queue()
    bank.load(entry(1000, details=[detail(700, call.reference), detail(300, call.reference)], reference="B1"))
    with pytest.raises(Refused, match="already split"):
        matching.assign_payment(staff.operator, whole.pk, HOUSE)


def test_a_reversal_reopens_the_call(call):
    bank.load(entry(1000, call.reference, reference="R1"))
    bank.load(entry(-1000, call.reference, reference="R1", reversal=True), name="TWO")
    assert now(call) == ("issued", 1000, 0)
    assert "The bank reversed EUR 1,000.00" in Alert.objects.get().message


def test_a_statement_whose_balances_do_not_add_up_is_held_for_a_person(call):
    bank.load(entry(1000, call.reference), kind="053", off_by=1)
    assert now(call) == ("issued", 1000, 0)
    assert "balances do not add up" in queue()[0].doubt
    assert Alert.objects.filter(message__contains="held for a person").exists()


def test_whatever_is_doubtful_waits_with_its_reason(call):
    other, mistyped = Call.objects.get(amount=300).reference, call.reference[:2] + "00" + call.reference[4:]
    doubts = {
        "names no call": entry(1000, "margin"),
        "no reference of ours": entry(1001, mistyped),
        "exactly one is needed": entry(1300, f"{call.reference} {other}"),
        "is in USD": entry(1002, call.reference, currency="USD"),
        "the other way": entry(-5, call.reference),
        "no payment of that amount": entry(-6, call.reference, reversal=True),
    }
    bank.load(*doubts.values())
    assert [words in payment.doubt for words, payment in zip(doubts, queue(), strict=True)] == [True] * 6
    assert not Entry.objects.exists()


def test_assigning_takes_two_people_and_a_rejection_or_reversal_returns_it_to_the_queue(staff, call):
    bank.load(entry(1000, "margin"))
    (payment,) = queue()
    assigned = matching.assign_payment(staff.administrator, payment.pk, call.reference).entry
    with pytest.raises(Forbidden):
        ledger.approve_entries(staff.administrator, [assigned.pk])
    with pytest.raises(Refused, match="already assigned"):
        matching.assign_payment(staff.operator, payment.pk, HOUSE)
    ledger.reject_entries(staff.approver, [assigned.pk], "Not sure")
    assigned = matching.assign_payment(staff.operator, payment.pk, call.reference).entry
    house.approve_entries(staff)
    assert (now(call), queue()) == (("settled", 0, 1000), [])
    payments.reverse_entry(staff.operator, assigned.pk, "It was B's")
    house.approve_entries(staff)
    assert (now(call), queue()) == (("issued", 1000, 0), [payment])
    assert matching.dismiss_payment(staff.operator, payment.pk, "Sent back").state == "dismissed"


@pytest.mark.parametrize("recorded_as", ["R1", "by phone"])
def test_a_payment_recorded_by_hand_is_not_posted_again_from_the_bank(staff, call, recorded_as):
    by_hand = payments.record_payment(staff.operator, call.pk, Decimal(400), date(2026, 3, 31), recorded_as)
    house.approve_entries(staff)
    bank.load(entry(400, call.reference, reference="R1"))
    assert len(queue()) == (recorded_as != "R1")
    for payment in queue():
        matching.assign_payment(staff.operator, payment.pk, by_hand.reference)
        matching.approve_decisions(staff.approver, [payment.decisions.get().pk])
    assert (now(call), BankPayment.objects.get().entry) == (("issued", 600, 400), by_hand)


def test_the_debit_for_a_released_withdrawal_posts_nothing_more(staff, call):
    bank.load(entry(1050, call.reference))
    withdrawal = collateral.withdraw(staff.operator, call.account_id, "EUR", Decimal(50))
    house.approve_entries(staff)
    bank.load(entry(-50, withdrawal.reference), name="TWO")
    assert (now(call), queue()) == (("settled", 0, 1000), [])


def test_an_overpaid_contribution_is_drafted_back_and_its_repayment_settled_by_the_debit(staff, drafts):
    with house.at("2023-07-06 08:00"):
        house.issue(staff, drafts["D"])
        bank.load(entry(2_600_000, drafts["D"].reference))
        back = house.waiting("D")
        house.issue(staff, back)
        bank.load(entry(-100_001, back.reference), entry(-100_000, back.reference), name="TWO")
    assert (back.amount, now(back)) == (-100_000, ("settled", 0, 2_500_000))
    assert "more than the 100,000.00 left to repay" in queue()[0].doubt
