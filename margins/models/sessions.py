from django.db import models

from clearing.models import Service, guards


class SessionMove(models.Model):
    """One of a notice's intraday sessions, held at another time on one day."""

    service = models.ForeignKey(Service, models.PROTECT, related_name="+")
    date = models.DateField()
    planned = models.TimeField("notice's time")
    time = models.TimeField("moved to")

    class Meta:
        verbose_name = "moved session"
        verbose_name_plural = "intraday sessions"
        constraints = [models.UniqueConstraint(fields=["service", "date", "planned"], name="one_move_per_session")]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return f"The {self.planned:%H:%M} session of {self.service} on {self.date}"
