"""Which two lines are one payment. A owes 1,000 and B owes 300."""

from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from clearing.errors import Refused
from clearing.models import Alert, BankPayment, Call, Entry, Hold, Sighting
from clearing.operations.banking import accounts, matching
from clearing.operations.checking.audit import Scope, findings
from clearing.operations.loading.loads import load_files
from clearing.operations.settling import by_hand, collateral, ledger, payments
from clearing.reading.files.sources import Source
from tests import bank, house
from tests.bank import detail, entry
from tests.clearing.operations.banking.test_settlement import now, queue

U1, U2 = "eb6305c9-1f7f-49de-aed0-16487c27b42d", "8a562c67-ca16-48ba-b074-65581be6f011"
COPY = "<CpyDplctInd>DUPL</CpyDplctInd>"
RETURNED = "<RtrInf><Rsn><Cd>AC04</Cd></Rsn></RtrInf>"
TODAY = date(2026, 3, 31)


def held_by(cause=""):
    holds = Hold.objects.open().filter(cause__startswith=cause)
    return sorted({account.code for hold in holds for account in hold.covered()})


def audited():
    return list(findings(Scope.between(None, None)))


def listed(staff, identifier, **terms):
    account = accounts.propose_bank_account(staff.operator, None, {"identifier": identifier, **terms})
    accounts.approve_bank_accounts(staff.approver, [account.pk])


# Each is some files of one payment of 400, as options for its entry and for its file; then how many post and wait.
R1 = {"reference": "R1"}
PAIRS = {
    "one UETR, other references": ([({"uetr": U1, **R1}, {}), ({"uetr": U1.upper(), "reference": "X"}, {})], 1, 0),
    "one UETR, another account": ([({"uetr": U1}, {}), ({"uetr": U1}, {"account": "OTHER"})], 1, 0),
    "one UETR, a month apart": ([({"uetr": U1, "day": "2026-02-27"}, {}), ({"uetr": U1}, {})], 1, 0),
    "two UETRs, one reference": ([({"uetr": U1, **R1}, {}), ({"uetr": U2, **R1}, {})], 2, 0),
    "two UETRs, two kinds": ([({"uetr": U1}, {}), ({"uetr": U2}, {"kind": "052"})], 2, 0),
    "spaces and case": ([(R1, {}), ({"reference": "r1"}, {"account": "fr00 test"})], 1, 0),
    "a name that is not listed": ([(R1, {}), (R1, {"account": "12345"})], 1, 1),
    "that, with no reference": ([({}, {}), ({}, {"account": "12345"})], 1, 1),
    "one reference on two days": ([({"day": "2026-01-30", **R1}, {}), (R1, {})], 1, 1),
    "one reference, a late statement": ([({"day": "2026-03-02", **R1}, {}), (R1, {"kind": "053"})], 1, 0),
    "two pages": ([({}, {"name": "N", "page": 1}), ({}, {"name": "N", "page": 2})], 2, 0),
    "two pages of a statement": ([({}, {"name": "S", "kind": "053", "page": n}) for n in (1, 2)], 2, 0),
    "a copy": ([({}, {}), ({}, {"head": COPY})], 1, 0),
    "a copy before its original": ([(R1, {"head": COPY}), (R1, {})], 1, 0),
    "a copy of something else": ([(R1, {}), ({"reference": "R2"}, {"head": COPY})], 1, 1),
    "a statement issued again": (
        [({"day": "2026-03-30", **R1}, {}), (R1, {"kind": "053"}), (R1, {"kind": "053"})],
        1,
        0,
    ),
    "intraday, then notified": ([(R1, {"kind": "052"}), (R1, {})], 1, 0),
    "intraday twice": ([(R1, {"kind": "052"}), (R1, {"kind": "052"})], 1, 0),
    "that, unreferenced": ([({}, {"kind": "052"}), ({}, {"kind": "052"})], 1, 1),
}


@pytest.mark.parametrize("name", PAIRS)
def test_how_many_post_and_how_many_wait(call, name):
    files, posted, waiting = PAIRS[name]
    for number, (line, file) in enumerate(files):
        bank.load(entry(400, call.reference, **line), **{"name": f"F{number}"} | file)
    assert (now(call)[2], len(queue())) == (400 * posted, waiting)
    assert held_by("bank-payment") == ["A/cds/house"] * waiting
    assert audited() == []


