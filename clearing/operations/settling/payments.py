"""Payments that staff record by hand, and reversals of entries made in error."""

from datetime import date
from decimal import Decimal

from clearing import clock
from clearing.errors import Fault, Invalid, Refused
from clearing.models import Call, Entry, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations import four_eyes
from clearing.operations.acting import Actor, acting, need_business_date, need_reason
from clearing.operations.calling import calls
from clearing.operations.records import validate
from clearing.operations.settling import by_hand, ledger
from clearing.operations.valuing import payouts
from clearing.roles import Right
from clearing.rules.money import rounded, shown


def record_payment(
    actor: Actor, call_id: int, amount: Decimal, value_date: date, bank_reference: str, reason: str = ""
) -> Entry:
    """Record money that moved for a call: from the member, or to it for a repayment. `amount` is above zero."""
    with acting(actor, Right.PREPARE, "record payment", reason):
        (call,) = calls.locked([call_id])
        four_eyes.expect(call, State.ISSUED, State.SETTLED)
        need_business_date(value_date, "value_date")
        bank_reference = bank_reference.strip()
        _check_payment(call, amount, value_date, bank_reference)
        entry = Entry(
            kind=Entry.Kind.PAYMENT,
            account=call.account,
            call=call,
            amount=rounded(amount).copy_sign(call.amount),
            value_date=value_date,
            bank_reference=bank_reference,
        )
        validate(entry)
        if posted := by_hand.posted_already(entry):
            message = f"that is {posted}, which is on record as {posted.entry}"
            raise Invalid("The payment cannot be recorded.", [Fault(message, column="bank_reference")])
        return ledger.propose(entry, actor)


def reverse_entry(actor: Actor, pk: int, reason: str) -> Entry:
    """Propose to undo an entry that was made in error. Once approved, it reopens any call that the entry paid."""
    with acting(actor, Right.PREPARE, "reverse", reason):
        need_reason(reason, "Reversing an entry")
        (entry,) = ledger.locked([pk])
        four_eyes.expect(entry, State.APPROVED)
        if entry.kind in (Entry.Kind.OPENING, Entry.Kind.REVERSAL):
            raise Refused(f"{entry} cannot be reversed. Load the right balance, or record the movement again.")
        if entry.reversals.filter(state__in=UNISSUED).exists():
            raise Refused(f"{entry} already has a reversal.")
        return ledger.propose(reversal_of(entry, clock.today()), actor)


def reversal_of(entry: Entry, value_date: date) -> Entry:
    return Entry(
        kind=Entry.Kind.REVERSAL,
        account=entry.account,
        call=entry.call,
        asset=entry.asset,
        amount=-entry.amount,
        value_date=value_date,
        reverses=entry,
    )


def _check_payment(call: Call, amount: Decimal, value_date: date, bank_reference: str) -> None:
    payments = call.entries.filter(kind=Entry.Kind.PAYMENT, state__in=UNISSUED).exclude(reversals__state=State.APPROVED)
    recorded = call.paid + sum(abs(each.amount) for each in payments.filter(state__in=UNAPPROVED))
    # A member may pay a call in full before it hears of a reduction; that money has arrived all the same.
    room = max((call.amount if call.amount > 0 else -call.amount - call.reduced) - recorded, Decimal(0))
    faults = []
    if not amount.is_finite() or amount <= 0 or amount != rounded(amount):
        faults.append(Fault("expected whole cents, above zero", column="amount"))
    elif amount > room:
        message = f"only {shown(room)} is left to record against this call; record any more as a deposit"
        faults.append(Fault(message, column="amount"))
    if value_date > clock.today():
        faults.append(Fault("the date is in the future", column="value_date"))
    if not bank_reference or not bank_reference.isprintable():
        faults.append(Fault("expected the bank's reference, on one line", column="bank_reference"))
    elif payments.filter(bank_reference__iexact=bank_reference).exists():
        faults.append(Fault("that payment is already recorded against this call", column="bank_reference"))
    if faults:
        raise Invalid("The payment cannot be recorded.", faults)
    if call.amount < 0:
        payouts.check_member(call.account.member)
