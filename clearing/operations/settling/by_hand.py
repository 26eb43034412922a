"""Cash that staff record by hand, set beside what the bank has shown, so that one payment posts once."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Upper

from clearing.errors import Refused
from clearing.models import BankPayment, Entry, Hold, Sighting, State
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.models.holds import about
from clearing.operations import holds, locks

TWO_DOORS = "recorded-and-booked"
BOND_CASH = (Entry.Kind.COUPON, Entry.Kind.REDEMPTION)
# How far apart the bank and a person may date one payment: as much as Easter.
DATED_WITHIN = timedelta(days=5)


def unseen() -> QuerySet[Entry]:
    """Cash recorded by hand, approved or not, that no bank payment is linked to and staff have not taken back."""
    taken_back = Entry.objects.filter(reverses=OuterRef("pk"), state=State.APPROVED, bank_payment=None)
    kinds = (Entry.Kind.PAYMENT, Entry.Kind.DEPOSIT, Entry.Kind.WITHDRAWAL, *BOND_CASH)
    entries = Entry.objects.filter(kind__in=kinds, state__in=UNISSUED, automatic=False, bank_payment=None)
    return entries.filter(~Exists(taken_back), asset__regex="^.{3}$").order_by("pk")


def under_reference_of(payment: BankPayment) -> QuerySet[Entry]:
    """The unseen entries, in the payment's direction, that staff recorded with its bank reference or UETR."""
    said = payment.sightings.values_list("bank_reference", "entry_reference", "uetr")
    references = {each.upper() for three in said for each in three if each}
    entries = unseen().alias(typed=Upper("bank_reference")).filter(typed__in=references, asset=payment.currency)
    return entries.filter(_same_way(payment.amount > 0))


def equal_to(payment: BankPayment, member_id: int) -> QuerySet[Entry]:
    """The member's unseen entries of the amount of a credit."""
    return unseen().filter(account__member=member_id, asset=payment.currency, amount=payment.amount, amount__gt=0)


def posted_already(entry: Entry) -> BankPayment | None:
    """The bank payment that has this entry's bank reference, and is in the ledger as another entry."""
    ours = Q(amount=entry.amount) | Q(entry__account__member=entry.account.member_id)
    return _standing(_under_reference(entry)).filter(ours).first()


def check_not_recorded(payment: BankPayment) -> None:
    if recorded := under_reference_of(payment).filter(amount=payment.amount).first():
        raise Refused(f"{payment} is {recorded} ({recorded.reference}), by its bank reference. Link it to that.")


def check_once(entry: Entry) -> None:
    """Before an approved entry is posted: refuse what the bank's file has posted, and hold what it may have."""
    if len(entry.asset) != 3 or entry.kind in (Entry.Kind.OPENING, Entry.Kind.REVERSAL):
        return
    locks.holds()  # Entries of two services may be after one payment.
    if payment := BankPayment.objects.filter(entry=entry).first():
        check_not_recorded(payment)
        # Two people are assigning it. Unless it was marked as a possible repeat, they may not know of the other.
        for other in () if payment.may_repeat else equal_to(payment, entry.account.member_id):
            _hold(other, payment, entry)
        return
    if payment := posted_already(entry):
        raise Refused(f"{entry} is {payment}, by its bank reference, and that is on record as {payment.entry}.")
    queued = _under_reference(entry).filter(amount=entry.amount, state=BankPayment.State.WAITING)
    if payment := queued.first():
        BankPayment.objects.filter(pk=payment.pk).update(entry=entry.pk, state=BankPayment.State.MATCHED)
        drop_decisions(payment)
        return
    for payment in _alike(entry):
        if payment.entry and _overpaid(payment.entry):
            raise Refused(
                f"{entry} may be {payment}, which came under the reference of {payment.entry.call} and is held for "
                "the member already. If it is other money, let the bank's file bring it."
            )
        _hold(entry, payment, payment.entry or entry)


def hold_others_under(payment: BankPayment, linked: Entry) -> None:
    """The payment is wholly that entry, so any other that staff recorded under its reference may be the same money."""
    for other in under_reference_of(payment).exclude(pk=linked.pk).filter(account__member=linked.account.member_id):
        _hold(other, payment, linked)


def drop_decisions(payment: BankPayment) -> None:
    """What was proposed for a payment lapses when something else becomes of it."""
    payment.decisions.filter(state__in=UNAPPROVED).update(state=State.SUPERSEDED)


def still_doubled(hold: Hold) -> bool:
    booked = _standing(BankPayment.objects.filter(pk=hold.detail["payment"]))
    return unseen().filter(pk=hold.detail["entry"]).exists() and booked.exists()


def _same_way(came_in: bool) -> Q:
    return Q(amount__gt=0) if came_in else Q(amount__lt=0)


def _under_reference(entry: Entry) -> QuerySet[BankPayment]:
    named = Sighting.objects.under([entry.bank_reference], [entry.bank_reference]).values("payment")
    return BankPayment.objects.filter(_same_way(entry.amount > 0), pk__in=named, currency=entry.asset).order_by("pk")


def _standing(payments: QuerySet[BankPayment]) -> QuerySet[BankPayment]:
    return payments.exclude(entry=None).exclude(entry__reversals__state=State.APPROVED)


def _alike(entry: Entry) -> QuerySet[BankPayment]:
    """The member's equal credits that bank files posted about then, which no reference tells from this one."""
    payments = _standing(BankPayment.objects.filter(currency=entry.asset, amount=entry.amount, amount__gt=0)).filter(
        entry__kind__in=[Entry.Kind.PAYMENT, Entry.Kind.TRANSFER],
        entry__account__member=entry.account.member_id,
        date__range=(entry.value_date - DATED_WITHIN, entry.value_date + DATED_WITHIN),
    )
    return payments.filter(bank_reference="", entry_reference="") if entry.bank_reference else payments


def _overpaid(posted: Entry) -> bool:
    """Its call had no need of it, so the member most likely meant it for something else."""
    call = posted.call
    return call is not None and call.paid - posted.applied >= call.amount - call.reduced


def _hold(recorded: Entry, payment: BankPayment, booked: Entry) -> None:
    hold = Hold(
        cause=TWO_DOORS,
        key=f"{recorded.pk}:{payment.pk}",
        summary=f"{recorded} of {recorded.quantity}, recorded by hand, may be the same money as {payment}.",
        before=f"{payment}, booked on {payment.date}",
        after=f"{recorded} as well, dated {recorded.value_date}",
        accounts=sorted({recorded.account_id, booked.account_id}),
        about=about(recorded),
        detail={"entry": recorded.pk, "payment": payment.pk},
        makers=sorted({*recorded.makers, *booked.makers}),
    )
    holds.raise_hold(hold)