def test_the_list_says_whether_two_names_are_one_account(staff, call):
    listed(staff, bank.ACCOUNT, other_names=["123-45"])
    listed(staff, "SECOND")
    for account, held in [(bank.ACCOUNT, 400), ("12345", 400), ("SECOND", 800)]:
        bank.load(entry(400, call.reference, **R1), name=account, account=account)
        assert (now(call)[2], queue(), held_by()) == (held, [], [])


def test_one_file_that_shows_a_uetr_twice_posts_it_once(call):
    bank.load(*[entry(400, call.reference, uetr=U1)] * 2)
    assert (now(call)[2], len(queue())) == (400, 1)


def test_a_reference_that_only_a_later_file_gave_is_remembered(call):
    bank.load(entry(400, call.reference))
    bank.load(entry(400, call.reference, uetr=U1), kind="052")
    bank.load(entry(400, "", uetr=U1), kind="053", account="12345")
    assert (now(call)[2], BankPayment.objects.get().sightings.count()) == (400, 3)


@pytest.mark.parametrize(
    "more",
    [
        "<AddtlTxInf>for {}</AddtlTxInf>",
        "<RmtInf><Strd><AddtlRmtInf>{}</AddtlRmtInf></Strd></RmtInf>",
        "<Refs><InstrId>{}</InstrId></Refs>",
        "</TxDtls></NtryDtls><AddtlNtryInf>{}</AddtlNtryInf><NtryDtls><TxDtls>",
    ],
)
def test_the_reference_is_found_in_any_free_text(call, more):
    amount, xml = entry(1000, "margin", more=more.format(call.reference))
    bank.load((amount, xml.replace("<NtryDtls><TxDtls></TxDtls></NtryDtls>", "")))
    assert now(call) == ("settled", 0, 1000)


def load_sample(name, call, reference):
    content = (bank.FILES / f"{name}.xml").read_bytes().replace(reference, call.reference.encode())
    load_files(house.SHELL, [Source(name, content)])


def test_a_return_reopens_the_call_and_gives_its_reason(call):
    load_sample("return-1", call, b"RF56CT00000007")
    assert now(call) == ("settled", 0, 2_500_000)
    load_sample("return-2", call, b"RF56CT00000007")
    assert (now(call), queue()) == (("issued", 1000, 0), [])
    assert "(AM05 Sent back)" in Alert.objects.get(message__startswith="The bank returned").message


def test_a_short_batch_waits(call):
    load_sample("batch-one-detail", call, b"RF83CT00000006")
    assert (now(call), [each.amount for each in queue()]) == (("issued", 1000, 0), [2_500_000])


def test_a_return_is_known_by_its_uetr_and_what_is_sent_again_is_not_dropped(call):
    bank.load(entry(1000, call.reference, uetr=U1, **R1))
    bank.load(entry(-1000, "", uetr=U1, more=RETURNED), name="TWO")
    assert (now(call), queue()) == (("issued", 1000, 0), [])
    bank.load(entry(1000, call.reference, uetr=U1, reference="R3"), name="THREE")
    assert [each.amount for each in queue()] == [1000]


def test_a_returned_withdrawal_is_held_for_the_member_again(staff, call):
    bank.load(entry(1050, call.reference))
    withdrawal = collateral.withdraw(staff.operator, call.account_id, "EUR", Decimal(50))
    house.approve_entries(staff)
    bank.load(entry(-50, withdrawal.reference), entry(50, withdrawal.reference, more=RETURNED), name="TWO")
    assert (now(call)[2], queue(), audited()) == (1050, [], [])


def test_a_dismissed_debit_waits_again_when_another_file_shows_it_as_a_return(staff, call):
    bank.load(entry(1000, call.reference), entry(-1000, "", reference="D"), kind="053")
    matching.dismiss_payment(staff.operator, queue()[0].pk, "A fee")
    bank.load(entry(-1000, "", reference="D", more=RETURNED))
    assert (len(queue()), held_by()) == (1, ["A/cds/house"])


@pytest.mark.parametrize(
    ("amount", "reference", "accounts"),
    [(-300, "", "B"), (-7, "RB", "B"), (-500, "", "A"), (-7, "", "AB"), (-2000, "", "")],
)
def test_a_reversal_that_names_no_call_holds_the_accounts_whose_it_may_be(call, amount, reference, accounts):
    bank.load(entry(1000, call.reference), entry(300, Call.objects.get(amount=300).reference, reference="RB"))
    bank.load(entry(amount, "", reference=reference, reversal=True), name="TWO")
    assert held_by() == [f"{member}/cds/house" for member in accounts]


