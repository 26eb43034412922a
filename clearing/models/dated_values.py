from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.members import MarginAccount
from clearing.models.securities import Security


class DatedValue(models.Model):
    """What one field of an account or a security is from a date. The record's own column has today's value."""

    account = models.ForeignKey(MarginAccount, models.PROTECT, null=True, blank=True, related_name="dated_values")
    security = models.ForeignKey(Security, models.PROTECT, null=True, blank=True, related_name="dated_values")
    field = models.CharField(max_length=64)
    since = models.DateField(null=True, blank=True, help_text="Blank for from the start.")
    value = models.JSONField(null=True, blank=True)
    waiting = models.BooleanField(default=False, help_text="Its date has yet to reach the record's own column.")

    class Meta:
        indexes = [models.Index(fields=["since"], condition=Q(waiting=True), name="dated_values_waiting")]
        constraints = [
            models.CheckConstraint(condition=Q(account=None) ^ Q(security=None), name="value_of_one_record"),
            models.UniqueConstraint(
                fields=["account", "security", "field", "since"], nulls_distinct=False, name="one_value_from_a_date"
            ),
        ]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return f"{self.account or self.security}: {self.field} from {self.since or 'the start'}"
