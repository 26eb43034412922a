"""Matching bank payments to calls by their reference. Anything doubtful waits for a person."""

from django.db import transaction

from clearing import clock
from clearing.errors import Invalid, Refused
from clearing.models import BankPayment, Call, CollateralAccount, Entry, State
from clearing.models.four_eyes import UNISSUED
from clearing.operations import locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.alerts import raise_alert
from clearing.operations.settling import collateral, ledger
from clearing.operations.settling.payments import reversal_of
from clearing.roles import Right
from clearing.rules.calls import ENTRY, references_in
from clearing.rules.money import EUR, shown


def match(payment: BankPayment) -> None:
    """Post a payment that is beyond doubt, or say what the doubt is. The caller is a load, so nothing else moves."""
    if payment.doubt:
        return
    try:
        with transaction.atomic():
            payment.entry = _entry_for(payment)
        payment.state = BankPayment.State.MATCHED
    except Refused as doubt:
        payment.doubt = doubt.message
    payment.save()


def assign_payment(actor: Actor, pk: int, to: str, reason: str = "") -> BankPayment:
    """`to` is a call's reference, a collateral account's code, or the reference of an entry already recorded.

    For a call or an account this proposes an entry, which someone else approves.
    """
    with acting(actor, Right.PREPARE, "assign", reason):
        payment = _locked(pk, BankPayment.State.WAITING, BankPayment.State.DISMISSED)
        target = CollateralAccount.objects.filter(code=to.strip()).first() or _named(references_in(to))
        if isinstance(target, Entry):
            payment.entry, payment.state = _confirmed(payment, target), BankPayment.State.MATCHED
        else:
            entry = _payment(payment, target) if isinstance(target, Call) else _transfer(payment, target)
            payment.entry, payment.state = ledger.propose(entry, actor), BankPayment.State.ASSIGNED
        payment.save()
        return payment


def dismiss_payment(actor: Actor, pk: int, reason: str) -> BankPayment:
    """For money that is no member's, such as a bank charge. It stays on record, and can still be assigned."""
    with acting(actor, Right.PREPARE, "dismiss", reason):
        need_reason(reason, "Dismissing a payment")
        payment = _locked(pk, BankPayment.State.WAITING)
        payment.state = BankPayment.State.DISMISSED
        payment.save()
        return payment


def _locked(pk: int, *states: BankPayment.State) -> BankPayment:
    locks.changing_inputs()  # A payment belongs to no service until it is assigned.
    payment = BankPayment.objects.get(pk=pk)
    if payment.state not in states:
        raise Refused(f"{payment} is already {payment.state}.")
    return payment


def _named(references: list[str]) -> Call | Entry:
    if len(references) != 1:
        raise Invalid(f"It names {', '.join(references) or 'no call, entry or account'}; exactly one is needed.")
    (reference,) = references
    found = (
        Entry.objects.filter(pk=int(reference[6:])) if ENTRY in reference else Call.objects.filter(reference=reference)
    )
    if (target := found.first()) is None or target.reference != reference:
        raise Invalid(f"It names {reference}, which is no reference of ours.")
    return target


def _entry_for(payment: BankPayment) -> Entry:
    target = _named(payment.quoted)
    if isinstance(target, Entry):
        return _confirmed(payment, target)
    entry = _payment(payment, target)
    live = target.entries.filter(state__in=UNISSUED, asset=EUR).exclude(reversals__state=State.APPROVED)
    by_hand = [each for each in live.filter(bank_payment=None) if (each.amount > 0) == (payment.amount > 0)]
    if recorded := next((each for each in by_hand if each.bank_reference in payment.bank_references), None):
        return _confirmed(payment, recorded)
    if by_hand:
        raise Refused(f"It may be {by_hand[0]} ({by_hand[0].reference}), which staff recorded against {target}.")

    if payment.reversal:
        paid = live.filter(kind=Entry.Kind.PAYMENT, state=State.APPROVED, amount=-payment.amount)
        if (original := paid.exclude(reversals__state__in=UNISSUED).last()) is None:
            raise Refused(f"It is a reversal, and {target} has no payment of that amount to reverse.")
        entry = reversal_of(original, payment.value_date)
        raise_alert(
            f"reversed:{payment.pk}", f"The bank reversed EUR {shown(abs(payment.amount))} on {target}.", target
        )
    elif (payment.amount > 0) != (target.amount > 0):
        raise Refused(f"The money went the other way from {target}.")
    elif (over := abs(payment.amount) - target.outstanding) > 0:
        if payment.amount < 0:
            raise Refused(f"It is more than the {shown(target.outstanding)} left to repay on {target}.")
        raise_alert(f"overpaid:{payment.pk}", f"{target} is overpaid by EUR {shown(over)}, now held for it.", target)
    entry.state, entry.approved_at, entry.automatic, entry.load_id = State.APPROVED, clock.now(), True, payment.load_id
    ledger.post(entry)
    return entry


def _confirmed(payment: BankPayment, entry: Entry) -> Entry:
    """The payment is the bank's side of an entry that is already in the ledger, so nothing more is posted."""
    if entry.state != State.APPROVED:
        raise Refused(f"It is for {entry} ({entry.reference}), which is {entry.state}, not approved.")
    if (entry.asset, entry.amount) != (payment.currency, payment.amount):
        raise Refused(f"It names {entry}, which is for {entry.quantity}.")
    if entry.kind == Entry.Kind.OPENING or BankPayment.objects.filter(entry=entry).exists():
        raise Refused(f"It names {entry}, which the bank has already shown.")
    return entry


def _payment(payment: BankPayment, call: Call) -> Entry:
    if call.state not in (State.ISSUED, State.SETTLED):
        raise Refused(f"It names {call}, which is {call.state}, not issued.")
    if payment.currency != EUR:
        raise Refused(
            f"It is in {payment.currency}, and {call} is in euro. Assign it to {call.account} if it takes that."
        )
    return _entry(Entry.Kind.PAYMENT, payment, call.account, call)


def _transfer(payment: BankPayment, account: CollateralAccount) -> Entry:
    if payment.amount > 0:
        collateral.check_eligible(account, payment.currency)
    return _entry(Entry.Kind.TRANSFER, payment, account)


def _entry(kind: Entry.Kind, payment: BankPayment, account: CollateralAccount, call: Call | None = None) -> Entry:
    return Entry(
        kind=kind,
        account=account,
        call=call,
        asset=payment.currency,
        amount=payment.amount,
        value_date=payment.value_date,
        bank_reference=(payment.bank_reference or payment.entry_reference)[:140],
    )