def test_a_credit_that_staff_recorded_is_not_posted_when_the_bank_shows_it_after_its_reversal(staff, call):
    recorded = house.pay(staff, call)
    bank.load(entry(-1000, call.reference, reversal=True))
    bank.load(entry(1000, call.reference, reference=recorded.bank_reference), name="TWO")
    assert (now(call), queue()) == (("issued", 1000, 0), [])


def test_one_members_part_of_a_batch_casts_no_doubt_on_anothers(staff, call):
    payments.record_payment(staff.operator, call.pk, Decimal(700), TODAY, "B1")
    house.approve_entries(staff)
    other = Call.objects.get(amount=300)
    bank.load(entry(1000, details=[detail(700, call.reference), detail(300, other.reference)], reference="B1"))
    assert (now(call)[2], now(other)[2], queue()) == (700, 300, [])


def test_an_entry_is_refused_at_approval_if_its_payment_was_assigned_meanwhile(staff, call):
    bank.load(entry(400, "margin", **R1))
    assigned = matching.assign_payment(staff.operator, queue()[0].pk, "A/cds/house").entry
    with pytest.raises(Refused, match="on record as Bank transfer"):
        payments.record_payment(staff.operator, call.pk, Decimal(400), TODAY, "r1")
    ledger.reject_entries(staff.approver, [assigned.pk], "It is the call's")
    payments.record_payment(staff.operator, call.pk, Decimal(400), TODAY, "r1")
    with pytest.raises(Refused, match="Link it to that"):
        matching.assign_payment(staff.operator, queue()[0].pk, "A/cds/house")
    house.approve_entries(staff)
    assert (now(call), queue(), audited()) == (("issued", 600, 400), [], [])


def test_assigning_a_credit_that_equals_a_deposit_holds_the_account_until_one_is_reversed(staff, call):
    bank.load(entry(400, "margin"))
    deposit = collateral.deposit(staff.operator, call.account_id, "EUR", Decimal(400))
    house.approve_entries(staff)
    matching.assign_payment(staff.operator, queue()[0].pk, call.reference)
    house.approve_entries(staff)
    assert held_by(by_hand.TWO_DOORS) == ["A/cds/house"]
    payments.reverse_entry(staff.operator, deposit.pk, "Twice")
    house.approve_entries(staff)
    assert (now(call)[2], held_by()) == (400, [])


def test_the_audit_finds_what_was_counted_twice_before_there_were_these_checks(staff, call, monkeypatch):
    collateral.deposit(staff.operator, call.account_id, "EUR", Decimal(100))
    house.approve_entries(staff)
    monkeypatch.setattr(by_hand, "equal_to", lambda *_: Entry.objects.none())
    bank.load(entry(100, call.reference), entry(200, call.reference, **R1))
    with monkeypatch.context() as patch:
        patch.setattr(by_hand, "posted_already", lambda _: None)
        patch.setattr("clearing.operations.banking.repeats.Register.twin", lambda *_: None)
        bank.load(entry(200, call.reference, **R1), account="12345")
        payments.record_payment(staff.operator, Call.objects.get(amount=300).pk, Decimal(200), TODAY, "R1")
        house.approve_entries(staff)
    listed(staff, bank.ACCOUNT, other_names=["12345"])
    words = ("has the bank reference of Bank payment", "may be counted twice", "the same money as Bank payment")
    assert [each in line for each, line in zip(words, audited(), strict=True)] == [True] * 3


def test_payments_stored_before_sightings_are_known_again_after_the_migration(call):
    both = [entry(400, call.reference, **R1), entry(100, call.reference)]
    bank.load(*both, name="N (1)")
    bank.load(*both, kind="053")
    bank.load(entry(400, f"{call.reference} again", **R1), name="TWO")
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE clearing_sighting, clearing_bankreport")
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
    BankPayment.objects.update(may_repeat=False, repeat_accounts=[])
    (file,) = (house.ROOT / "clearing" / "migrations").glob("*_sightings_of_stored_payments.py")
    migration = import_module(f"clearing.migrations.{file.stem}")
    migration.record_sightings(apps, None)
    migration.mark_possible_repeats(apps, None)
    assert Sighting.objects.count() == 5
    assert [each.repeat_accounts for each in queue()] == [[call.account_id]]
    assert bank.load(*both, entry(1, call.reference), name="N (1)").added == 1
