"""Opening balances and payments. Each is an entry that one person prepares and another approves."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from clearing import clock
from clearing.errors import Fault, Invalid, Refused
from clearing.models import Call, CollateralAccount, Entry, Posting, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.models.ledger import position
from clearing.operations import calls, drafts, four_eyes, issuing, locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.records import validate
from clearing.operations.versions import Loading
from clearing.roles import Right
from clearing.rules.money import ZERO, rounded, shown


def save_opening_balances(loading: Loading) -> None:
    """Propose each balance, or its difference from the opening balance already approved."""
    table, load = loading.table, loading.load
    funds = CollateralAccount.objects.filter(purpose=CollateralAccount.Purpose.FUND).select_related("member", "service")
    accounts = {(account.member.code, account.service.code): account for account in funds}
    if faults := [
        table.fault(line, "service", f"{row['member']} has no account in {row['service']}")
        for line, row in table.numbered()
        if (row["member"], row["service"]) not in accounts
    ]:
        raise Invalid("Nothing was stored.", faults)
    for row in table.rows:
        account = accounts[row["member"], row["service"]]
        earlier = list(account.entries.filter(kind=Entry.Kind.OPENING, state__in=UNISSUED))
        if sum(entry.amount for entry in earlier) == row["opening_balance"]:
            continue
        load.added += not earlier
        load.corrected += bool(earlier)
        account.entries.filter(kind=Entry.Kind.OPENING, state__in=UNAPPROVED).update(state=State.SUPERSEDED)
        if amount := row["opening_balance"] - sum(entry.amount for entry in earlier if entry.state == State.APPROVED):
            entry = Entry(kind=Entry.Kind.OPENING, account=account, amount=amount, value_date=row["date"])
            entry.load_id = load.pk
            _propose(entry, loading.actor)


def record_payment(
    actor: Actor, call_id: int, amount: Decimal, value_date: date, bank_reference: str, reason: str = ""
) -> Entry:
    """Record money that moved for a call: from the member, or to it for a repayment. `amount` is above zero."""
    with acting(actor, Right.PREPARE, "record payment", reason):
        (call,) = calls.locked([call_id])
        four_eyes.expect(call, State.ISSUED, State.SETTLED)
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
        return _propose(entry, actor)


def reverse_payment(actor: Actor, pk: int, reason: str) -> Entry:
    """Propose to undo a payment that was recorded in error. Once approved, it reopens the call."""
    with acting(actor, Right.PREPARE, "reverse", reason):
        need_reason(reason, "Reversing a payment")
        (payment,) = _locked([pk])
        four_eyes.expect(payment, State.APPROVED)
        if payment.kind != Entry.Kind.PAYMENT:
            raise Refused("Only a payment can be reversed. Correct an opening balance by loading the right one.")
        if payment.reversals.filter(state__in=UNISSUED).exists():
            raise Refused(f"{payment} already has a reversal.")
        reversal = Entry(
            kind=Entry.Kind.REVERSAL,
            account=payment.account,
            call=payment.call,
            amount=-payment.amount,
            value_date=clock.today(),
            reverses=payment,
        )
        return _propose(reversal, actor)


def review_entries(actor: Actor, ids: Collection[int], reason: str = "") -> list[Entry]:
    """For entries that a system loaded: a person answers for them before another approves."""
    with acting(actor, Right.PREPARE, "review", reason):
        entries = _locked(ids)

        def review(entry: Entry) -> None:
            four_eyes.review(entry, actor)
            entry.save()

        four_eyes.all_or_none(entries, review)
        return entries


def approve_entries(actor: Actor, ids: Collection[int], reason: str = "") -> list[Entry]:
    """An entry's amount never changes, so its id is enough to say what the approver saw."""
    with acting(actor, Right.APPROVE, "approve", reason):
        entries = _locked(ids)

        def approve(entry: Entry) -> None:
            four_eyes.approve(entry, actor)
            entry.save()
            _post(entry)

        four_eyes.all_or_none(entries, approve)
        return entries


def reject_entries(actor: Actor, ids: Collection[int], reason: str) -> list[Entry]:
    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting an entry")
        entries = _locked(ids)

        def reject(entry: Entry) -> None:
            four_eyes.reject(entry)
            entry.save()

        four_eyes.all_or_none(entries, reject)
        return entries


def _locked(ids: Collection[int]) -> list[Entry]:
    chosen = Entry.objects.filter(pk__in=ids)
    locks.services(chosen.values_list("account__service", flat=True))
    entries = list(chosen.select_related("account__member").order_by("pk"))
    if not ids or len(entries) != len(set(ids)):
        raise Invalid("Choose one or more entries that exist.")
    return entries


def _propose(entry: Entry, actor: Actor) -> Entry:
    four_eyes.touch(entry, actor)
    if actor.may(Right.PREPARE):
        four_eyes.review(entry, actor)
    entry.save()
    return entry


def _check_payment(call: Call, amount: Decimal, value_date: date, bank_reference: str) -> None:
    payments = call.entries.filter(kind=Entry.Kind.PAYMENT, state__in=UNISSUED).exclude(reversals__state=State.APPROVED)
    recorded = abs(payments.aggregate(total=Sum("amount"))["total"] or ZERO)
    # A member may pay a call in full before it hears of a reduction; that money has arrived all the same.
    room = (call.amount if call.amount > 0 else -call.amount - call.reduced) - recorded
    faults = []
    if not amount.is_finite() or amount <= 0 or amount != rounded(amount):
        faults.append(Fault("expected whole cents, above zero", column="amount"))
    elif amount > room:
        faults.append(Fault(f"only {shown(room)} is left to record against this call", column="amount"))
    if value_date > clock.today():
        faults.append(Fault("the date is in the future", column="value_date"))
    if not bank_reference or not bank_reference.isprintable():
        faults.append(Fault("expected the bank's reference, on one line", column="bank_reference"))
    elif payments.filter(bank_reference__iexact=bank_reference).exists():
        faults.append(Fault("that payment is already recorded against this call", column="bank_reference"))
    if faults:
        raise Invalid("The payment cannot be recorded.", faults)
    if call.amount < 0:
        issuing.check_payout(call.account.member)


def _post(entry: Entry) -> None:
    other = Posting.Book.OPENING if entry.kind == Entry.Kind.OPENING else Posting.Book.BANK
    Posting.objects.bulk_create(
        [
            Posting(
                entry=entry,
                book=Posting.Book.MEMBER,
                account=entry.account,
                currency=entry.currency,
                amount=entry.amount,
            ),
            Posting(entry=entry, book=other, currency=entry.currency, amount=-entry.amount),
        ]
    )
    if entry.call_id:
        call = Call.objects.get(pk=entry.call_id)
        if entry.kind == Entry.Kind.PAYMENT and call.amount < 0:
            issuing.check_payout(entry.account.member)
        call.paid += entry.amount if call.amount > 0 else -entry.amount
        issuing.settle_or_reopen(call)
    if position(entry.account).held < 0:
        raise Refused(f"{entry} would leave {entry.account} holding less than nothing.")
    drafts.redraft(entry.account)
