"""What must hold between entries, postings, bank payments and calls. Each check gives a line for what breaks it."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from clearing.models import BankPayment, Call, Entry, FourEyes, Posting, Reduction, State
from clearing.models.four_eyes import UNISSUED
from clearing.rules.calls import Balance, payment_reference
from clearing.rules.money import EUR, ZERO, shown

_AT_A_TIME = 2000
_STANDING = (State.ISSUED, State.SETTLED)


def of_entries(entries: QuerySet[Entry]) -> Iterator[str]:
    whole = entries.select_related("call", "reverses", "bank_payment").prefetch_related("postings")
    for entry in whole.order_by("pk").iterator(_AT_A_TIME):
        for check in (_balanced, _posted, _applied, _reversal, _shown_by_the_bank):
            yield from (f"{entry}: {line}" for line in check(entry))
        if entry.state == State.APPROVED and not (entry.automatic and entry.load_id):
            yield from (f"{entry}: {line}" for line in _four_eyes(entry))


def _balanced(entry: Entry) -> Iterator[str]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for posting in entry.postings.all():
        totals[posting.asset] += posting.amount
    for asset, total in sorted(totals.items()):
        if total:
            yield f"its postings in {asset} add up to {shown(total)}, not to zero"


def _posted(entry: Entry) -> Iterator[str]:
    posted = {(each.book, each.account_id, each.asset, each.amount) for each in entry.postings.all()}
    if entry.state != State.APPROVED:
        if posted:
            yield f"it is {entry.state}, and yet it is posted"
        return
    member = (Posting.Book.MEMBER, entry.account_id, entry.asset, entry.amount)
    books = {book for book, *_ in posted} - {Posting.Book.MEMBER}
    if member not in posted or len(posted) != 2 or len(books) != 1:
        found = "; ".join(sorted(f"{book} {asset} {shown(amount)}" for book, _, asset, amount in posted)) or "none"
        yield f"it is approved for {entry.quantity} on {entry.account}, and its postings do not match: {found}"
    elif (Posting.Book.OPENING in books) != (entry.kind == Entry.Kind.OPENING):
        yield f"its other side is in the {min(books)} book"


def _applied(entry: Entry) -> Iterator[str]:
    call, expected = entry.call, entry.applied  # Other assets were valued at the prices of their day.
    if call is None or entry.state != State.APPROVED:
        expected = ZERO
    elif entry.reverses:
        expected = -entry.reverses.applied
    elif entry.asset == EUR:
        expected = entry.amount if call.amount > 0 else -entry.amount
    if entry.applied != expected:
        yield f"it set {shown(entry.applied)} against a call, and should have set {shown(expected)}"
    if call and call.account_id != entry.account_id:
        yield f"it is on {entry.account}, and {call} is on {call.account}"


def _reversal(entry: Entry) -> Iterator[str]:
    if (first := entry.reverses) is None:
        return
    undone = (first.account_id, first.call_id, first.asset, -first.amount)
    if first.state != State.APPROVED or undone != (entry.account_id, entry.call_id, entry.asset, entry.amount):
        yield f"it is for {entry.quantity}, which does not undo {first} ({first.state}, {first.quantity})"
    if entry.state == State.APPROVED and first.reversals.filter(state=State.APPROVED, pk__lt=entry.pk).exists():
        yield f"it reverses {first} a second time"


def _shown_by_the_bank(entry: Entry) -> Iterator[str]:
    payment: BankPayment | None = getattr(entry, "bank_payment", None)
    if payment is None:
        return
    if (payment.currency, payment.amount) != (entry.asset, entry.amount):
        yield f"it is for {entry.quantity}, and is matched to {payment}"
    fitting = BankPayment.State.MATCHED if entry.state == State.APPROVED else BankPayment.State.ASSIGNED
    if payment.state != fitting or entry.state not in UNISSUED:
        yield f"it is {entry.state}, and {payment} is {payment.state}"


def _four_eyes(item: FourEyes) -> Iterator[str]:
    if not (item.reviewed_by_id and item.approved_by_id) or item.approved_by_id in (item.reviewed_by_id, *item.makers):
        yield f"it is {item.state} without an approver who had no hand in it"


def _total(rows: QuerySet, link: str, column: str) -> Coalesce:
    own = rows.filter(**{link: OuterRef("pk")}).order_by().values(link).annotate(total=Sum(column))
    return Coalesce(Subquery(own.values("total")), ZERO)


def of_calls(calls: QuerySet[Call]) -> Iterator[str]:
    with_totals = calls.defer("explanation", "warnings", "terms").annotate(
        entered=_total(Entry.objects.filter(state=State.APPROVED), "call", "applied"),
        taken_back=_total(Reduction.objects.all(), "call", "amount"),
        took_back=_total(Reduction.objects.all(), "by", "amount"),
    )
    for call in with_totals.order_by("pk").iterator(_AT_A_TIME):
        lines = [
            *_paid_and_reduced(call, call.entered, call.taken_back + call.took_back),
            *_state(call),
            *_amount(call),
        ]
        if call.reference != payment_reference(call.pk):
            lines.append(f"its reference should be {payment_reference(call.pk)}")
        if call.state in (State.APPROVED, *_STANDING):
            lines += _four_eyes(call)
        yield from (f"{call}: {line}" for line in lines)


def _paid_and_reduced(call: Call, entered: Decimal, reductions: Decimal) -> Iterator[str]:
    if call.paid != entered:
        yield f"it shows {shown(call.paid)} paid, and its approved entries come to {shown(entered)}"
    if call.reduced != reductions:
        yield f"it shows {shown(call.reduced)} reduced, and its reductions come to {shown(reductions)}"


def _amount(call: Call) -> Iterator[str]:
    # Open calls are not kept with a call, so a reduction is taken to have had enough of them.
    reducing = max(-call.calculated_amount, ZERO)
    expected = call.rules.amount(Balance(call.collected - reducing, reducing), call.requirement)
    calculated = shown(call.calculated_amount)
    if call.calculated_amount != expected:
        yield f"it was calculated as {calculated}, and its requirement less what was collected gives {shown(expected)}"
    if call.amount != call.calculated_amount and not call.makers:
        yield f"it is for {shown(call.amount)}, not the {calculated} calculated, and nobody adjusted it"


def _state(call: Call) -> Iterator[str]:
    if call.state in _STANDING:
        left = abs(call.amount) - call.paid - call.reduced
        if (left > 0) != (call.state == State.ISSUED):
            yield f"it is {call.state}, with {shown(max(left, ZERO))} left to pay"
    elif call.paid or call.reduced:
        yield f"it is {call.state}, and yet is paid or reduced"
    if call.state != State.CANCELLED and (call.issued_at is None) == (call.state in _STANDING):
        yield f"it is {call.state}, and has {'a' if call.issued_at else 'no'} time of issue"
