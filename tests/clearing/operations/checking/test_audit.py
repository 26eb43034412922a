"""Each check of the audit, against books that were changed behind the product's back."""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection

from clearing.errors import Invalid, Refused
from clearing.models import Call, Entry
from clearing.operations.calling import calls
from clearing.operations.checking.audit import Scope, findings
from clearing.operations.settling import payments
from tests import bank, house
from tests.doors.furnished import furnish

MONDAY, TUESDAY = "2026-03-30", "2026-03-31"


def found(first=None, last=None):
    return list(findings(Scope.between(first, last)))


def tamper(sql):
    """As the owner of the tables can: with their triggers off, and on again afterwards."""
    tables = ["entry", "posting", "call", "reduction", "run", "bankpayment"]
    tables = [*(f"clearing_{each}" for each in tables), "margins_requirement"]
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute("".join(f"ALTER TABLE {each} DISABLE TRIGGER USER;" for each in tables))
        cursor.execute(sql)
        cursor.execute("".join(f"ALTER TABLE {each} ENABLE TRIGGER USER;" for each in tables))


@pytest.fixture
def books(staff, cds):
    """A is called for 100 and pays 30 by bank, and 5 that is reversed; then a call of -20 reduces it. B owes 40."""
    house.hold(staff, "B/cds/house", EUR=10)
    house.close(MONDAY, {"A-H": 100, "B-H": 50})
    with house.at(f"{TUESDAY} 08:00"):
        house.issue(staff, call := house.waiting("A"))
        bank.load(bank.entry(30, call.reference))
        payments.reverse_entry(staff.operator, house.pay(staff, call, 5).pk, "A slip")
        house.approve_entries(staff)
        payments.record_payment(staff.operator, call.pk, Decimal(7), house.JUNE, "WAITING")
        Entry.objects.filter(amount=7).update(state="rejected")
    house.close(TUESDAY, {"A-H": 80, "B-H": 50})
    with house.at("2026-04-01 08:00"):
        house.issue(staff, house.waiting("A"))


ENTRY, CALL, POSTING = (f"UPDATE clearing_{name} SET " for name in ("entry", "call", "posting"))
TAMPERINGS = {
    POSTING + "amount = -31 WHERE amount = -30": "its postings in EUR add up to -1.00, not to zero",
    POSTING + "amount = amount * 2 WHERE abs(amount) = 30": "do not match: bank EUR -60.00; member EUR 60.00",
    POSTING + "account_id = account_id + 1 WHERE amount = 30": "approved for EUR 30.00 on A/cds/house, and its post",
    "DELETE FROM clearing_posting WHERE abs(amount) = 10": "its postings do not match: none",
    POSTING + "book = 'opening' WHERE amount = -30": "its other side is in the opening book",
    ENTRY + "state = 'rejected' WHERE amount = 10": "it is rejected, and yet it is posted",
    ENTRY + "applied = 29 WHERE amount = 30": "it set 29.00 against a call, and should have set 30.00",
    ENTRY + "applied = -4 WHERE amount = -5": "it set -4.00 against a call, and should have set -5.00",
    ENTRY + "applied = 7 WHERE amount = 7": "it set 7.00 against a call, and should have set 0.00",
    ENTRY + "account_id = account_id + 1 WHERE amount = 7": "is on A/cds/house",
    ENTRY + "amount = -6 WHERE amount = -5": "it is for EUR -6.00, which does not undo Payment",
    ENTRY + "reverses_id = id - 2, state = 'approved' WHERE amount = 7": "a second time",
    ENTRY + "approved_by_id = reviewed_by_id WHERE amount = 10": "it is approved without an approver who had no hand",
    "UPDATE clearing_bankpayment SET amount = 31": "it is for EUR 30.00, and is matched to Bank payment",
    "UPDATE clearing_bankpayment SET state = 'assigned'": "of EUR 30.00 is assigned",
    CALL + "paid = 31 WHERE amount = 100": "it shows 31.00 paid, and its approved entries come to 30.00",
    CALL + "reduced = 19 WHERE amount = 100": "it shows 19.00 reduced, and its reductions come to 20.00",
    "UPDATE clearing_reduction SET by_id = call_id": "it shows 20.00 reduced, and its reductions come to 0.00",
    CALL + "state = 'settled' WHERE amount = 100": "it is settled, with 50.00 left to pay",
    CALL + "state = 'issued' WHERE amount = -20": "it is issued, with 0.00 left to pay",
    CALL + "state = 'cancelled' WHERE amount = 100": "it is cancelled, and yet is paid or reduced",
    CALL + "issued_at = NULL WHERE amount = 100": "it is issued, and has no time of issue",
    CALL + "issued_at = now() WHERE state = 'draft'": "it is draft, and has a time of issue",
    CALL + "reference = 'RF00' WHERE amount = 100": "Call RF00: its reference should be RF",
    CALL + "makers = makers || approved_by_id WHERE amount = 100": "it is issued without an approver who had no hand",
    CALL + "requirement = 51 WHERE state = 'draft'": "a requirement of 51.00, and the result has 50.00",
    CALL + "calculated_amount = 41, amount = 41 WHERE state = 'draft'": "calculated as 41.00, and its requirement less",
    CALL + "amount = 41 WHERE state = 'draft'": "it is for 41.00, not the 40.00 calculated, and nobody adjusted it",
    "UPDATE margins_requirement SET total_margin = 81 WHERE total_margin = 80": (
        "accounts.A-H.total_margin: recorded 80.00, worked again 81.00"
    ),
    """UPDATE clearing_run SET result = jsonb_set(result, '{collateral_accounts,B/cds/house,call}', '"4.00"')""": (
        "collateral_accounts.B/cds/house.call: recorded 4.00, worked again 40.00"
    ),
    "DELETE FROM margins_requirement": "it cannot be worked again. There are no figures.",
    "UPDATE clearing_run SET standing = '{}'": "what it recorded is malformed",
}
UNCONSTRAINED = (
    "ALTER TABLE clearing_entry DROP CONSTRAINT entry_four_eyes; DROP INDEX reversed_once;"
    "ALTER TABLE clearing_call DROP CONSTRAINT call_four_eyes;"
)


