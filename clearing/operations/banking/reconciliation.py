"""Where the bank and the custodian differ from the ledger. It is worked from what is stored, so it is never stale."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache

from django.db.models import Case, Exists, F, Max, Min, Model, OuterRef, Q, QuerySet, Sum, When
from django.db.models.functions import TruncDate

from clearing import clock
from clearing.models import (
    BankPayment,
    BankReport,
    CollateralAccount,
    CustodyPosition,
    Entry,
    Hold,
    Load,
    Posting,
    State,
)
from clearing.models.holds import about
from clearing.operations.banking.names import OwnAccounts
from clearing.operations.holds import raise_hold
from clearing.operations.loading.versions import Loading, save_versions
from clearing.operations.settling import by_hand
from clearing.roles import Right
from clearing.rules.calendar import PARIS, TARGET
from clearing.rules.money import ZERO, shown

CASH, UNSEEN, CUSTODY = "cash-difference", "not-seen-at-bank", "custody-difference"
CUSTODY_UPLOADED = "custody-uploaded"
SEEN_WITHIN = 2  # TARGET days.


@dataclass(frozen=True)
class Difference:
    kind: str
    key: str
    summary: str
    asset: str
    ours: Decimal  # What the ledger, or the statement before, leads us to expect.
    theirs: Decimal | None  # None if the bank or the custodian shows nothing.
    since: date
    accounts: list[int]  # The ids of the collateral accounts whose it may be.
    record: Model | None = None
    makers: list[int] = field(default_factory=list)
    overdue: bool = True  # Whether it holds those accounts yet.

    @property
    def amount(self) -> Decimal:
        return (self.theirs or ZERO) - self.ours

    @property
    def age(self) -> int:
        """In calendar days."""
        return max((clock.today() - self.since).days, 0)


def differences() -> list[Difference]:
    """The oldest first."""
    return sorted([*cash_differences(), *unseen_cash(), *custody_differences()], key=lambda each: each.since)


def last_statements() -> list[BankReport]:
    """For each bank account, how far its reconciliation reaches."""
    own, latest = OwnAccounts(), {}
    newest = _statements().order_by("bank_account", "currency", "-date", "-ends_day", "-pk")
    for report in sorted(newest.distinct("bank_account", "currency"), key=lambda each: (each.date, each.pk)):
        latest[own.identifier(report.bank_account, report.currency), report.currency] = report
    return [latest[key] for key in sorted(latest)]


def last_custody_date() -> date | None:
    return CustodyPosition.objects.current().filter(date__lte=clock.today()).aggregate(last=Max("date"))["last"]


def save_custody_positions(loading: Loading) -> None:
    save_versions(loading, CustodyPosition, [CustodyPosition(**row) for row in loading.table.rows])
    if not is_a_persons(loading):
        return
    still = [each.key for each in custody_differences()]
    for ended in Hold.objects.open().filter(cause=CUSTODY).exclude(key__in=still):
        hold = Hold(
            cause=CUSTODY_UPLOADED,
            key=f"{loading.load.pk}:{ended.pk}",
            summary=f"{loading.actor.name} uploaded custody positions that end this difference: {ended.summary}",
            before=ended.after,
            after=f"As in {loading.load.file}",
            accounts=ended.accounts,
            about=about(loading.load),
            makers=loading.load.makers,
        )
        raise_hold(hold)


def is_a_persons(loading: Loading) -> bool:
    """A system's token is a person's too, until someone else has confirmed its grant."""
    return loading.actor.may(Right.BROWSE) or len(loading.load.makers) > 1


def _statements() -> QuerySet[BankReport]:
    return BankReport.objects.filter(closing__isnull=False, replaced=False)


def cash_differences() -> Iterator[Difference]:
    yield from _of_balances()
    unstated = BankPayment.objects.filter(unstated=True, entry__state=State.APPROVED)
    posted = unstated.exclude(entry__reversals__state=State.APPROVED).select_related("entry")
    for payment in posted.annotate(makers=F("load__makers")):
        summary = f"{payment} is in the ledger, and no statement of {payment.bank_account} shows it."
        accounts = [payment.entry.account_id] if payment.entry else []
        key, makers = f"payment:{payment.pk}", payment.makers
        yield Difference(
            CASH, key, summary, payment.currency, payment.amount, None, payment.date, accounts, payment, makers
        )


def _of_balances() -> Iterator[Difference]:
    """What a balance hides may be the money of any account that keeps that currency there."""

    @cache
    def keeping(name: str, currency: str) -> list[int]:
        accounts = CollateralAccount.objects.filter(
            Exists(Posting.objects.filter(account=OuterRef("pk"), asset=currency))
        )
        services = OwnAccounts().services(name, currency)
        return list(
            (accounts.filter(service__code__in=services) if services else accounts).values_list("pk", flat=True)
        )

    odd = _statements().filter(~Q(gap=0) | ~Q(closing=F("opening") + F("moved")))
    for report in odd.annotate(makers=F("load__makers")):
        assert report.date and report.opening is not None and report.moved is not None
        title = f"Statement {report.statement} of {report.bank_account}"
        checks = (
            ("opening", "does not open on the closing balance before it", report.opening - report.gap, report.opening),
            ("closing", "does not close on what its entries reach", report.opening + report.moved, report.closing),
        )
        for name, what, ours, theirs in checks:
            if ours != theirs:
                yield Difference(
                    CASH,
                    f"{name}:{report.pk}:{ours}",
                    f"{title} {what}.",
                    report.currency,
                    ours,
                    theirs,
                    report.date,
                    keeping(report.bank_account, report.currency),
                    Load(pk=report.load_id),
                    report.makers,
                )


def unseen_cash() -> Iterator[Difference]:
    """Only in the currencies and services for which statements are loaded, and from when they were."""
    starts = list(_statements().values_list("bank_account", "currency").annotate(Min("first_date")))
    if not starts:
        return
    own, stated = OwnAccounts(), Q(pk__in=[])
    for name, currency, first in starts:
        scope = Q(asset=currency, day__gte=TARGET.after(first, -SEEN_WITHIN))
        services = own.services(name, currency)
        stated |= scope & Q(account__service__code__in=services) if services else scope
    # The custodian pays a bond's cash for all its holders at once, so no bank payment need match one account's.
    entries = by_hand.unseen().filter(state=State.APPROVED).exclude(kind__in=by_hand.BOND_CASH).annotate(day=_MOVED_ON)
    for entry in entries.filter(stated).select_related("account"):
        yield Difference(
            UNSEEN,
            str(entry.pk),
            f"{entry} of {entry.quantity} on {entry.account} was recorded by hand, and the bank has not shown it.",
            entry.asset,
            entry.amount,
            None,
            entry.day,
            [entry.account_id],
            entry,
            entry.makers,
            overdue=clock.today() > TARGET.after(entry.day, SEEN_WITHIN),
        )


# A deposit or a withdrawal is dated when it is asked for, and moves when it is approved.
_MOVED_ON = Case(
    When(kind__in=[Entry.Kind.DEPOSIT, Entry.Kind.WITHDRAWAL], then=TruncDate("approved_at", tzinfo=PARIS)),
    default=F("value_date"),
)


def custody_differences() -> Iterator[Difference]:
    """On the custodian's latest day. An entry that was reversed never moved anything."""
    if (day := last_custody_date()) is None:
        return
    posted = Entry.objects.filter(state=State.APPROVED, reverses=None, asset__regex="^.{12}$")
    moves = posted.exclude(reversals__state=State.APPROVED).annotate(day=_MOVED_ON).filter(day__lte=day)
    positions = CustodyPosition.objects.current()
    ours = dict(moves.values_list("asset").annotate(Sum("amount")))
    theirs = dict(positions.filter(date=day).values_list("isin", "quantity"))
    odd = sorted(isin for isin in {*ours, *theirs} if ours.get(isin, ZERO) != theirs.get(isin, ZERO))
    if not odd:
        return
    holders: dict[str, list[int]] = defaultdict(list)
    for isin, account, held in moves.filter(asset__in=odd).values_list("asset", "account").annotate(Sum("amount")):
        holders[isin] += [account] if held else []
    days = list(positions.filter(date__lte=day).order_by("-date").values_list("date", flat=True).distinct())
    makers = Load.objects.filter(pk__in=positions.filter(date=day).values("load")).order_by("pk")
    for isin in odd:
        held, said = ours.get(isin, ZERO), theirs.get(isin)
        since = _since(days, moves.filter(asset=isin), positions.filter(isin=isin), (said or ZERO) - held)
        custodian = "lists none" if said is None else f"holds {shown(said)}"
        yield Difference(
            CUSTODY,
            f"{isin}:{since}:{(said or ZERO) - held}",
            f"On {day} the custodian {custodian} of {isin}, and the ledger has {shown(held)}.",
            isin,
            held,
            said,
            since,
            holders[isin],
            makers.last(),
            sorted({user for load in makers for user in load.makers}),
        )


def _since(days: list[date], moves: QuerySet[Entry], positions: QuerySet[CustodyPosition], amount: Decimal) -> date:
    """The first of the custodian's days, newest first, through which the difference has been this amount."""
    said, moved = dict(positions.values_list("date", "quantity")), list(moves.values_list(_MOVED_ON, "amount"))
    since = days[0]
    for day in days:
        if said.get(day, ZERO) - sum(each for on, each in moved if on <= day) != amount:
            break
        since = day
    return since
