"""Cash that is in the ledger twice, as far as what is stored can tell."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from clearing.models import BankPayment, Entry, State
from clearing.operations.banking.names import OwnAccounts
from clearing.operations.banking.repeats import WITH_SIGHTINGS, Seen, stored
from clearing.operations.settling import by_hand


def of_entries(entries: QuerySet[Entry]) -> Iterator[str]:
    yield from _by_both_doors(entries)
    yield from _by_two_files(entries)


def _automatic() -> QuerySet[BankPayment]:
    """Two people have looked at any other payment."""
    return BankPayment.objects.filter(entry__automatic=True).exclude(entry__reversals__state=State.APPROVED)


def _by_both_doors(entries: QuerySet[Entry]) -> Iterator[str]:
    unseen = by_hand.unseen().filter(state=State.APPROVED, pk__in=entries).exclude(reversals__state=State.APPROVED)
    for entry in unseen.exclude(bank_reference="").select_related("account").iterator():
        if payment := by_hand.posted_already(entry):
            yield f"{entry}: it has the bank reference of {payment}, which is posted as {payment.entry}"
    shown_later = _automatic().filter(
        entry__account__member=OuterRef("account__member"),
        currency=OuterRef("asset"),
        amount=OuterRef("amount"),
        entry__kind=Entry.Kind.PAYMENT,
        entry__pk__gt=OuterRef("pk"),
        date__range=(OuterRef("value_date") - by_hand.DATED_WITHIN, OuterRef("value_date") + by_hand.DATED_WITHIN),
    )
    deposits = unseen.filter(kind=Entry.Kind.DEPOSIT).annotate(posted=Subquery(shown_later.values("entry")[:1]))
    for entry in deposits.exclude(posted=None):
        yield (
            f"{entry}: the bank has not shown it, and a bank file then posted {entry.quantity} for the same member "
            f"as entry {entry.posted}, so the money may be counted twice"
        )


def _by_two_files(entries: QuerySet[Entry]) -> Iterator[str]:
    equal = _automatic().filter(currency=OuterRef("currency"), amount=OuterRef("amount")).exclude(pk=OuterRef("pk"))
    payments = _automatic().filter(Exists(equal)).prefetch_related(WITH_SIGHTINGS).order_by("pk")
    in_scope = set(payments.filter(entry__in=entries).values_list("pk", flat=True))
    alike = defaultdict(list)
    for seen in stored(payments, OwnAccounts()):
        for name in seen.references | seen.uetrs:
            alike[seen.way, seen.amount, name].append(seen)
    pairs = {(old, new) for group in alike.values() for old, new in combinations(group, 2) if _is_one(old, new)}
    for old, new in sorted(pairs, key=lambda pair: (pair[1].payment.pk, pair[0].payment.pk)):
        if new.payment.pk in in_scope:
            yield f"{new.payment.entry}: it posts {new.payment}, which is the same money as {old.payment}"


def _reports(seen: Seen) -> set[tuple[str, str]]:
    return {(str(each.report), each.report.bank_account) for each in seen.sightings}


def _is_one(old: Seen, new: Seen) -> bool:
    if old.uetrs and new.uetrs:
        return bool(old.uetrs & new.uetrs)
    # Two lines of one report are two payments, whatever their references.
    together = _reports(old) & _reports(new)
    same_account = old.accounts & new.accounts
    return bool(same_account and not together and old.shares_reference(new) and old.agrees(new))
