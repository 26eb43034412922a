from django.db import models

from clearing import clock
from clearing.models import guards
from clearing.models.calling.calls import Call
from clearing.models.running.runs import Run
from clearing.models.users import User


class Alert(models.Model):
    """Something that the timetable could not do, and a person must."""

    key = models.TextField(unique=True, help_text="The same trouble raises one alert, however often it is seen.")
    message = models.TextField()
    call = models.ForeignKey(Call, models.PROTECT, null=True, blank=True, related_name="alerts")
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="alerts")
    raised_at = models.DateTimeField(default=clock.now)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    acknowledged_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["id"], condition=models.Q(acknowledged_at=None), name="alerts_waiting")]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return f"Alert {self.pk}"
