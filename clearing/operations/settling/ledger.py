"""Ledger entries under four eyes, and posting them."""

from collections.abc import Collection
from decimal import Decimal

from clearing.errors import Invalid, Refused
from clearing.models import BankPayment, Call, Entry, Posting, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations import four_eyes, holds, locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.calling import issuing
from clearing.operations.running import drafts
from clearing.operations.settling import bond_payments, by_hand
from clearing.operations.valuing import payouts
from clearing.operations.valuing.gate import Gate
from clearing.operations.valuing.holdings import CurrentQuotes, holdings_of
from clearing.roles import Right
from clearing.rules import collateral
from clearing.rules.money import EUR, ZERO


def review_entries(actor: Actor, ids: Collection[int], reason: str = "") -> list[Entry]:
    """For entries that a system loaded: a person answers for them before another approves."""
    with acting(actor, Right.PREPARE, "review", reason):
        entries = locked(ids)

        def review(entry: Entry) -> None:
            four_eyes.review(entry, actor)
            entry.save()

        four_eyes.all_or_none(entries, review)
        return entries


def approve_entries(actor: Actor, ids: Collection[int], reason: str = "") -> list[Entry]:
    """An entry's amount never changes, so its id is enough to say what the approver saw."""
    with acting(actor, Right.APPROVE, "approve", reason):
        entries, gate = locked(ids), Gate()

        def approve(entry: Entry) -> None:
            four_eyes.approve(entry, actor)
            _check_release(entry)
            by_hand.check_once(entry)
            post(entry, gate)
            if entry.amount < 0 and holdings_of(entry.account).assets.get(entry.asset, ZERO) < 0:
                raise Refused(f"{entry} would leave {entry.account} holding less than no {entry.asset}.")

        four_eyes.all_or_none(entries, approve)
        holds.refresh(figures=False)
        return entries


def reject_entries(actor: Actor, ids: Collection[int], reason: str) -> list[Entry]:
    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting an entry")
        entries = locked(ids)

        def reject(entry: Entry) -> None:
            four_eyes.reject(entry)
            entry.save()
            entry.releases.filter(state__in=UNAPPROVED).update(state=State.REJECTED)
            _return_to_queue(entry, f"Its assignment as {entry} was rejected.")

        four_eyes.all_or_none(entries, reject)
        holds.refresh(figures=False)
        return entries


def locked(ids: Collection[int]) -> list[Entry]:
    chosen = Entry.objects.filter(pk__in=ids)
    locks.services(chosen.values_list("account__service", flat=True))
    entries = list(chosen.select_related("account__member", "account__service").order_by("pk"))
    if not ids or len(entries) != len(set(ids)):
        raise Invalid("Choose one or more entries that exist.")
    return entries


def propose(entry: Entry, actor: Actor) -> Entry:
    four_eyes.submit(entry, actor)
    entry.save()
    return entry


def post(entry: Entry, gate: Gate | None = None) -> None:
    """Save an approved entry with its postings, and bring its call and its account's drafts into line."""
    if entry.amount < 0 and not _is_booked(entry):
        _pass(gate or Gate(), entry)
    call = Call.objects.get(pk=entry.call_id) if entry.call_id else None
    as_expected = False  # Money that an open call asked for changes nothing that is collected.
    if call:
        if entry.asset != EUR and not entry.reverses:
            (gate or Gate()).set_against_call(entry.account)
        open_before = call.outstanding
        entry.applied = _applied(entry, call)
        call.paid += entry.applied
        if call.paid < 0:
            raise Refused(f"{entry} would take back more than was paid on {call}.")
        issuing.settle_or_reopen(call)
        as_expected = open_before - call.outstanding == entry.applied
    entry.save()
    other = Posting.Book.BANK if len(entry.asset) == len(EUR) else Posting.Book.DEPOSITORY
    if entry.kind == Entry.Kind.OPENING:
        other = Posting.Book.OPENING
    held = Posting(entry=entry, book=Posting.Book.MEMBER, account=entry.account, asset=entry.asset, amount=entry.amount)
    Posting.objects.bulk_create([held, Posting(entry=entry, book=other, asset=entry.asset, amount=-entry.amount)])

    from_bank = BankPayment.objects.filter(entry=entry).update(state=BankPayment.State.MATCHED)
    if entry.reverses and not from_bank and not entry.automatic:
        _return_to_queue(entry.reverses, f"{entry.reverses} was reversed by staff, and the bank still shows it.")
    drafts.redraft(entry.account)
    if not as_expected:
        drafts.call_difference(entry.account)


def _is_booked(entry: Entry) -> bool:
    """A debit that the bank has booked has happened already, so it posts whatever the gate would say."""
    return entry.automatic or hasattr(entry, "bank_payment")


def _pass(gate: Gate, debit: Entry) -> None:
    if debit.kind in (Entry.Kind.REVERSAL, Entry.Kind.OPENING, Entry.Kind.REDEMPTION):  # None sends anything out.
        gate.correct(debit.account)
    else:
        gate.pay_out(debit.account)


def _applied(entry: Entry, call: Call) -> Decimal:
    if entry.reverses:
        return -entry.reverses.applied
    if entry.asset == EUR:
        return entry.amount if call.amount > 0 else -entry.amount
    worth = collateral.value({entry.asset: entry.amount}, CurrentQuotes().of(entry.account))
    if worth.flags:
        raise Refused(f"{entry} cannot be set against {call} yet.", worth.flags)
    return worth.total


def _check_release(entry: Entry) -> None:
    bond_payments.check_order(entry)
    bond_payments.check_amount(entry)
    if entry.kind == Entry.Kind.WITHDRAWAL:
        if entry.follows and (
            entry.follows.state != State.APPROVED or entry.follows.reversals.filter(state__in=UNISSUED).exists()
        ):
            raise Refused(f"{entry} waits for its substitute, {entry.follows}, to arrive and be approved.")
        payouts.check_withdrawal(entry)
    elif entry.kind == Entry.Kind.PAYMENT and entry.amount < 0 and entry.call and not _is_booked(entry):
        payouts.check_still_spare(entry.call)


def _return_to_queue(entry: Entry, doubt: str) -> None:
    BankPayment.objects.filter(entry=entry).update(state=BankPayment.State.WAITING, entry=None, doubt=doubt)
