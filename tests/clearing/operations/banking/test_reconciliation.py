"""A owes 1,000 and B owes 300, on the Tuesday before Easter."""

from decimal import Decimal

import pytest

from clearing.errors import Invalid
from clearing.models import Call, Hold
from clearing.operations import holds
from clearing.operations.banking import matching, reconciliation
from clearing.operations.settling import collateral, payments
from tests import bank, house
from tests.bank import balance, entry
from tests.clearing.operations.banking.test_repeats import held_by, listed
from tests.clearing.operations.banking.test_settlement import queue
from tests.house import SHARE, at

A, B = "A/cds/house", "B/cds/house"
WEDNESDAY, THURSDAY = "2026-04-01 19:00", "2026-04-02 19:00"


def differences():
    return [(each.kind, each.amount, each.age) for each in reconciliation.differences()]


def statement(name, opening, *entries, **options):
    return bank.load(*entries, kind="053", name=name, opening=opening, **options)


def test_statements_that_follow_on_reconcile_with_items_that_wait_or_were_dismissed(staff, call):
    statement("1", 0, entry(1000, call.reference), entry(-3, "fee"), entry(9, "whose?"))
    matching.dismiss_payment(staff.operator, queue()[0].pk, "A fee")
    with at(WEDNESDAY):
        assert statement("2", 1006).pk
        assert statement("2", 1006, version="04").pk is None
        assert (differences(), held_by()) == ([], [])
    assert [(str(each.date), each.closing) for each in reconciliation.last_statements()] == [("2026-04-01", 1006)]


def test_a_missing_statement_holds_those_with_cash_there_until_it_comes(staff, call):
    house.hold(staff, B, USD=5)
    statement("1", 0, entry(1000, call.reference))
    with at(THURSDAY):
        statement("3", 997)
    with at("2026-04-07 10:00"):
        assert (differences(), held_by()) == ([("cash-difference", -3, 5)], [A])
        statement("2", 1000, entry(-3, "fee", day="2026-04-01"))
        assert (differences(), held_by()) == ([], [])


def test_a_gap_holds_no_account_of_a_service_that_the_bank_account_does_not_serve(staff, call):
    house.pay(staff, call)
    listed(staff, "FI", services=["fixed-income"], other_names=["FI2"])
    statement("1", 0, account="FI")
    with at("2026-04-20 10:00"):
        statement("2", 5, account="FI2")
        assert (differences(), held_by()) == ([("cash-difference", 5, 0)], [])


def test_one_persons_upload_does_not_free_what_a_gap_holds(staff, call):
    statement("1", 0, entry(1000, call.reference))
    with at(THURSDAY):
        statement("3", 0)
        statement("2", 1000, entry(-1000, "fee", day="2026-04-01"), actor=staff.operator)
        assert (differences(), held_by("bank-file-uploaded")) == ([], [A])


def test_a_statement_that_does_not_add_up_is_a_difference_until_it_is_issued_again(staff, call):
    bank.load(entry(1000, call.reference, reference="R1"))
    statement("1", 0, entry(1000, call.reference, reference="R1"), off_by=-1)
    assert (differences(), held_by()) == ([("cash-difference", -1, 0)], [A])
    statement("1", 0, entry(1000, call.reference, reference="R1"))
    assert (differences(), held_by()) == ([], [])


def test_a_notified_credit_that_the_days_last_page_lacks_holds_its_account_alone(call):
    other = Call.objects.get(amount=300)
    bank.load(entry(1000, call.reference), entry(300, other.reference))
    statement("1", 0, entry(300, other.reference), page=1, head=balance("OPBD", 0) + balance("ITBD", 300))
    assert differences() == []
    statement("1", 0, page=2, head=balance("ITBD", 300) + balance("CLBD", 300))
    assert (differences(), held_by()) == ([("cash-difference", -1000, 0)], [A])


def test_a_credit_that_a_corrected_statement_drops_is_a_difference(call):
    statement("1", 0, entry(1000, call.reference))
    statement("1", 0)
    assert (differences(), held_by()) == ([("cash-difference", -1000, 0)], [A])


def test_cash_recorded_by_hand_has_two_target_days_to_be_seen(staff, call):
    statement("1", 0)
    with at(WEDNESDAY):
        recorded = house.pay(staff, call)
    with at("2026-04-07 23:00"):  # The second open day, after Good Friday and Easter Monday.
        holds.refresh_due()
        assert (differences(), held_by()) == ([("not-seen-at-bank", -1000, 6)], [])
    with at("2026-04-08 00:05"):
        holds.refresh_due()
        assert held_by() == [A]
        statement("2", 0, entry(1000, "", reference=recorded.bank_reference))
        assert (differences(), held_by()) == ([], [])


def test_cash_from_before_the_first_statement_or_with_none_is_no_difference(staff, call):
    house.pay(staff, call)
    with at("2026-04-20 10:00"):
        bank.load(entry(-3, "fee"))
        assert differences() == []
        statement("1", 0, entry(-3, "fee"))
        assert (differences(), held_by()) == ([], [])


def custody(day, quantity, isin=SHARE):
    house.load(f"date,isin,quantity\n{day},{isin},{quantity}")


def test_custody_is_compared_as_the_ledger_stood_on_the_custodians_day(staff, call):
    house.hold(staff, A, share=10)
    house.hold(staff, B, EUR=10)
    custody("2026-03-30", 10)
    deposit = collateral.deposit(staff.operator, call.account_id, SHARE, Decimal(5))
    house.approve_entries(staff)
    assert (differences(), held_by()) == ([], [])
    custody("2026-03-31", 10)
    with at(THURSDAY):
        custody("2026-04-01", 10)
        assert (differences(), held_by(), Hold.objects.count()) == ([("custody-difference", -5, 2)], [A], 1)
        payments.reverse_entry(staff.operator, deposit.pk, "It never came")
        house.approve_entries(staff)
        assert (differences(), held_by()) == ([], [])


def test_a_security_that_only_one_side_has_is_a_difference_and_a_lifted_one_stays_lifted(staff, call):
    house.hold(staff, A, share=10)
    custody("2026-03-30", 7, "US0378331005")
    assert [(each.asset, each.ours, each.theirs) for each in reconciliation.differences()] == [
        (SHARE, 10, None),
        ("US0378331005", 0, 7),
    ]
    holds.lift_holds(staff.approver, [Hold.objects.open().get().pk], "It is at the other custodian")
    custody("2026-03-31", 7, "US0378331005")
    assert held_by() == []


def test_members_positions_with_a_wrong_heading_do_not_pass_for_custody(cds):
    with pytest.raises(Invalid, match="looks meant as cash_positions"):
        house.load(f"date,acct,isin,quantity,cash\n2026-03-31,A-H,{SHARE},5,1")
