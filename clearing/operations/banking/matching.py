"""Matching bank payments to calls by their reference. Anything doubtful waits for a person."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Q

from clearing import clock
from clearing.errors import Invalid, Refused
from clearing.models import BankDecision, BankPayment, Call, CollateralAccount, Entry, Sighting, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations import four_eyes, holds, locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.alerts import raise_alert
from clearing.operations.banking.owners import named, named_by
from clearing.operations.settling import by_hand, collateral, ledger
from clearing.operations.settling.payments import reversal_of
from clearing.roles import Right
from clearing.rules.calls import references_in
from clearing.rules.money import EUR, shown

_UNMATCHED = (BankPayment.State.WAITING, BankPayment.State.DISMISSED)


class _MayRepeat(Refused):
    def __init__(self, recorded: Entry) -> None:
        where = recorded.call or recorded.account
        super().__init__(f"It may be {recorded} ({recorded.reference}), which staff recorded against {where}.")
        self.account_id = recorded.account_id


def match(payment: BankPayment) -> None:
    """Post a payment that is beyond doubt, or say what the doubt is. The caller is a load, so nothing else moves."""
    if payment.doubt:
        return
    try:
        with transaction.atomic():
            payment.entry = _entry_for(payment)
        payment.state = BankPayment.State.MATCHED
    except _MayRepeat as doubt:
        payment.suspect(doubt.message, doubt.account_id)
    except Refused as doubt:
        payment.doubt = doubt.message
    payment.save()


def assign_payment(actor: Actor, pk: int, to: str, reason: str = "") -> BankPayment:
    """`to` is a call's reference, a collateral account's code, or the reference of an entry already recorded.

    This proposes a new entry, or a link to the recorded one. Someone else approves either.
    """
    with acting(actor, Right.PREPARE, "assign", reason):
        payment = _locked(pk, *_UNMATCHED)
        target = CollateralAccount.objects.filter(code=to.strip()).first() or named(references_in(to))
        by_hand.drop_decisions(payment)
        if isinstance(target, Entry):
            _propose(actor, payment, BankDecision.Kind.LINK, reason, _confirmed(payment, target))
        else:
            by_hand.check_not_recorded(payment)
            entry = _payment(payment, target) if isinstance(target, Call) else _transfer(payment, target)
            payment.entry, payment.state = ledger.propose(entry, actor), BankPayment.State.ASSIGNED
            payment.save()
        holds.refresh(figures=False)
        return payment


def dismiss_payment(actor: Actor, pk: int, reason: str) -> BankPayment:
    """For money that is no member's, such as a bank charge. It stays on record, and can still be assigned.

    A reversal, a return or a possible repeat goes on waiting until someone else approves.
    """
    with acting(actor, Right.PREPARE, "dismiss", reason):
        need_reason(reason, "Dismissing a payment")
        payment = _locked(pk, BankPayment.State.WAITING)
        by_hand.drop_decisions(payment)
        if payment.takes_two:
            _propose(actor, payment, BankDecision.Kind.DISMISSAL, reason)
        else:
            payment.state = BankPayment.State.DISMISSED
            payment.save()
        return payment


def unlink_payment(actor: Actor, pk: int, reason: str) -> BankPayment:
    """Part a payment from an entry that staff recorded. It waits as a possible repeat, so one person may do this."""
    with acting(actor, Right.PREPARE, "unlink", reason):
        need_reason(reason, "Unlinking a payment")
        payment = _locked(pk, *BankPayment.State)
        entry = payment.entry if payment.state == BankPayment.State.MATCHED else None
        if entry is None:
            raise Refused(f"{payment} is {payment.state}, not matched.")
        if entry.automatic or entry.kind == Entry.Kind.TRANSFER:
            raise Refused(f"{entry} was made from this payment. Reverse the entry, and the payment waits again.")
        payment.entry, payment.state, payment.doubt = None, BankPayment.State.WAITING, ""
        payment.suspect(f"Its link to {entry} ({entry.reference}) was undone.", entry.account_id)
        payment.save()
        holds.refresh(figures=False)
        return payment


def approve_decisions(actor: Actor, ids: Collection[int], reason: str = "") -> list[BankDecision]:
    def approve(decision: BankDecision) -> None:
        four_eyes.approve(decision, actor)
        payment = _locked(decision.payment_id, *_UNMATCHED)
        if decision.entry:
            payment.entry, payment.state = _confirmed(payment, decision.entry), BankPayment.State.MATCHED
        else:
            payment.state = BankPayment.State.DISMISSED
        payment.save()
        decision.save()

    with acting(actor, Right.APPROVE, "approve", reason):
        four_eyes.all_or_none(decisions := _locked_decisions(ids), approve)
        holds.refresh(figures=False)
        return decisions


def reject_decisions(actor: Actor, ids: Collection[int], reason: str) -> list[BankDecision]:
    def reject(decision: BankDecision) -> None:
        four_eyes.reject(decision)
        decision.save()

    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting a link or a dismissal")
        four_eyes.all_or_none(decisions := _locked_decisions(ids), reject)
        return decisions


def _propose(actor: Actor, payment: BankPayment, kind: str, reason: str, entry: Entry | None = None) -> None:
    decision = BankDecision(kind=kind, payment=payment, entry=entry, reason=reason.strip())
    four_eyes.submit(decision, actor)
    decision.save()


def _locked_decisions(ids: Collection[int]) -> list[BankDecision]:
    locks.changing_inputs()
    decisions = list(BankDecision.objects.filter(pk__in=ids).order_by("pk"))
    if not ids or len(decisions) != len(set(ids)):
        raise Invalid("Choose one or more links or dismissals that exist.")
    return decisions


def _locked(pk: int, *states: BankPayment.State) -> BankPayment:
    locks.changing_inputs()  # A payment belongs to no service until it is assigned.
    payment = BankPayment.objects.get(pk=pk)
    if payment.state not in states:
        raise Refused(f"{payment} is already {payment.state}.")
    return payment


def _entry_for(payment: BankPayment) -> Entry:
    if recorded := _recorded(payment):
        by_hand.hold_others_under(payment, recorded)
        return _confirmed(payment, recorded)
    if payment.undoes and (original := _undone(payment)):
        return _post_reversal(payment, original)
    target = named(payment.quoted)
    if isinstance(target, Entry):
        if target.state in UNAPPROVED and (target.asset, target.amount) == (payment.currency, payment.amount):
            raise _MayRepeat(target)
        return _confirmed(payment, target)
    entry = _payment(payment, target)
    live = target.entries.filter(state__in=UNISSUED, asset=EUR).exclude(reversals__state=State.APPROVED)
    same_way = [each for each in live.filter(bank_payment=None) if (each.amount > 0) == (payment.amount > 0)]
    if recorded := next(iter(same_way), None) or by_hand.equal_to(payment, target.account.member_id).first():
        raise _MayRepeat(recorded)

    if payment.undoes:
        paid = live.filter(kind=Entry.Kind.PAYMENT, state=State.APPROVED, amount=-payment.amount)
        if (original := paid.exclude(reversals__state__in=UNISSUED).order_by("pk").last()) is None:
            what = "reversal" if payment.reversal else "return"
            raise Refused(f"It is a {what}, and {target} has no payment of that amount to reverse.")
        return _post_reversal(payment, original)
    if (payment.amount > 0) != (target.amount > 0):
        raise Refused(f"The money went the other way from {target}.")
    if (over := abs(payment.amount) - target.outstanding) > 0:
        if payment.amount < 0:
            raise Refused(f"It is more than the {shown(target.outstanding)} left to repay on {target}.")
        raise_alert(f"overpaid:{payment.pk}", f"{target} is overpaid by EUR {shown(over)}, now held for it.", target)
    return _post(payment, entry)


def _recorded(payment: BankPayment) -> Entry | None:
    """The entry that staff recorded under the payment's bank reference, whichever call either of them names."""
    entries = list(by_hand.under_reference_of(payment).select_related("account"))
    if not entries:
        return None
    members = {each.account.member_id for each in named_by(payment)}
    for entry in entries:
        if (entry.state, entry.amount) == (State.APPROVED, payment.amount) and members <= {entry.account.member_id}:
            return entry
    # The parts of a batch share its reference, and one member's part is no doubt about another's.
    doubtful = [each for each in entries if each.amount == payment.amount or members <= {each.account.member_id}]
    if doubtful:
        raise _MayRepeat(doubtful[0])
    return None


