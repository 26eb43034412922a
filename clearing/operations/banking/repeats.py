"""Telling, from the sightings of the stored payments, whether a line of a report is one of them or may be."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal

from django.db.models import Prefetch, Q

from clearing.feeds.camt import NOTIFICATION, STATEMENT
from clearing.models import BankPayment, BankReport, Sighting, State
from clearing.operations.banking.names import OwnAccounts

# A notification may be dated before the statement books its payment, by as much as Easter.
BOOKED_WITHIN = timedelta(days=5)


class Seen:
    """A payment with all that its sightings say. A line of a new report is one with a single sighting."""

    def __init__(self, payment: BankPayment, sightings: Sequence[Sighting], own: OwnAccounts) -> None:
        self.payment, self.sightings, self.amount = payment, sightings, payment.amount
        self.way = (payment.currency, payment.reversal, payment.amount > 0)
        self.quoted = set(payment.quoted)
        self.uetrs = {each.uetr for each in sightings} - {""}
        self.own_references = {each.bank_reference.upper() for each in sightings} - {""}
        self.references = self.own_references | {each.entry_reference.upper() for each in sightings} - {""}
        names = {each.report.bank_account for each in sightings}
        self.accounts = {own.identifier(name, payment.currency) for name in names}
        self.listed = any(own.get(name, payment.currency) for name in names)
        self.only_copies = all(each.report.copy for each in sightings)

    @property
    def keys(self) -> list[object]:
        return [self.amount, *self.references, *self.uetrs, *self.quoted]

    def in_kind(self, message: str) -> list[Sighting]:
        return [each for each in self.sightings if each.report.message == message]

    def shares_reference(self, other: "Seen") -> bool | None:
        """None if the bank's references cannot tell."""
        if self.own_references and other.own_references:
            return bool(self.own_references & other.own_references)
        return bool(self.references & other.references) if self.references and other.references else None

    def agrees(self, other: "Seen") -> bool:
        """The same amount, and not for two different calls."""
        return self.amount == other.amount and not (self.quoted and other.quoted and self.quoted != other.quoted)


def stored(payments: Iterable[BankPayment], own: OwnAccounts) -> list[Seen]:
    return [Seen(each, list(each.sightings.all()), own) for each in payments]


WITH_SIGHTINGS = Prefetch("sightings", Sighting.objects.select_related("report").order_by("pk"))


