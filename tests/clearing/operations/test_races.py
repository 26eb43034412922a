"""Two connections at once: exactly one wins."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal

import pytest
from django.db import connection

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Load, Message, Posting, Run
from clearing.operations import four_eyes, locks
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import calls, issuing, timetable
from clearing.operations.sending import outbox
from clearing.operations.settling import collateral, ledger, payments
from clearing.rules.calendar import TARGET
from defaultfund.operations.admissions import call_joiners
from tests import bank, house

pytestmark = pytest.mark.django_db(transaction=True)


def race(*steps):
    """How many of the steps went through."""
    start = threading.Barrier(len(steps))

    def take(step):
        start.wait()
        try:
            step()
        except Refused:
            return False
        finally:
            connection.close()
        return True

    with ThreadPoolExecutor(len(steps)) as pool:
        return sum(pool.map(take, steps))


@pytest.fixture
def overlap(monkeypatch):
    """Hold each racer just after it has checked a state, until the other has too or is plainly locked out."""
    both_checked, expect = threading.Barrier(2), four_eyes.expect

    def check_then_wait(*arguments):
        expect(*arguments)
        if threading.current_thread() is not threading.main_thread():
            with suppress(threading.BrokenBarrierError):
                both_checked.wait(0.5)

    monkeypatch.setattr(four_eyes, "expect", check_then_wait)


@pytest.mark.parametrize(("locking", "winners"), [(True, 1), (False, 2)])
def test_two_approvals_and_the_twin_with_no_lock(staff, drafts, overlap, monkeypatch, locking, winners):
    seen = house.seen(drafts["A"])
    calls.review_calls(staff.operator, seen)
    if not locking:
        monkeypatch.setattr(locks, "services", lambda ids: None)
    steps = [lambda actor=actor: calls.approve_calls(actor, seen) for actor in (staff.approver, staff.administrator)]
    assert race(*steps) == winners


def test_an_approval_against_a_rejection(staff, drafts, overlap):
    seen = house.seen(drafts["A"])
    calls.review_calls(staff.operator, seen)
    assert (
        race(lambda: calls.approve_calls(staff.approver, seen), lambda: calls.reject_calls(staff.operator, seen, "No"))
        == 1
    )


def test_two_issues_then_two_approvals_of_one_payment(staff, drafts, overlap):
    call = drafts["A"]
    house.approve(staff, call)
    assert race(*[lambda: issuing.issue_calls(staff.operator, [call.pk])] * 2) == 1
    assert Message.objects.filter(kind="call").count() == 1
    entry = payments.record_payment(staff.operator, call.pk, call.amount, house.JUNE, "BANK")
    assert race(*[lambda: ledger.approve_entries(staff.approver, [entry.pk])] * 2) == 1
    assert house.fund_of("A").held == 385_000_000


def test_two_withdrawals_of_one_excess(staff, cds):
    house.hold(staff, "A/cds/house", EUR=100)
    house.close(str(TARGET.latest(clock.today())), {"A-H": 70})
    pk = house.account("A/cds/house").pk
    assert race(*[lambda: collateral.withdraw(staff.operator, pk, "EUR", Decimal(20))] * 2) == 1


def test_one_task_on_two_workers_and_one_file_at_two_doors(june):
    loads = Load.objects.count()
    assert race(*[lambda: house.load("date,account,initial_margin\n2023-07-03,A-H,1")] * 2) == 2
    assert race(*[lambda: house.run_june(TIMETABLE)] * 2) == 2
    assert (Load.objects.count(), Run.objects.count(), Call.objects.count()) == (loads + 1, 1, 4)


def test_every_other_task_on_two_workers_and_one_statement_at_two_doors(staff, drafts, overlap, settings, mailoutbox):
    settings.SEND_EMAIL = True
    house.load(
        "member,name,email\nA,a,treasury@a.example\nE,e,",
        "account,member,service,kind,opened\nE-H,E,fixed-income,house,2023-07-05",
    )
    with house.at("2023-07-03 10:00"):
        house.approve(staff, drafts["A"])

    def twice(step):
        def on_the_call_date():
            with house.at("2023-07-06 08:00"):
                step()

        assert race(on_the_call_date, on_the_call_date) == 2

    twice(lambda: timetable.send_calls(house.service()))
    twice(outbox.deliver)
    assert [each.subject.startswith("Pre-advice") for each in mailoutbox] == [True, False]
    twice(lambda: call_joiners(house.service()))
    assert Call.objects.filter(kind="admission").count() == 1
    payment = bank.entry(385_000_000, drafts["A"].reference)
    twice(lambda: bank.load(payment))
    assert (Posting.objects.count(), house.fund_of("A").held) == (2, 385_000_000)
