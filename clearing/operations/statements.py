"""Storing bank files so that each real payment is kept once, however many files show it."""

from itertools import groupby

from clearing.feeds.camt import HELD, STATEMENT
from clearing.feeds.layout import Row
from clearing.models import BankPayment
from clearing.operations import matching
from clearing.operations.alerts import raise_alert
from clearing.operations.versions import Loading

_NOT_STORED = ("entry", "message", "statement")


def save_bank_statement(loading: Loading) -> None:
    table = loading.table
    for (message, account, statement), rows in groupby(table.rows, _report_of):
        report = _Report(loading, message, statement)
        for _, parts in groupby(rows, lambda row: row["entry"]):
            report.take([report.payment(row) for row in parts])
        if report.queued:
            waiting = "1 payment waits" if report.queued == 1 else f"{report.queued} payments wait"
            raise_alert(
                f"unmatched:{loading.load.pk}:{account}:{statement}", f"{waiting} for a person, from {table.file}."
            )
    for note in table.notes:
        if HELD in note:
            raise_alert(f"statement:{table.checksum}:{note}"[:500], f"{table.file}: {note}")


def _report_of(row: Row) -> tuple[str, str, str]:
    return row["message"], row["bank_account"], row["statement"]


class _Report:
    """One statement or notification. Each stored payment can stand for at most one of its lines."""

    def __init__(self, loading: Loading, message: str, statement: str) -> None:
        self.load, self.message, self.name = loading.load, message, f"{message} {statement}"
        self.claimed: set[int] = set()
        self.queued = 0

    def payment(self, row: Row) -> BankPayment:
        fields = {name: value for name, value in row.items() if name not in _NOT_STORED}
        return BankPayment(**fields, load_id=self.load.pk, seen_in=[self.name])

    def take(self, parts: list[BankPayment]) -> None:
        """Take the payments of one booked entry."""
        first, total = parts[0], sum(part.amount for part in parts)
        same_day = BankPayment.objects.filter(
            bank_account=first.bank_account, date=first.date, currency=first.currency, reversal=first.reversal
        )
        stored = list(same_day.exclude(pk__in=self.claimed).order_by("pk"))
        # One file may show a batch whole, and another its parts.
        batch = [each for each in stored if first.entry_reference and each.entry_reference == first.entry_reference]
        if len(parts) == 1 and len(batch) > 1 and sum(each.amount for each in batch) == total:
            for each in batch:
                self._seen_again(each)
            return
        whole = next((each for each in batch if len(parts) > 1 and each.amount == total), None)
        if whole and whole.state == BankPayment.State.WAITING:
            whole.state, whole.doubt = BankPayment.State.DISMISSED, f"{self.name} gave its parts, which stand for it."
            whole.save()
        elif whole and whole.entry:
            self._seen_again(whole)
            return
        for part in parts:
            self._take_one(
                part, [each for each in stored if each.pk not in self.claimed and each.amount == part.amount]
            )

    def _take_one(self, new: BankPayment, equal: list[BankPayment]) -> None:
        if not new.amount:
            return
        alike = [each for each in equal if each.quoted == new.quoted or not (each.quoted and new.quoted)]
        if same := next((each for each in alike if self._is_same(each, new)), None):
            self._seen_again(same)
            return
        if twin := next((each for each in alike if self._may_be_same(each, new)), None):
            new.doubt = f"{new.doubt} It may be {twin} again, shown under other references.".strip()
        new.save()
        self.claimed.add(new.pk)
        self.load.added += 1
        matching.match(new)
        self.queued += new.state == BankPayment.State.WAITING

    def _is_same(self, old: BankPayment, new: BankPayment) -> bool:
        if old.bank_reference and new.bank_reference:
            return old.bank_reference == new.bank_reference
        if old.bank_references and new.bank_references:
            return bool(old.bank_references & new.bank_references)
        # With nothing of the bank's to go by: this very report again, or the other kind's view of the same words.
        same_words = (old.remittance, old.end_to_end_id) == (new.remittance, new.end_to_end_id) or bool(
            old.quoted and old.quoted == new.quoted
        )
        return same_words and (self.name in old.seen_in or not self._seen_in_this_kind(old))

    def _may_be_same(self, old: BankPayment, new: BankPayment) -> bool:
        if old.bank_reference and new.bank_reference:
            return False
        referenced = bool(old.bank_references and new.bank_references)
        # A day has many notifications but one statement, so a second statement of the day may be a reissue.
        return not self._seen_in_this_kind(old) or (self.message == STATEMENT and not referenced)

    def _seen_in_this_kind(self, payment: BankPayment) -> bool:
        return any(name.startswith(self.message) for name in payment.seen_in)

    def _seen_again(self, payment: BankPayment) -> None:
        self.claimed.add(payment.pk)
        if self.name not in payment.seen_in:
            payment.seen_in.append(self.name)
            payment.save()
            self.load.confirmed += 1
