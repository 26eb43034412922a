from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.fields import amount_field
from clearing.models.loading.loads import Load
from clearing.models.settling.ledger import Entry
from clearing.rules.calls import references_in
from clearing.rules.money import shown


class BankPayment(models.Model):
    """One booked payment as the bank reported it. Above zero, money came in."""

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting for a person"
        ASSIGNED = "assigned", "Assigned, to be approved"
        MATCHED = "matched", "Matched"
        DISMISSED = "dismissed", "Dismissed"
        SPLIT = "split", "Replaced by its parts"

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

    # Each statement or notification that has shown it, as "camt.053 <its id> (<message id>)".
    seen_in = ArrayField(models.TextField())
    state = models.CharField(max_length=12, choices=State, default=State.WAITING, db_index=True)
    doubt = models.TextField(blank=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, blank=True, related_name="bank_payment")

    class Meta:
        indexes = [models.Index(fields=["bank_account", "date"])]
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
            guards.frozen("as_the_bank_said", "true", "seen_in", "state", "doubt", "entry_id"),
        ]

    def __str__(self) -> str:
        return f"Bank payment {self.pk} of {self.currency} {shown(self.amount)}"

    @property
    def bank_references(self) -> set[str]:
        return {self.bank_reference, self.entry_reference} - {""}

    @property
    def quoted(self) -> list[str]:
        """Our own references that the payer gave."""
        return references_in(f"{self.remittance}|{self.end_to_end_id}")
