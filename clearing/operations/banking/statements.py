"""Storing bank files so that each real payment is kept once, however many files show it."""

from datetime import timedelta
from itertools import groupby

from clearing.feeds.camt import HELD, STATEMENT
from clearing.models import BankPayment
from clearing.operations.alerts import raise_alert
from clearing.operations.banking import matching
from clearing.operations.loading.versions import Loading
from clearing.reading.layout import Row

_NOT_STORED = ("entry", "message", "message_id", "statement")
# A notification may be dated before the statement books its payment, by as much as Easter.
_BOOKED_WITHIN = timedelta(days=5)


def save_bank_statement(loading: Loading) -> None:
    table = loading.table
    for (message, message_id, account, statement), rows in groupby(table.rows, _report_of):
        report = _Report(loading, message, f"{message} {statement}", message_id, list(rows))
        if queued := report.store():
            waiting = "1 payment waits" if queued == 1 else f"{queued} payments wait"
            key = f"unmatched:{loading.load.pk}:{account}:{statement}"
            raise_alert(key[:500], f"{waiting} for a person, from {table.file}.")
    for note in table.notes:
        if HELD in note:
            raise_alert(f"statement:{table.checksum}:{note}"[:500], f"{table.file}: {note}")


def _report_of(row: Row) -> tuple[str, str, str, str]:
    return row["message"], row["message_id"], row["bank_account"], row["statement"]


def _agree(old: BankPayment, new: BankPayment) -> bool:
    """The same amount, and not for two different calls."""
    return old.amount == new.amount and not (old.quoted and new.quoted and old.quoted != new.quoted)


