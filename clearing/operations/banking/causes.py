"""The doubts that bank files and the reconciliation raise."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast

from clearing import clock
from clearing.models import BankPayment, BankReport, CollateralAccount, Entry, Hold, Load, State
from clearing.models.holds import about
from clearing.operations.banking import owners, reconciliation
from clearing.operations.banking.names import OwnAccounts
from clearing.operations.holds import Cause, Finder, as_long_as
from clearing.operations.settling import by_hand
from clearing.rules.money import ZERO, shown

WAITING, UPLOADED, UNLISTED, POSTDATED = "bank-payment-waits", "bank-file-uploaded", "bank-unlisted", "bank-postdated"


def _waiting(_: Sequence[Hold]) -> Iterator[Hold]:
    queued = BankPayment.objects.filter(state__in=[BankPayment.State.WAITING, BankPayment.State.ASSIGNED])
    suspect = Q(reversal=True) | ~Q(return_reason="") | Q(may_repeat=True) | Q(amount__lt=0)
    for payment in queued.filter(suspect).select_related("entry"):
        if payment.takes_two and (accounts := owners.whose(payment)):
            what = "a reversal or return" if payment.undoes else "a possible repeat or return"
            yield Hold(
                key=str(payment.pk),
                summary=f"{payment} waits, as {what}.",
                before="Not in the ledger",
                after=f"{payment.currency} {shown(payment.amount)}, booked on {payment.date}",
                accounts=sorted(accounts),
                about=about(payment),
            )


def _credits(loads: Iterable[int]) -> QuerySet[BankPayment]:
    """Those of these loads that stand in the ledger."""
    posted = BankPayment.objects.filter(load__in=loads, amount__gt=0, entry__state=State.APPROVED)
    return posted.exclude(entry__reversals__state=State.APPROVED).select_related("entry").order_by("pk")


def _unconfirmed(cause: str, **doubt: bool) -> QuerySet[BankReport]:
    lifted = Hold.objects.filter(cause=cause, state=Hold.State.LIFTED, key=Cast(OuterRef("load"), TextField()))
    return BankReport.objects.filter(~Exists(lifted), **doubt)


def _by_load(credits: Iterable[BankPayment]) -> dict[int, list[BankPayment]]:
    loads = defaultdict(list)
    for credit in credits:
        loads[credit.load_id].append(credit)
    return loads


def _freed_by(credits: Iterable[BankPayment]) -> set[int]:
    """The accounts credited; and all of a member's, if it would be overdue without one of them."""
    entries = Entry.objects.filter(pk__in=[each.entry_id for each in credits])
    late = entries.filter(call__amount__gt=0, call__due_at__lt=clock.now(), applied__gt=0).values("account__member")
    accounts = CollateralAccount.objects.filter(Q(pk__in=entries.values("account")) | Q(member__in=late))
    return set(accounts.values_list("pk", flat=True))


def _on_load(load: Load, summary: str, credits: list[BankPayment], cleared: Iterable[int] = ()) -> Hold:
    totals = [
        f"{currency} {shown(sum((each.amount for each in credits if each.currency == currency), ZERO))}"
        for currency in sorted({each.currency for each in credits})
    ]
    return Hold(
        key=str(load.pk),
        summary=summary,
        before="Not credited" if credits else "A reconciliation difference",
        after=f"{' and '.join(totals)} credited" if credits else "No difference",
        accounts=sorted({*cleared, *_freed_by(credits)}),
        about=about(load),
        makers=load.makers,
    )


def _uploaded(_: Sequence[Hold]) -> Iterator[Hold]:
    cleared = dict(_unconfirmed(UPLOADED, uploaded=True).values_list("load", "cleared"))
    credits = _by_load(_credits(list(cleared)))
    for load in Load.objects.filter(pk__in=[pk for pk in cleared if credits[pk] or cleared[pk]]):
        summary = f"{load.loaded_by} uploaded the bank file {load.file}, as load {load.pk}."
        yield _on_load(load, summary, credits[load.pk], cleared[load.pk])


