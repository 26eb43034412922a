"""Storing bank files so that each real payment is kept once, however many files show it."""

from decimal import Decimal
from itertools import groupby

from clearing import clock
from clearing.feeds.camt import HELD, STATEMENT, Report
from clearing.models import BankPayment, BankReport, Hold, Load, Sighting
from clearing.operations.alerts import raise_alert
from clearing.operations.banking import balances, matching, owners, reconciliation
from clearing.operations.banking.names import OwnAccounts
from clearing.operations.banking.repeats import Register, Seen
from clearing.operations.loading.versions import Loading
from clearing.operations.settling import by_hand
from clearing.reading.layout import Row
from clearing.rules.money import ZERO

_NOT_STORED = ("entry", "message", "message_id", "statement", "page", "copy")
_SIGHTED = ("date", "remittance", "end_to_end_id", "bank_reference", "entry_reference", "uetr")
_IDENTITY = ("message", "message_id", "statement", "page", "bank_account", "date", "opening", "moved", "closing")


def save_bank_statement(loading: Loading) -> None:
    table, load, own = loading.table, loading.load, OwnAccounts()
    if Load.objects.filter(feed=load.feed, checksum=table.checksum).exists():
        return  # Nothing of a bank file is ever withdrawn, so all of it is still there.
    for section in table.sections:
        if queued := _Report(loading, section, own).store():
            waiting = "1 payment waits" if queued == 1 else f"{queued} payments wait"
            key = f"unmatched:{load.pk}:{section.head['bank_account']}:{section.head['statement']}"
            raise_alert(key[:500], f"{waiting} for a person, from {table.file}.")
    for note in table.notes:
        if HELD in note:
            raise_alert(f"statement:{table.checksum}:{note}"[:500], f"{table.file}: {note}")
    if (reports := BankReport.objects.filter(load=load.pk)).exists():
        if not (load.added or load.confirmed):
            load.confirmed = 1  # A day with no payments still confirms the balance.
        balances.follow_statements()
        if reports.filter(uploaded=True).exists():
            reports.update(cleared=_cleared())


def _cleared() -> list[int]:
    """One person's file must not end a hold, so the accounts that it would free wait for its confirmation instead."""
    still = [each.key for each in reconciliation.cash_differences()]
    ended = Hold.objects.open().filter(cause=reconciliation.CASH).exclude(key__in=still)
    return sorted({pk for accounts in ended.values_list("accounts", flat=True) for pk in accounts})


def _record_of(loading: Loading, section: Report, own: OwnAccounts) -> BankReport:
    rows, report = section.rows, BankReport(load_id=loading.load.pk, **section.head)
    report.uploaded = reconciliation.is_a_persons(loading)
    report.unlisted = any(own.lacks(report.bank_account, row["currency"]) for row in rows)
    report.last_date = max((max(row["date"], row["value_date"]) for row in rows), default=None)
    if section.balances and report.message == STATEMENT:
        opening, closing = section.balances
        booked = [row["date"] for row in rows]
        report.date = closing.date or max(booked, default=clock.today())
        report.first_date = min([report.date, *booked])
        report.currency, report.opening, report.closing = closing.currency, opening.amount, closing.amount
        report.moved = sum((row["amount"] for row in rows), ZERO)
        report.ends_day = not (closing.interim or section.has_more_pages)
    return report


class _Report:
    """One statement, report or notification on its way in."""

    def __init__(self, loading: Loading, section: Report, own: OwnAccounts) -> None:
        self.load, self.own, self.record = loading.load, own, _record_of(loading, section, own)
        by_entry = groupby(section.rows, lambda row: row["entry"])
        self.entries = [[self._line(row) for row in parts] for _, parts in by_entry]
        self.register = Register(self.record, [line for parts in self.entries for line in parts], own)
        self.sightings: list[Sighting] = []

    def _line(self, row: Row) -> Seen:
        fields = {name: value for name, value in row.items() if name not in _NOT_STORED}
        payment = BankPayment(**fields, load_id=self.load.pk, seen_in=[str(self.record)])
        return Seen(payment, [self._sighting(payment, payment)], self.own)

    def _sighting(self, payment: BankPayment, shown_as: BankPayment, **otherwise: str) -> Sighting:
        said = {name: getattr(shown_as, name) for name in _SIGHTED} | otherwise
        return Sighting(payment=payment, report=self.record, **said)

    def store(self) -> int:
        """Pair off what is known first, so that only what is left over can cast doubt. Returns how many wait."""
        confirmed = self.load.confirmed
        new = [
            (line, sum((each.amount for each in parts), ZERO)) for parts in self.entries for line in self._new(parts)
        ]
        if not new and confirmed == self.load.confirmed and not self._has_new_balances():
            return 0
        self.record.save()
        Sighting.objects.bulk_create(self.sightings, 1000)
        self.register.index_totals()
        for line, entry_amount in new:
            self._add(line, entry_amount)
        self.load.added += len(new)
        return sum(line.payment.state == BankPayment.State.WAITING for line, _ in new)

    def _has_new_balances(self) -> bool:
        identity = {name: getattr(self.record, name) for name in _IDENTITY}
        return self.record.closing is not None and not BankReport.objects.filter(**identity).exists()

    def _add(self, line: Seen, entry_amount: Decimal) -> None:
        payment = line.payment
        if twin := self.register.twin(line, entry_amount):
            account_id = twin.entry.account_id if twin.entry else None
            payment.suspect(f"It may be, or be part of, the same money as {twin}.", account_id)
        if self.record.copy:
            payment.suspect("The bank marks its file as a copy, and no original is loaded that shows it.", None)
        payment.save()
        line.sightings[0].save()
        matching.match(payment)

    def _new(self, parts: list[Seen]) -> list[Seen]:
        """The payments of one booked entry that are not stored yet."""
        first, total = parts[0], sum(part.amount for part in parts)
        # One file may show a batch whole, and another its parts.
        batch = self.register.batch(first)
        if len(parts) == 1 and len(batch) > 1 and sum(each.amount for each in batch) == total:
            for each in batch:
                self._claim(each, first, bank_reference="", uetr="")
            return []
        if whole := next((each for each in batch if len(parts) > 1 and each.amount == total), None):
            self._claim(whole, first, bank_reference="", uetr="")
            if whole.payment.entry or self.record.copy:
                return []
            self._replace(whole, "gave its parts, which stand for it")
        new = []
        for part in parts:
            same = self.register.same(part)
            if same and same.only_copies and not self.record.copy and not same.payment.entry:
                self._replace(same, "is the original of this copy, and stands for it")
                new.append(part)
            elif same:
                self._claim(same, part)
            elif part.amount:
                new.append(part)
        return new

    def _claim(self, old: Seen, line: Seen, **otherwise: str) -> None:
        self.register.claim(old)
        self.sightings.append(self._sighting(old.payment, line.payment, **otherwise))
        if str(self.record) not in old.payment.seen_in:
            old.payment.seen_in.append(str(self.record))
            if line.payment.undoes and not (old.payment.takes_two or old.payment.entry):
                old.payment.state = BankPayment.State.WAITING  # One person may have dismissed it.
                old.payment.suspect(f"{self.record} shows it as a return.", None)
                old.payment.repeat_accounts = sorted(owners.whose(line.payment))
            old.payment.save()
            self.load.confirmed += 1

    def _replace(self, old: Seen, why: str) -> None:
        self.register.claim(old)
        old.uetrs = set()
        old.payment.state = BankPayment.State.SPLIT
        old.payment.doubt = f"{self.record.message} {self.record.statement} {why}."
        old.payment.save()
        by_hand.drop_decisions(old.payment)
