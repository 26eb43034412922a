"""Whose money a bank payment is, or may be."""

from collections.abc import Iterator
from contextlib import suppress

from django.db.models import Q, QuerySet

from clearing.errors import Invalid
from clearing.models import BankPayment, Call, Entry, Sighting, State
from clearing.rules.calls import ENTRY


def named(references: list[str]) -> Call | Entry:
    if len(references) != 1:
        raise Invalid(f"It names {', '.join(references) or 'no call, entry or account'}; exactly one is needed.")
    (reference,) = references
    found = (
        Entry.objects.filter(pk=int(reference[6:])) if ENTRY in reference else Call.objects.filter(reference=reference)
    )
    if (target := found.first()) is None or target.reference != reference:
        raise Invalid(f"It names {reference}, which is no reference of ours.")
    return target


def named_by(payment: BankPayment) -> list[Call | Entry]:
    """The calls and entries that the payment quotes."""
    found = []
    for reference in payment.quoted:
        with suppress(Invalid):
            found.append(named([reference]))
    return found


def whose(payment: BankPayment) -> set[int]:
    """The collateral accounts whose money it may be."""
    accounts = {*payment.repeat_accounts, *(each.account_id for each in named_by(payment))}
    if payment.undoes:
        for entries in _originals(payment, is_named=bool(accounts)):
            if found := set(entries.values_list("account", flat=True).distinct()):
                accounts |= found
                break
    return accounts | ({payment.entry.account_id} if payment.entry else set())


def _originals(payment: BankPayment, is_named: bool) -> Iterator[QuerySet[Entry]]:
    """What a reversal or a return may undo, from the best evidence to the least."""
    came_in = payment.amount > 0
    entries = Entry.objects.filter(Q(amount__lt=0) if came_in else Q(amount__gt=0), asset=payment.currency)
    entries = entries.filter(state=State.APPROVED).exclude(reversals__state=State.APPROVED)
    yield entries.filter(
        bank_payment__in=Sighting.objects.under(payment.bank_references, [payment.uetr]).values("payment")
    )
    if is_named:
        return
    yield entries.filter(amount=-payment.amount).exclude(kind=Entry.Kind.OPENING)
    if name := payment.counterparty:
        yield entries.filter(Q(bank_payment__counterparty__iexact=name) | Q(account__member__name__iexact=name))
    yield entries.filter(Q(amount__lte=-payment.amount) if came_in else Q(amount__gte=-payment.amount))