def _unlisted(_: Sequence[Hold]) -> Iterator[Hold]:
    if not (loads := list(_unconfirmed(UNLISTED, unlisted=True).values_list("load", flat=True))):
        return
    own = OwnAccounts()
    credits = _by_load(each for each in _credits(loads) if own.lacks(each.bank_account, each.currency))
    for load in Load.objects.filter(pk__in=list(credits)):
        names = ", ".join(sorted({f"{each.bank_account} in {each.currency}" for each in credits[load.pk]}))
        yield _on_load(load, f"{load} credits {names}, which is not among the own bank accounts.", credits[load.pk])


def _postdated(_: Sequence[Hold]) -> Iterator[Hold]:
    today = clock.today()
    loads = list(BankReport.objects.filter(last_date__gt=today).values_list("load", flat=True))
    for credit in _credits(loads).filter(Q(date__gt=today) | Q(value_date__gt=today)):
        day = max(credit.date, credit.value_date)
        yield Hold(
            key=str(credit.pk),
            summary=f"{credit} is dated {day}, which is still to come.",
            before=f"Today is {today}",
            after=f"{credit.currency} {shown(credit.amount)} credited for {day}",
            accounts=sorted(_freed_by([credit])),
            about=about(credit),
        )


def _of(differences: Callable[[], Iterable[reconciliation.Difference]]) -> Finder:
    return lambda _: [
        Hold(
            key=each.key,
            summary=each.summary,
            before=f"Expected: {each.asset} {shown(each.ours)}",
            after="Reported: nothing" if each.theirs is None else f"Reported: {each.asset} {shown(each.theirs)}",
            accounts=each.accounts,
            about=about(each.record) if each.record else "",
            makers=each.makers,
        )
        for each in differences()
        if each.overdue and each.accounts
    ]


CAUSES = {
    WAITING: Cause(
        "A reversal, return or possible repeat waits",
        "Assign, link or dismiss the payment, and have someone else approve that.",
        "The payment has been dealt with.",
        _waiting,
        liftable=False,
        doubts_a_credit=True,
    ),
    UPLOADED: Cause(
        "A person uploaded a bank file",
        "Someone else checks the file against the bank, and lifts the hold.",
        "Its credits are no longer in the ledger.",
        _uploaded,
        doubts_a_credit=True,
    ),
    UNLISTED: Cause(
        "A credit to an unlisted bank account",
        "List the account, or have someone else check the file and lift the hold.",
        "The account is listed, or the credits are no longer in the ledger.",
        _unlisted,
        doubts_a_credit=True,
    ),
    POSTDATED: Cause(
        "A credit dated after today",
        "Wait for that day, or reverse the entry.",
        "The day has come, or the credit is no longer in the ledger.",
        _postdated,
        liftable=False,
        doubts_a_credit=True,
    ),
    by_hand.TWO_DOORS: Cause(
        "Cash recorded by hand may be a credit from a bank file",
        "Reverse one of them, link the entry to its own bank payment, or lift the hold.",
        "One was reversed, or the bank has shown both.",
        as_long_as(by_hand.still_doubled),
        doubts_a_credit=True,
    ),
    reconciliation.UNSEEN: Cause(
        "Cash recorded by hand is not seen at the bank",
        "Link the bank's payment to the entry, reverse the entry, or lift the hold.",
        "The bank has shown it, or it was reversed.",
        _of(reconciliation.unseen_cash),
        doubts_a_credit=True,
    ),
    reconciliation.CASH: Cause(
        "A bank statement does not reconcile",
        "Load the missing or corrected statement, or lift the hold.",
        "It reconciles now.",
        _of(reconciliation.cash_differences),
        doubts_a_credit=True,
    ),
    reconciliation.CUSTODY_UPLOADED: Cause(
        "A person's upload ended a custody difference",
        "Someone else checks the file against the custodian, and lifts the hold.",
        "It never ends by itself.",
        list,
        doubts_a_credit=True,
    ),
    reconciliation.CUSTODY: Cause(
        "Custody does not reconcile",
        "Correct the ledger, load the custodian's later positions, or lift the hold.",
        "That difference is gone.",
        _of(reconciliation.custody_differences),
        doubts_a_credit=True,
    ),
}
