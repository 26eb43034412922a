from django.db import models

from clearing.models import LoadedRow, Service
from clearing.models.loading.loads import loaded_row_guards, one_current_row


class NoFails(LoadedRow):
    """A day on which a service reported that no trade was failing."""

    KEY = ("date", "service_id")
    SCOPE = "service"

    service = models.ForeignKey(Service, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "day with no fails"
        verbose_name_plural = "days with no fails"
        constraints = [one_current_row("no_fails", "service")]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.service} on {self.date}"

    def figures(self) -> dict[str, str]:
        return {"report": "no fails"}
