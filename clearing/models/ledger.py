from collections.abc import Iterable

import pgtrigger
from django.db import models
from django.db.models import Q, Sum

from clearing.models import guards
from clearing.models.calls import Call
from clearing.models.fields import amount_field
from clearing.models.four_eyes import UNISSUED, FourEyes, State, four_eyes_constraint
from clearing.models.loads import Load
from clearing.models.members import CollateralAccount
from clearing.rules.calls import Position
from clearing.rules.money import EUR, ZERO


class Entry(FourEyes):
    """A movement on a collateral account. It is posted when it is approved, and corrected only by another."""

    class Kind(models.TextChoices):
        OPENING = "opening", "Opening balance"
        PAYMENT = "payment", "Payment"
        REVERSAL = "reversal", "Reversal"

    kind = models.CharField(max_length=16, choices=Kind)
    account = models.ForeignKey(CollateralAccount, models.PROTECT, related_name="entries")
    amount = amount_field(help_text="Above zero when the member holds more afterwards.")
    currency = models.CharField(max_length=3, default=EUR)
    value_date = models.DateField()
    call = models.ForeignKey(Call, models.PROTECT, null=True, blank=True, related_name="entries")
    bank_reference = models.CharField(max_length=140, blank=True)
    reverses = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="reversals")
    load = models.ForeignKey(Load, models.PROTECT, null=True, blank=True, related_name="entries")

    class Meta:
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        constraints = [
            four_eyes_constraint("entry"),
            models.CheckConstraint(condition=~Q(amount=0), name="entry_has_an_amount"),
            models.UniqueConstraint(fields=["reverses"], condition=Q(state__in=UNISSUED), name="reversed_once"),
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            guards.frozen("decided_is_frozen", "OLD.state NOT IN ('draft', 'reviewed')"),
            guards.frozen(
                "terms_are_frozen",
                "true",
                *("state", "makers", "reviewed_by_id", "reviewed_at", "approved_by_id", "approved_at"),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"


class Posting(models.Model):
    """One side of an entry. A credit is above zero, so a member's postings add up to what it holds."""

    class Book(models.TextChoices):
        MEMBER = "member", "Held for the member"
        BANK = "bank", "At the bank"
        OPENING = "opening", "Brought forward"

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    book = models.CharField(max_length=16, choices=Book)
    account = models.ForeignKey(CollateralAccount, models.PROTECT, null=True, blank=True, related_name="postings")
    currency = models.CharField(max_length=3)
    amount = amount_field()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(book="member", account__isnull=False) | (~Q(book="member") & Q(account=None)),
                name="member_book_names_the_account",
            ),
            models.UniqueConstraint(fields=["entry", "book", "currency"], name="posted_once"),
        ]
        triggers = [
            guards.append_only(),
            pgtrigger.Trigger(
                name="balanced",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                timing=pgtrigger.Deferred,
                func="""
                    IF (SELECT sum(amount) FROM clearing_posting
                        WHERE entry_id = NEW.entry_id AND currency = NEW.currency) <> 0 THEN
                        RAISE EXCEPTION 'The postings of entry % do not balance', NEW.entry_id;
                    END IF;
                    IF (SELECT state FROM clearing_entry WHERE id = NEW.entry_id) <> 'approved' THEN
                        RAISE EXCEPTION 'Entry % is not approved', NEW.entry_id;
                    END IF;
                    RETURN NULL;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"Posting {self.pk}"


def positions(accounts: Iterable[CollateralAccount]) -> dict[int, Position]:
    """Each account's position, by its id."""
    ids = [account.pk for account in accounts]
    held = dict(Posting.objects.filter(account__in=ids).values_list("account").annotate(Sum("amount")))
    owed, owing = dict.fromkeys(ids, ZERO), dict.fromkeys(ids, ZERO)
    issued = Call.objects.filter(account__in=ids, state=State.ISSUED)
    for pk, amount, paid, reduced in issued.values_list("account", "amount", "paid", "reduced"):
        (owed if amount > 0 else owing)[pk] += abs(amount) - paid - reduced
    return {pk: Position(held.get(pk, ZERO), owed[pk], owing[pk]) for pk in ids}


def position(account: CollateralAccount) -> Position:
    return positions([account])[account.pk]
