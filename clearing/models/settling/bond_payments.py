from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.fields import amount_field
from clearing.models.members import CollateralAccount
from clearing.models.securities import Security
from clearing.models.settling.ledger import Entry
from clearing.rules.money import shown


class BondPayment(models.Model):
    """A coupon or redemption that has been drafted for a holding, and so is never drafted again."""

    account = models.ForeignKey(CollateralAccount, models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16)  # That of its entry.
    due = models.DateField()
    nominal = amount_field()
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="bond_payment")  # The cash.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["security", "kind", "due", "account"], name="drafted_once")]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"The {self.kind} of {self.due} on {shown(self.nominal)} of {self.security}"


class BondPaymentWatch(models.Model):
    """The days for which the timetable has looked. Staff recorded what fell due before the first."""

    first_day = models.DateField()
    last_day = models.DateField()

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_watch")]

    def __str__(self) -> str:
        return f"Bond payments from {self.first_day} to {self.last_day}"