def test_sound_books_pass_and_each_check_can_fail(books):
    assert sorted(Call.objects.exclude(state="superseded").values_list("amount", "paid", "reduced")) == [
        (-20, 0, 20),
        (40, 0, 0),
        (100, 30, 20),
    ]
    assert found() == []
    missed = {}
    for sql, expected in TAMPERINGS.items():
        with house.undone():
            tamper(UNCONSTRAINED + sql)
            if not any(expected in line for line in found()):
                missed[sql] = found()
    assert missed == {}


def test_a_trigger_that_was_left_off_is_named(db):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE clearing_posting DISABLE TRIGGER USER")
    assert any(line.startswith("Table clearing_posting: its trigger pgtrigger_balanced") for line in found())


def test_a_house_with_a_record_of_every_kind_passes(staff, june):
    furnish(staff)
    assert found() == []


def test_a_draft_that_carries_an_agreed_adjustment_passes(staff, cds):
    house.close(MONDAY, {"A-H": 100})
    with house.at(f"{TUESDAY} 08:00"):
        house.issue(staff, call := calls.adjust_call(staff.operator, house.waiting("A").pk, Decimal(90), "Agreed"))
        house.hold(staff, "A/cds/house", EUR=25)
    assert (house.waiting("A").requirement, house.waiting("A").run_id) == (90, call.run_id)
    assert found() == []


def test_the_command_fails_on_a_difference_within_its_dates(books):
    def audit(*options):
        call_command("audit", *options, stdout=out, stderr=StringIO())

    out = StringIO()
    tamper(f"UPDATE margins_requirement SET total_margin = 1 WHERE date = '{MONDAY}'")
    tamper(POSTING + "amount = 11 WHERE amount = 10")  # Of 2 January.
    tamper(CALL + "reference = 'RF00' WHERE amount = -20")  # Planned for 1 April.
    audit("--from", TUESDAY, "--to", TUESDAY)
    assert out.getvalue() == "Everything agrees.\n"
    assert {line.split()[0] for line in found(last=date(2026, 3, 29))} == {"Opening"}
    assert {line.split()[0] for line in found(first=date(2026, 4, 1))} == {"Call"}
    with pytest.raises(Refused, match=r"The audit found \d+ differences"):
        audit("--from", MONDAY, "--to", MONDAY)
    assert f"(End of day, CDS, {MONDAY}): accounts.B-H.total_margin: recorded 50.00" in out.getvalue()
    with pytest.raises(Invalid, match="is after"):
        audit("--from", TUESDAY, "--to", MONDAY)
