"""Every way that an account is debited or a call reduced passes the gate, or is one of the named exceptions."""

import ast
import re
from decimal import Decimal

import pytest

from clearing import clock
from clearing.errors import Held
from clearing.models import Call, Entry, State
from clearing.operations.banking import matching
from clearing.operations.calling import calls
from clearing.operations.settling import ledger
from clearing.operations.valuing.gate import Gate
from tests import bank, house

A = "A/cds/house"
# What writes a posting, takes something off a call, or ends an issued one.
DEBITS = re.compile(
    r"\bPosting\(|\bReduction\(|\b(Posting|Reduction)\.objects\.\w*create|\.reduced(, \w+)? [-+]?= "
    r"|update\([^)]*reduced="
    r"|\(call, State\.CANCELLED\)|state ?= ?State\.CANCELLED|INSERT INTO clearing_(posting|reduction)"
)
ASKS_THE_GATE = re.compile(r"\bgate\.(pay_out|reduce|correct)\(|\b_pass\(gate")
# It takes something off what we owe, not off what the member does.
KEEPS_MONEY_IN = {"clearing/operations/running/repayments.py:stop"}


def ways_out(sources):
    """By function, whether it asks the gate."""
    return {
        f"{name}:{node.name}": bool(ASKS_THE_GATE.search(text))
        for name, source in sources.items()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef) and DEBITS.search(text := ast.unparse(node))
    }


def test_each_function_that_debits_or_reduces_asks_the_gate():
    apps = ("clearing", "margins", "defaultfund", "covertwo")
    paths = (each for app in apps for each in (house.ROOT / app).rglob("*.py") if "migrations" not in each.parts)
    found = ways_out({str(path.relative_to(house.ROOT)): path.read_text() for path in paths})
    assert {name for name, asks in found.items() if not asks} == KEEPS_MONEY_IN
    assert {name.rpartition(":")[2] for name, asks in found.items() if asks} == {
        *("post", "issue", "_reduce_open_calls", "cancel_calls", "cancel")
    }


def test_the_listing_finds_a_new_way_out():
    source = "def refund(account):\n    Posting.objects.create(account=account, amount=-1)"
    assert ways_out({"new.py": source}) == {"new.py:refund": False}


@pytest.fixture
def held(staff, cds):
    """A holds 100, is called for 50 more, and is under a hold."""
    house.hold(staff, A, EUR=100)
    house.close("2026-03-30", {"A-H": 150})
    with house.at("2026-03-31 08:00"):
        house.issue(staff, Call.objects.get())
        house.require("2026-03-31", {"A-H": 150}, "08:00")
        yield


@pytest.mark.parametrize("kind", Entry.Kind)
def test_no_kind_of_entry_debits_an_account_under_a_hold(staff, held, kind):
    """`post` is the only function that writes postings, so this holds for whatever operation made the entry."""
    entry = Entry(kind=kind, account=house.account(A), amount=Decimal(-1), value_date=clock.today())
    ledger.propose(entry, staff.operator)
    entry.state, entry.approved_by = State.APPROVED, staff.approver.user
    with pytest.raises(Held):
        ledger.post(entry)


def test_an_issued_call_is_not_cancelled_under_a_hold(staff, held):
    with pytest.raises(Held):
        calls.cancel_calls(staff.approver, [Call.objects.get().pk], "A test")


def test_a_debit_that_the_bank_has_booked_posts_despite_a_hold(staff, held):
    """The other two exceptions, a waterfall and a porting, are not operations of this product."""
    (payment,) = bank.load(bank.entry(-30, "Paid in error")).payments.all()
    ledger.approve_entries(staff.approver, [matching.assign_payment(staff.operator, payment.pk, A).entry_id])
    assert house.standing(A).held == 70 and Gate().holds_on(house.account(A))
