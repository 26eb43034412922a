from datetime import date, timedelta

from django.db import models
from django.db.models import Q

from clearing.models import FourEyes, Load, State, guards
from clearing.models.four_eyes import UNAPPROVED, four_eyes_constraint
from clearing.rules.calendar import paris_date

REVIEW_EVERY = timedelta(days=365)


class ScenarioQuerySet(models.QuerySet["Scenario"]):
    def in_force(self, day: date) -> list["Scenario"]:
        """Each code's latest approved version, unless that retires it."""
        approved = self.filter(state=State.APPROVED, effective_date__lte=day)
        latest = approved.order_by("code", "-effective_date", "-approved_at", "-pk").distinct("code")
        return [each for each in latest if each.shocks]


class Scenario(FourEyes):
    """One version of a stress scenario. It never changes; a version with no shocks retires the scenario."""

    code = models.CharField(max_length=100)
    description = models.CharField(max_length=200, blank=True)
    effective_date = models.DateField()
    shocks = models.JSONField(blank=True)
    first_date = models.DateField(null=True, blank=True, help_text="A historical scenario's two dates.")
    last_date = models.DateField(null=True, blank=True)
    load = models.ForeignKey(Load, models.PROTECT, null=True, blank=True, related_name="+")

    objects = ScenarioQuerySet.as_manager()

    class Meta:
        verbose_name = "stress scenario"
        constraints = [
            four_eyes_constraint("scenario"),
            models.UniqueConstraint(fields=["code"], condition=Q(state__in=UNAPPROVED), name="one_version_waiting"),
        ]
        triggers = [guards.audited(), guards.never_deleted(), *guards.decided_once()]

    def __str__(self) -> str:
        return f"Scenario {self.code}"

    @property
    def kind(self) -> str:
        return "retirement" if not self.shocks else "historical" if self.first_date else "hypothetical"

    @property
    def review_due(self) -> date | None:
        return paris_date(self.approved_at) + REVIEW_EVERY if self.approved_at and self.shocks else None