class Register:
    """The stored payments that one report's lines could be. Each can stand for at most one of those lines."""

    def __init__(self, report: BankReport, lines: Sequence[Seen], own: OwnAccounts) -> None:
        self.report = report
        self._claimed: set[Seen] = set()
        self._uetrs: dict[object, Seen] = {}
        self._index: dict[object, list[Seen]] = defaultdict(list)
        self._all = stored(self._near(lines), own) if lines else []
        for old in self._all:
            for key in old.keys:
                self._index[key].append(old)

    @staticmethod
    def _near(lines: Sequence[Seen]) -> Iterable[BankPayment]:
        days = [line.payment.date for line in lines]
        named = Sighting.objects.under(
            (each for line in lines for each in line.references), (each for line in lines for each in line.uetrs)
        )
        near = Q(date__range=(min(days) - BOOKED_WITHIN, max(days) + BOOKED_WITHIN))
        payments = BankPayment.objects.filter(near | Q(pk__in=list(named.values_list("payment", flat=True))))
        live = payments.exclude(state=BankPayment.State.SPLIT).select_related("entry__call")
        return live.prefetch_related(WITH_SIGHTINGS).order_by("pk")

    def claim(self, old: Seen) -> None:
        self._claimed.add(old)

    def batch(self, line: Seen) -> list[Seen]:
        """What is stored of the booked entry that the line is, or is part of."""
        return [
            old
            for old in self._candidates(line, [line.payment.entry_reference.upper()])
            if old.accounts & line.accounts and self._comparable(old, line)
        ]

    def same(self, line: Seen) -> Seen | None:
        found = [old for old in self._candidates(line, [line.amount]) if self._is_same(old, line)]
        return min(found, key=lambda old: not old.uetrs & line.uetrs, default=None)

    def index_totals(self) -> None:
        """Once the claims are made: a line may be a whole of which another kind of file gave the parts."""
        loads = defaultdict(list)
        for old in self._all:
            if old not in self._claimed and not old.in_kind(self.report.message):
                loads[old.payment.load_id, old.way].append(old)
        for parts in loads.values():
            self._index["total", sum(each.amount for each in parts)] += parts
        self._uetrs = {(old.way, uetr): old for old in self._claimed for uetr in old.uetrs}

    def twin(self, line: Seen, entry_amount: Decimal) -> BankPayment | None:
        """A payment that this new one may repeat, though nothing proves it."""
        for uetr in line.uetrs:  # The report itself may show one twice.
            if (first := self._uetrs.setdefault((line.way, uetr), line)) is not line:
                return first.payment
        together = self._index.get(("total", line.amount), [])
        for old in self._candidates(line, [*line.keys, entry_amount, ("total", line.amount)]):
            if self._may_repeat(old, line, old.amount in (line.amount, entry_amount) or old in together):
                return old.payment
        return None

    def _candidates(self, line: Seen, keys: Iterable[object]) -> list[Seen]:
        found = {old for key in keys for old in self._index.get(key, ())} - self._claimed
        alike = (old for old in found if old.way == line.way and not self._told_apart(old, line))
        return sorted(alike, key=lambda old: old.payment.pk)

    def _told_apart(self, old: Seen, line: Seen) -> bool:
        """By another UETR, or by another page of this report."""
        if old.uetrs and line.uetrs:
            return not old.uetrs & line.uetrs
        # A report issued again may break its pages elsewhere, and then only the bank's reference shows the repeat.
        pages = self._pages(old, same_message=bool(old.shares_reference(line)))
        return bool(pages) and self.report.page not in pages

    def _pages(self, old: Seen, same_message: bool) -> set[int]:
        reports = [each.report for each in self._under_this_id(old)] if self.report.page is not None else []
        return {
            each.page
            for each in reports
            if each.page is not None and (each.message_id == self.report.message_id or not same_message)
        }

    def _under_this_id(self, old: Seen) -> list[Sighting]:
        return [each for each in old.in_kind(self.report.message) if each.report.statement == self.report.statement]

    def _comparable(self, old: Seen, line: Seen) -> bool:
        """One kind of file books a payment on one day, but two kinds may not agree."""
        day = line.payment.date
        if of_kind := old.in_kind(self.report.message):
            return any(each.date == day for each in of_kind)
        return abs(old.payment.date - day) <= BOOKED_WITHIN

    def _is_same(self, old: Seen, line: Seen) -> bool:
        if not old.agrees(line):
            return False
        by_reference, (new,) = old.shares_reference(line), line.sightings
        if old.uetrs & line.uetrs:  # A payment that was returned may be sent again under its UETR.
            return by_reference is not False or not _is_undone(old.payment)
        if not old.accounts & line.accounts or by_reference is False:
            return False
        if of_kind := old.in_kind(self.report.message):
            if (pages := self._pages(old, same_message=False)) and self.report.page not in pages:
                return False
            again = any(str(each.report) == str(self.report) for each in of_kind)
            alike = any(each.date == new.date and _words(each) == _words(new) for each in of_kind)
            return alike or again if by_reference else alike and (again or self.report.copy or old.only_copies)
        if by_reference:  # No statement books a payment before it is notified.
            booked = [each.date for each in old.in_kind(STATEMENT)]
            return (
                old.payment.date <= new.date
                if self.report.message == STATEMENT
                else new.date <= max(booked or [new.date])
            )
        # With nothing of the bank's to go by, it must be another kind of file's view of the same day.
        both_quote = bool(old.quoted and line.quoted)
        return any(each.date == new.date and (both_quote or _words(each) == _words(new)) for each in old.sightings)

    def _may_repeat(self, old: Seen, line: Seen, same_amount: bool) -> bool:
        by_reference, (new,) = old.shares_reference(line), line.sightings
        same_day = any(each.date == new.date for each in old.sightings)
        if old.uetrs & line.uetrs:
            return True
        if not old.accounts & line.accounts:
            # Unless the list says that they are two accounts, they may be two names of one.
            unreferenced = by_reference is None and same_day and _reads_alike(old, line)
            return not (old.listed and line.listed) and old.agrees(line) and bool(by_reference or unreferenced)
        if by_reference and (same_day or same_amount):  # Some banks start their references afresh each day.
            return True
        if not self._comparable(old, line):
            return False
        if not old.in_kind(self.report.message):
            entry = old.payment.entry
            named = old.quoted | ({entry.call.reference} if entry and entry.call else set())
            return bool(named & line.quoted) if named and line.quoted else same_amount
        if not old.agrees(line):
            return False
        reused_id = bool(self._under_this_id(old))
        if self.report.message == NOTIFICATION:
            same_words = any(each.remittance == new.remittance for each in old.sightings)
            return by_reference is None and same_words and (reused_id or self.report.copy)
        # A day has many notifications, but a second statement may be a reissue, and intraday reports often add up.
        renumbered = reused_id and self.report.message == STATEMENT
        return renumbered or (by_reference is None and _reads_alike(old, line))


def _words(sighting: Sighting) -> tuple[str, str]:
    return sighting.remittance, sighting.end_to_end_id


def _reads_alike(old: Seen, line: Seen) -> bool:
    return bool(old.quoted & line.quoted) or any(each.remittance == line.payment.remittance for each in old.sightings)


def _is_undone(payment: BankPayment) -> bool:
    return payment.entry is not None and payment.entry.reversals.filter(state=State.APPROVED).exists()
