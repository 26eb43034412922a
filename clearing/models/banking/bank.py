from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.fields import amount_field
from clearing.models.four_eyes import UNAPPROVED, FourEyes, four_eyes_constraint
from clearing.models.loading.loads import Load
from clearing.models.settling.ledger import Entry
from clearing.rules.calls import references_in
from clearing.rules.money import shown

_FINDINGS = ("may_repeat", "repeat_accounts", "unstated")


class BankPayment(models.Model):
    """One booked payment as the bank reported it. Above zero, money came in."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for a person"
        ASSIGNED = "assigned", "Assigned, to be approved"
        MATCHED = "matched", "Matched"
        DISMISSED = "dismissed", "Dismissed"
        SPLIT = "split", "Replaced by its parts or its original"

    load = models.ForeignKey(Load, models.PROTECT, related_name="payments")
    bank_account = models.TextField()
    date = models.DateField("booked")
    value_date = models.DateField()
    amount = amount_field()
    currency = models.CharField(max_length=3)
    reversal = models.BooleanField()
    counterparty = models.TextField(blank=True)
    remittance = models.TextField(blank=True)
    end_to_end_id = models.TextField(blank=True)
    bank_reference = models.TextField(blank=True)
    entry_reference = models.TextField(blank=True)
    uetr = models.TextField("UETR", blank=True, default="")
    return_reason = models.TextField(blank=True, default="", help_text="Blank unless it is a return.")
    other_text = models.TextField(blank=True, default="", help_text="Its free text besides the remittance.")
    batch_text = models.TextField(blank=True, default="", help_text="The free text of the batch that it is in.")

    # The names of its sightings' reports, for people, as "camt.053 <its id> (<message id>)".
    seen_in = ArrayField(models.TextField())
    state = models.CharField(max_length=12, choices=State, default=State.WAITING, db_index=True)
    doubt = models.TextField(blank=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, blank=True, related_name="bank_payment")
    may_repeat = models.BooleanField(default=False, help_text="It may be money that is already on record.")
    # The ids of the collateral accounts on which that money is.
    repeat_accounts = ArrayField(models.BigIntegerField(), default=list, blank=True)
    unstated = models.BooleanField(default=False, help_text="The statement of its day is loaded, and lacks it.")

    class Meta:
        indexes = [
            models.Index(fields=["bank_account", "date"]),
            models.Index(fields=["date"], name="payments_by_date"),
            models.Index(fields=["date"], condition=Q(unstated=True), name="payments_unstated"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(state__in=["assigned", "matched"], entry__isnull=False)
                | Q(state__in=["waiting", "dismissed", "split"], entry=None),
                name="matched_has_its_entry",
            )
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            guards.frozen("as_the_bank_said", "true", "seen_in", "state", "doubt", "entry_id", *_FINDINGS),
        ]

    def __str__(self) -> str:
        return f"Bank payment {self.pk} of {self.currency} {shown(self.amount)}"

    @property
    def bank_references(self) -> set[str]:
        return {self.bank_reference, self.entry_reference} - {""}

    @property
    def quoted(self) -> list[str]:
        """Our own references that the payer gave."""
        texts = (self.remittance, self.end_to_end_id, self.other_text, self.return_reason, self.counterparty)
        return references_in("|".join(texts))

    @property
    def undoes(self) -> bool:
        return self.reversal or bool(self.return_reason)

    @property
    def takes_two(self) -> bool:
        """Whether the ledger may be wrong while it waits. A debit under our reference may be an unmarked return."""
        return self.undoes or self.may_repeat or (self.amount < 0 and bool(self.quoted))

    def suspect(self, doubt: str, account_id: int | None) -> None:
        """Mark it as possibly the same money as something on record, on that collateral account."""
        self.may_repeat, self.doubt = True, f"{self.doubt} {doubt}".strip()
        self.repeat_accounts = sorted({*self.repeat_accounts, *filter(None, [account_id])})


class BankDecision(FourEyes):
    """A proposal to take a payment out of the queue with nothing posted."""

    class Kind(models.TextChoices):
        LINK = "link", "Link"
        DISMISSAL = "dismissal", "Dismissal"

    kind = models.CharField(max_length=12, choices=Kind)
    payment = models.ForeignKey(BankPayment, models.PROTECT, related_name="decisions")
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.TextField(blank=True)

    class Meta:
        constraints = [
            four_eyes_constraint("bank_decision"),
            models.UniqueConstraint(fields=["payment"], condition=Q(state__in=UNAPPROVED), name="one_decision_waiting"),
            models.CheckConstraint(
                condition=Q(kind="link", entry__isnull=False) | Q(kind="dismissal", entry=None), name="link_has_entry"
            ),
        ]
        triggers = [guards.audited(), guards.never_deleted(), *guards.decided_once()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk} of bank payment {self.payment_id}"