class _Report:
    """One statement or notification. Each stored payment can stand for at most one of its lines."""

    def __init__(self, loading: Loading, message: str, title: str, message_id: str, rows: list[Row]) -> None:
        self.load, self.message, self.title = loading.load, message, title
        self.name = f"{title} ({message_id})"
        self.entries = [[self._payment(row) for row in parts] for _, parts in groupby(rows, lambda row: row["entry"])]
        days = [row["date"] for row in rows]
        near = BankPayment.objects.filter(
            bank_account=rows[0]["bank_account"], date__range=(min(days) - _BOOKED_WITHIN, max(days) + _BOOKED_WITHIN)
        )
        self.unclaimed = list(near.select_related("entry__call").order_by("pk"))

    def _payment(self, row: Row) -> BankPayment:
        fields = {name: value for name, value in row.items() if name not in _NOT_STORED}
        return BankPayment(**fields, load_id=self.load.pk, seen_in=[self.name])

    def store(self) -> int:
        """Pair off what is known first, so that only what is left over can cast doubt. Returns how many wait."""
        new = [(part, sum(each.amount for each in parts)) for parts in self.entries for part in self._unknown(parts)]
        for payment, entry_amount in new:
            if twin := self._twin(payment, entry_amount):
                payment.doubt = f"{payment.doubt} It may be, or be part of, the same money as {twin}.".strip()
            payment.save()
            matching.match(payment)
        self.load.added += len(new)
        return sum(payment.state == BankPayment.State.WAITING for payment, _ in new)

    def _unknown(self, parts: list[BankPayment]) -> list[BankPayment]:
        """The payments of one booked entry that are not stored yet."""
        first, total = parts[0], sum(part.amount for part in parts)
        # One file may show a batch whole, and another its parts.
        batch = [each for each in self._comparable(first) if first.entry_reference in each.bank_references]
        batch = [each for each in batch if each.state != BankPayment.State.SPLIT]
        if len(parts) == 1 and len(batch) > 1 and sum(each.amount for each in batch) == total:
            for each in batch:
                self._claim(each)
            return []
        if whole := next((each for each in batch if len(parts) > 1 and each.amount == total), None):
            self._claim(whole)
            if whole.entry:
                return []
            whole.state, whole.doubt = BankPayment.State.SPLIT, f"{self.title} gave its parts, which stand for it."
            whole.save()
        unknown = []
        for part in parts:
            if same := next((each for each in self._comparable(part) if self._is_same(each, part)), None):
                self._claim(same)
            elif part.amount:
                unknown.append(part)
        return unknown

    def _same_way(self, new: BankPayment) -> list[BankPayment]:
        way = (new.currency, new.reversal, new.amount > 0)
        return [old for old in self.unclaimed if (old.currency, old.reversal, old.amount > 0) == way]

    def _comparable(self, new: BankPayment) -> list[BankPayment]:
        """One kind of file books a payment on one day, but the two kinds may not agree."""
        return [
            old
            for old in self._same_way(new)
            if old.date == new.date
            or not self._seen_in_this_kind(old)
            or (self.name in old.seen_in and self._dated_by_the_other_kind(old))
        ]

    def _is_same(self, old: BankPayment, new: BankPayment) -> bool:
        notified, booked = (old.date, new.date) if self.message == STATEMENT else (new.date, old.date)
        if not _agree(old, new) or notified > booked:
            return False
        same_words = (old.remittance, old.end_to_end_id) == (new.remittance, new.end_to_end_id)
        if self._seen_in_this_kind(old) and not same_words and not (self.name in old.seen_in and len(old.seen_in) > 1):
            return False
        if old.bank_reference and new.bank_reference:
            return old.bank_reference == new.bank_reference
        if old.bank_references and new.bank_references:
            return bool(old.bank_references & new.bank_references)
        # With nothing of the bank's to go by: this very report again, or the other kind's view of the same day.
        if self.name in old.seen_in:
            return True
        return (
            old.date == new.date
            and not self._seen_in_this_kind(old)
            and (same_words or bool(old.quoted and new.quoted))
        )

    def _twin(self, new: BankPayment, entry_amount: object) -> BankPayment | None:
        """A stored payment that this one may repeat, though nothing proves it."""
        live = [each for each in self._comparable(new) if each.state != BankPayment.State.SPLIT]
        elsewhere = [each for each in live if not self._seen_in_this_kind(each)]
        for old in elsewhere:
            named = {*old.quoted, *([old.entry.call.reference] if old.entry and old.entry.call else [])}
            together = sum(each.amount for each in elsewhere if each.load_id == old.load_id)
            alike = not (named and new.quoted) and (old.amount in (new.amount, entry_amount) or together == new.amount)
            if alike or named & set(new.quoted):
                return old
        for old in self._same_way(new):
            if old.state != BankPayment.State.SPLIT and _agree(old, new):
                same_day = old.date == new.date or self._dated_by_the_other_kind(old)
                renumbered = self.message == STATEMENT and self._seen_under_this_id(old)
                if same_day and (renumbered or old.bank_references & new.bank_references):
                    return old
        for old in live:
            # A day has many notifications but one statement, so a second may be a reissue; so may a reused id.
            reissued = self.message == STATEMENT or self._seen_under_this_id(old)
            unreferenced = not (old.bank_references and new.bank_references)
            if reissued and unreferenced and (old.amount, old.remittance) == (new.amount, new.remittance):
                return old
        return None

    def _seen_in_this_kind(self, payment: BankPayment) -> bool:
        return any(name.startswith(self.message) for name in payment.seen_in)

    def _seen_under_this_id(self, payment: BankPayment) -> bool:
        return any(name.startswith(f"{self.title} (") for name in payment.seen_in)

    def _dated_by_the_other_kind(self, payment: BankPayment) -> bool:
        return not payment.seen_in[0].startswith(self.message)

    def _claim(self, payment: BankPayment) -> None:
        self.unclaimed.remove(payment)
        if self.name not in payment.seen_in:
            payment.seen_in.append(self.name)
            payment.save(update_fields=["seen_in"])
            self.load.confirmed += 1
