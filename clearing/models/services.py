from django.contrib.postgres.fields import ArrayField
from django.db import models

from clearing.models import guards
from clearing.rules.calendar import Calendar


class Service(models.Model):
    code = models.CharField(max_length=32, unique=True)
    name = models.CharField(max_length=100)
    go_live = models.DateField(
        "go-live date", null=True, blank=True, help_text="A fund's window uses only the days from this date on."
    )
    closing_days = ArrayField(
        models.DateField(),
        verbose_name="extra closing days",
        default=list,
        blank=True,
        help_text="Besides TARGET's. Write them like 2026-12-24, with commas between them.",
    )

    class Meta:
        ordering = ["id"]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.closing_days = sorted(set(self.closing_days))

    @property
    def calendar(self) -> Calendar:
        return Calendar(frozenset(self.closing_days), self.go_live)
