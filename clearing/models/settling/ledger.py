import pgtrigger
from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.calling.calls import Call
from clearing.models.fields import amount_field
from clearing.models.four_eyes import UNISSUED, FourEyes, four_eyes_constraint
from clearing.models.loading.loads import Load
from clearing.models.members import CollateralAccount
from clearing.rules.calls import ENTRY, payment_reference
from clearing.rules.money import EUR, ZERO, shown


class Entry(FourEyes):
    """A movement on a collateral account. It is posted when it is approved, and corrected only by another."""

    class Kind(models.TextChoices):
        OPENING = "opening", "Opening balance"
        PAYMENT = "payment", "Payment"
        REVERSAL = "reversal", "Reversal"
        DEPOSIT = "deposit", "Deposit"
        WITHDRAWAL = "withdrawal", "Withdrawal"
        TRANSFER = "transfer", "Bank transfer"
        COUPON = "coupon", "Coupon"
        REDEMPTION = "redemption", "Redemption"

    kind = models.CharField(max_length=16, choices=Kind)
    account = models.ForeignKey(CollateralAccount, models.PROTECT, related_name="entries")
    asset = models.CharField(max_length=12, default=EUR, help_text="A currency or an ISIN.")
    amount = amount_field(help_text="Cash, shares or nominal. Above zero when the member holds more afterwards.")
    applied = amount_field(default=ZERO, help_text="The euros that it added to what is paid on its call.")
    value_date = models.DateField()
    call = models.ForeignKey(Call, models.PROTECT, null=True, blank=True, related_name="entries")
    bank_reference = models.CharField(max_length=140, blank=True)
    reverses = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="reversals")
    follows = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="releases")
    automatic = models.BooleanField(default=False, help_text="Posted from a bank file, by its payment reference.")
    load = models.ForeignKey(Load, models.PROTECT, null=True, blank=True, related_name="entries")

    class Meta:
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        indexes = [models.Index(fields=["state"], condition=Q(state__in=UNISSUED), name="entries_waiting")]
        constraints = [
            four_eyes_constraint("entry", unless=Q(automatic=True, load__isnull=False)),
            models.CheckConstraint(condition=~Q(amount=0), name="entry_has_an_amount"),
            models.UniqueConstraint(fields=["reverses"], condition=Q(state__in=UNISSUED), name="reversed_once"),
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            *guards.decided_once("applied"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"

    @property
    def reference(self) -> str:
        """What a transfer for a deposit or withdrawal quotes."""
        return payment_reference(self.pk, ENTRY)

    @property
    def quantity(self) -> str:
        return f"{self.asset} {shown(self.amount)}"


class Posting(models.Model):
    """One side of an entry. A credit is above zero, so a member's postings add up to what it holds."""

    class Book(models.TextChoices):
        MEMBER = "member", "Held for the member"
        BANK = "bank", "At the bank"
        DEPOSITORY = "depository", "At the depository"
        OPENING = "opening", "Brought forward"

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    book = models.CharField(max_length=16, choices=Book)
    account = models.ForeignKey(CollateralAccount, models.PROTECT, null=True, blank=True, related_name="postings")
    asset = models.CharField(max_length=12)
    amount = amount_field()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(book="member", account__isnull=False) | (~Q(book="member") & Q(account=None)),
                name="member_book_names_the_account",
            ),
            models.UniqueConstraint(fields=["entry", "book", "asset"], name="posted_once"),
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
                        WHERE entry_id = NEW.entry_id AND asset = NEW.asset) <> 0 THEN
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