def _undone(payment: BankPayment) -> Entry | None:
    """The entry that a reversal or a return names by its UETR or by its own reference, if the bank has shown it."""
    quoted = named_by(payment)
    by_uetr = Sighting.objects.under([], [payment.uetr]).values("payment")
    entries = Entry.objects.filter(
        Q(bank_payment__in=by_uetr) | Q(pk__in=[each.pk for each in quoted if isinstance(each, Entry)]),
        bank_payment__isnull=False,
        state=State.APPROVED,
        asset=payment.currency,
        amount=-payment.amount,
    )
    found = list(entries.exclude(kind=Entry.Kind.REVERSAL).exclude(reversals__state__in=UNISSUED))
    return found[0] if len(found) == 1 and all(each.account_id == found[0].account_id for each in quoted) else None


def _post_reversal(payment: BankPayment, original: Entry) -> Entry:
    did, why = ("returned", f" ({payment.return_reason})") if payment.return_reason else ("reversed", "")
    message = f"The bank {did} {payment.currency} {shown(abs(payment.amount))} on {original.call or original}{why}."
    raise_alert(f"reversed:{payment.pk}", message, original.call)
    return _post(payment, reversal_of(original, payment.value_date))


def _post(payment: BankPayment, entry: Entry) -> Entry:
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
    if entry.reversals.filter(state=State.APPROVED, bank_payment=None).exists():
        raise Refused(f"It names {entry}, which staff have reversed.")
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
