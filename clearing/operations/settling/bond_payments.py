"""Coupons and redemptions on collateral. The timetable drafts them, and two people post them like any other entry."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile

from clearing import clock
from clearing.errors import Held, Refused
from clearing.models import BondPayment, BondPaymentWatch, Entry, Hold, Posting, Price, Security, Service, State
from clearing.models.four_eyes import UNISSUED
from clearing.models.holds import about
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.alerts import raise_alert
from clearing.roles import Right
from clearing.rules.calendar import ONE_DAY, TARGET, paris_date
from clearing.rules.money import rounded
from clearing.rules.securities import OTHER, SHARE, UNINDEXED

_COUPON, _REDEMPTION = Entry.Kind.COUPON, Entry.Kind.REDEMPTION
_LOOK_BACK = timedelta(days=14)  # For a deposit that is approved late, or an index ratio that is loaded late.
_LONGEST_CLOSURE = timedelta(days=5)
_SAME_PAYMENT = timedelta(days=20)  # Corrected terms may move a date. No two true coupons are this near.


@dataclass(frozen=True)
class _Due:
    security: Security
    kind: Entry.Kind
    day: date
    held_before: date  # It goes to those who held the bond when this day began.
    per_unit: Fraction

    @property
    def paid_on(self) -> date:
        return TARGET.after(self.day - ONE_DAY)


def draft_due() -> None:
    """Draft what has fallen due since the timetable first looked. A missed or repeated tick does no harm."""
    today = clock.today()
    with acting(TIMETABLE, Right.RUN, "draft bond payments"):
        watch, _ = BondPaymentWatch.objects.get_or_create(pk=1, defaults={"first_day": today, "last_day": today})
        first = max(watch.first_day, min(watch.last_day, today) - _LOOK_BACK)
        # Most ticks find nothing, and should not make staff wait for a lock.
        if any(_undrafted(due) for due in _due_between(first, today)):
            locks.services(Service.objects.values_list("pk", flat=True))
            for due in _due_between(first, today):
                _draft(due, today)
        BondPaymentWatch.objects.filter(last_day__lt=today).update(last_day=today)


def check_order(entry: Entry) -> None:
    """Before an entry is posted: a redeemed bond and its cash are never held together."""
    if entry.kind == _REDEMPTION and (bond := entry.follows):
        if bond.state != State.APPROVED or bond.reversals.filter(state__in=UNISSUED).exists():
            raise Refused(f"{entry} waits for {bond}, which takes the bond off the account, to be approved.")
    elif entry.reverses and entry.reverses.kind == _REDEMPTION:
        standing = entry.reverses.releases.filter(state=State.APPROVED).exclude(reversals__state=State.APPROVED)
        if cash := standing.first():
            raise Refused(f"{entry} would bring the bond back while its cash is held. Reverse {cash} first.")


def check_amount(entry: Entry) -> None:
    """Before an entry is posted: its cash must still follow from terms that are in no doubt."""
    payment = BondPayment.objects.filter(entry=entry).select_related("security").first()
    if payment is None:
        return
    if _is_in_doubt(payment.security):
        raise Held(f"{entry} waits while the terms of {payment.security} are under a hold.")
    dues = (due for due in _due_between(entry.value_date, entry.value_date) if due.security == payment.security)
    amounts = [
        _cash(due, payment.nominal, ratio) for due in dues if due.kind == entry.kind and (ratio := _index_ratio(due))
    ]
    if entry.amount not in amounts:
        raise Refused(
            f"{entry} no longer follows from the terms and index ratio of {payment.security}. "
            "Reject it, and record any right amount as a deposit."
        )


def _is_in_doubt(security: Security) -> bool:
    return Hold.objects.open().filter(about=about(security)).exists()


def _cash(due: _Due, nominal: Decimal, ratio: Decimal) -> Decimal:
    return rounded(Fraction(nominal) * due.per_unit * Fraction(ratio))


def _due_between(first: date, last: date) -> Iterator[_Due]:
    """What is paid on those days, on bonds that have been held."""
    earliest = first - _LONGEST_CLOSURE
    bonds = Security.objects.filter(isin__in=Posting.objects.values("asset"), maturity__gt=earliest).exclude(type=SHARE)
    for security in bonds.order_by("isin"):
        dues = []
        if security.coupon_pct and (schedule := security.as_value().schedule):
            regular = Fraction(security.coupon_pct) / (100 * schedule.frequency)
            for day, size in takewhile(lambda coupon: coupon[0] <= last, schedule.coupons(earliest)):
                dues.append(_Due(security, _COUPON, day, schedule.ex_date(day), regular * size))
        if security.maturity and security.maturity <= last:
            dues.append(_Due(security, _REDEMPTION, security.maturity, security.maturity, Fraction(1)))
        yield from (due for due in dues if first <= due.paid_on <= last)


def _undrafted(due: _Due) -> dict[int, Decimal]:
    """The nominal that it is owed on, by the id of each collateral account that has no draft of it."""
    near = BondPayment.objects.filter(
        security=due.security, kind=due.kind, due__range=(due.day - _SAME_PAYMENT, due.day + _SAME_PAYMENT)
    )
    drafted = near.filter(due=due.day) | near.exclude(entry__state=State.REJECTED)
    entries = Entry.objects.filter(asset=due.security.isin, state=State.APPROVED)
    then: dict[int, Decimal] = defaultdict(Decimal)
    now: dict[int, Decimal] = defaultdict(Decimal)
    for entry in entries.exclude(account__in=drafted.values("account")).select_related("reverses"):
        now[entry.account_id] += entry.amount
        then[entry.account_id] += entry.amount if _moved_on(entry) < due.held_before else 0
    owed = {pk: min(held, now[pk]) if due.kind == _REDEMPTION else held for pk, held in sorted(then.items())}
    return {pk: nominal for pk, nominal in owed.items() if nominal > 0}


def _moved_on(entry: Entry) -> date:
    """A withdrawal leaves when it is released, and what is reversed never moved at all."""
    entry = entry.reverses or entry
    if entry.kind == Entry.Kind.WITHDRAWAL and entry.approved_at:
        return paris_date(entry.approved_at)
    return entry.value_date


def _draft(due: _Due, today: date) -> None:
    if not (owed := _undrafted(due)):
        return
    security, key = due.security, f"{due.kind}:{due.security}:{due.day}"
    undrafted = f"The {due.kind} of {due.day} on {security}, which is held as collateral, is not drafted"
    if security.type == OTHER:
        raise_alert(key, f"{undrafted}: its terms do not give the amount. Record a withdrawal and a deposit.")
        return
    if _is_in_doubt(security):
        raise_alert(f"{key}:held", f"{undrafted}: its terms are under a hold.")
        return
    if (ratio := _index_ratio(due)) is None:
        if today > due.paid_on:  # Until then, the day's prices may be still to come.
            raise_alert(key, f"{undrafted}: load its price and index ratio for {due.paid_on}.")
        return
    for account, nominal in owed.items():
        if amount := _cash(due, nominal, ratio):
            terms = {"kind": due.kind, "account_id": account, "value_date": due.paid_on}
            bond = (
                Entry.objects.create(**terms, asset=security.isin, amount=-nominal) if due.kind == _REDEMPTION else None
            )
            cash = Entry.objects.create(**terms, asset=security.currency, amount=amount, follows=bond)
            BondPayment.objects.create(
                account_id=account, security=security, kind=due.kind, due=due.day, nominal=nominal, entry=cash
            )


def _index_ratio(due: _Due) -> Decimal | None:
    """None for a bond that has had one, and has none for the day."""
    linked = Price.objects.current().filter(security=due.security, date__lte=due.paid_on, index_ratio__isnull=False)
    if not linked.exists():
        return UNINDEXED
    return linked.filter(date__gte=due.day).order_by("date").values_list("index_ratio", flat=True).first()
