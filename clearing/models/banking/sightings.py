from collections.abc import Iterable

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper

from clearing.models import guards
from clearing.models.banking.bank import BankPayment
from clearing.models.fields import amount_field
from clearing.models.loading.loads import Load
from clearing.rules.money import ZERO


class BankReport(models.Model):
    """One statement, intraday report or notification as it was loaded, or one page of it."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="bank_reports")
    message = models.CharField(max_length=8)
    message_id = models.TextField(blank=True)
    statement = models.TextField("its id")
    page = models.PositiveIntegerField(null=True, blank=True)
    copy = models.BooleanField(default=False)
    bank_account = models.TextField()

    uploaded = models.BooleanField(default=False, help_text="A person loaded it.")
    unlisted = models.BooleanField(default=False, help_text="The list of own accounts lacked it when it was loaded.")
    last_date = models.DateField(null=True, blank=True, db_index=True, help_text="Its latest booking or value date.")
    # For an uploaded one, the ids of the collateral accounts whose reconciliation differences it ended.
    cleared = ArrayField(models.BigIntegerField(), default=list, blank=True)

    # These are for a statement with booked balances.
    currency = models.CharField(max_length=3, blank=True)
    first_date = models.DateField(null=True, blank=True)
    date = models.DateField(null=True, blank=True)
    opening = amount_field(null=True, blank=True)
    moved = amount_field(null=True, blank=True)
    closing = amount_field(null=True, blank=True)
    ends_day = models.BooleanField(default=False)
    gap = amount_field(default=ZERO, help_text="Its opening balance less the closing balance before it.")
    replaced = models.BooleanField(default=False, help_text="The bank has issued it again.")

    class Meta:
        indexes = [
            models.Index(fields=["statement"]),
            models.Index(fields=["load"], condition=Q(uploaded=True) | Q(unlisted=True), name="reports_in_doubt"),
        ]
        triggers = [guards.never_deleted(), guards.frozen("as_the_bank_said", "true", "gap", "replaced", "cleared")]

    def __str__(self) -> str:
        return f"{self.message} {self.statement} ({self.message_id})"


class SightingQuerySet(models.QuerySet["Sighting"]):
    def under(self, references: Iterable[str], uetrs: Iterable[str] = ()) -> "SightingQuerySet":
        """Those with any of these bank references, in any case, or of these UETRs."""
        wanted = {each.upper() for each in references if each}
        return self.alias(own=Upper("bank_reference"), entry=Upper("entry_reference")).filter(
            Q(own__in=wanted) | Q(entry__in=wanted) | Q(uetr__in={each.lower() for each in uetrs if each})
        )


class Sighting(models.Model):
    """A payment as one report showed it. Reports may differ on its date, its words and its references."""

    payment = models.ForeignKey(BankPayment, models.PROTECT, related_name="sightings")
    report = models.ForeignKey(BankReport, models.PROTECT, related_name="sightings")
    date = models.DateField()
    remittance = models.TextField(blank=True)
    end_to_end_id = models.TextField(blank=True)
    bank_reference = models.TextField(blank=True)
    entry_reference = models.TextField(blank=True)
    uetr = models.TextField("UETR", blank=True)

    objects = SightingQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["uetr"]),
            models.Index(Upper("bank_reference"), name="sightings_by_reference"),
            models.Index(Upper("entry_reference"), name="sightings_by_entry_reference"),
        ]
        constraints = [models.UniqueConstraint(fields=["payment", "report"], name="sighted_once")]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"Sighting {self.pk}"
