from django.db import models

from clearing.models import guards
from clearing.models.loading.loads import Load
from clearing.models.members import MarginAccount
from clearing.models.services import Service


class Jump(models.Model):
    """A loaded figure that is out of scale with its previous value, or has moved beyond its tolerance."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="+")
    model = models.CharField(max_length=60)
    key = models.JSONField()  # Of its row, which a later correction may replace with the figure still in it.
    figure = models.TextField()
    amount = models.TextField()
    before = models.TextField(blank=True)  # Blank in those that were found before there were holds.
    before_key = models.JSONField(null=True, blank=True)  # Null if it is compared with the row that it corrects.
    tolerance = models.CharField(max_length=16, blank=True)  # The one that it passed, unless it is out of scale.
    first_date = models.DateField()
    last_date = models.DateField(db_index=True)
    # With neither of these, it is market data.
    account = models.ForeignKey(MarginAccount, models.PROTECT, null=True, related_name="+")
    service = models.ForeignKey(Service, models.PROTECT, null=True, related_name="+")
    message = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.message
