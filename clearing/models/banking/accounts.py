from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.four_eyes import UNAPPROVED, FourEyes, four_eyes_constraint


def plain_name(name: str) -> str:
    """A bank account's name without the case, spaces and punctuation that vary from file to file."""
    return "".join(filter(str.isalnum, name.upper()))


class BankAccount(FourEyes):
    """One version of one of the clearing house's own accounts. Approval supersedes the version before it."""

    identifier = models.CharField(max_length=64, help_text="Its IBAN, or the bank's own id for it.")
    currency = models.CharField(max_length=3)
    name = models.CharField(max_length=200, blank=True)
    services = ArrayField(models.CharField(max_length=32), blank=True, help_text="With none, it serves them all.")
    other_names = ArrayField(models.CharField(max_length=64), blank=True, help_text="What else bank files call it.")
    closed = models.BooleanField(default=False, help_text="A credit to a closed account is held.")

    class Meta:
        verbose_name = "own bank account"
        constraints = [
            four_eyes_constraint("bank_account"),
            models.UniqueConstraint(
                fields=["identifier", "currency"], condition=Q(state="approved"), name="one_bank_account_in_force"
            ),
            models.UniqueConstraint(
                fields=["identifier", "currency"], condition=Q(state__in=UNAPPROVED), name="one_bank_account_waiting"
            ),
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            guards.frozen("ended_is_frozen", "OLD.state IN ('rejected', 'superseded')"),
            guards.frozen("approved_is_frozen", "OLD.state = 'approved'", "state"),
            guards.decided_once()[1],
        ]

    def __str__(self) -> str:
        return f"Bank account {self.identifier} in {self.currency}"

    @property
    def names(self) -> set[str]:
        return {self.identifier, *self.other_names}
