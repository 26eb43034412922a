from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from clearing.models import guards
from clearing.models.services import Service
from clearing.rules import membership, values


def _clean(record: models.Model, **parsers: Callable[[str], Any]) -> None:
    """Hold a record typed into a form or the API to the same rules as one from a file."""
    errors = {}
    for name, parse in parsers.items():
        if text := getattr(record, name):
            try:
                setattr(record, name, parse(text))
            except ValueError as expected:
                errors[name] = f"Expected {expected}."
    if errors:
        raise ValidationError(errors)


class Member(models.Model):
    code = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=200)
    country = models.CharField(max_length=2, blank=True)
    lei = models.CharField("LEI", max_length=20, blank=True)
    email = models.CharField("e-mail", max_length=254, blank=True, help_text="Where pre-advice and calls are sent.")
    phone = models.CharField("telephone", max_length=40, blank=True)
    special = models.BooleanField("Special Clearing Member", default=False)
    default_date = models.DateField(
        "in default since",
        null=True,
        blank=True,
        help_text="Nothing is paid out to it, and it takes no share of a fund determined from this date on.",
    )

    class Meta:
        ordering = ["code"]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def clean(self) -> None:
        _clean(
            self,
            code=values.code,
            name=values.line_of_text(200),
            country=values.country,
            lei=values.lei,
            email=values.email,
            phone=values.line_of_text(40),
        )


class Affiliation(models.Model):
    member = models.ForeignKey(Member, models.PROTECT, related_name="affiliations")
    group = models.CharField(max_length=64, blank=True, help_text="Blank if the member stands alone from this date.")
    since = models.DateField(null=True, blank=True, help_text="Blank for from the start.")

    class Meta:
        verbose_name = "group membership"
        constraints = [
            models.UniqueConstraint(
                fields=["member", "since"],
                name="one_group_from_a_date",
                nulls_distinct=False,
                violation_error_message="The member already has a group from that date; change that one.",
            )
        ]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return f"{self.member.code} in {self.group or 'no group'}"

    def clean(self) -> None:
        _clean(self, group=values.code)

    def as_value(self) -> membership.Affiliation:
        return membership.Affiliation(self.member.code, self.group, self.since)


class CollateralAccountQuerySet(models.QuerySet["CollateralAccount"]):
    def known_to_members(self) -> "CollateralAccountQuerySet":
        """Some accounts are opened for a draft call, which the member must not learn of until it is approved."""
        purpose = CollateralAccount.Purpose
        on_demand = self.model.objects.filter(purpose__in=[purpose.ADDITIONAL_MARGIN, purpose.ADDITIONAL_CONTRIBUTION])
        used = Q(pk__in=on_demand.filter(calls__approved_at__isnull=False)) | Q(
            pk__in=on_demand.filter(entries__isnull=False)
        )
        return self.filter(~Q(pk__in=on_demand) | used)


class CollateralAccount(models.Model):
    """What a call is made on. One never covers another."""

    class Purpose(models.TextChoices):
        HOUSE = "house", "House margin"
        CLIENT = "client", "Client margin"
        FUND = "fund", "Fund contribution"
        ADDITIONAL_MARGIN = "additional-margin", "Default fund additional margin"
        ADDITIONAL_CONTRIBUTION = "additional-contribution", "Additional contributions"

    code = models.CharField(max_length=200, unique=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="collateral_accounts")
    service = models.ForeignKey(Service, models.PROTECT, related_name="collateral_accounts")
    purpose = models.CharField(max_length=32, choices=Purpose)

    objects = CollateralAccountQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["member", "service", "purpose"], condition=~Q(purpose="client"), name="one_account_per_purpose"
            )
        ]
        triggers = [guards.audited(), guards.append_only()]

    def __str__(self) -> str:
        return self.code


class MarginAccount(models.Model):
    code = models.CharField(max_length=64, unique=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="accounts")
    service = models.ForeignKey(Service, models.PROTECT, related_name="accounts")
    kind = models.CharField(max_length=8, choices=[(membership.HOUSE, "House"), (membership.CLIENT, "Client")])
    market = models.CharField(
        max_length=16, blank=True, choices=[(market, market.capitalize()) for market in membership.MARKETS]
    )
    opened = models.DateField(null=True, blank=True, help_text="Today, if a new account leaves it blank.")
    closed = models.DateField(null=True, blank=True, help_text="The first day on which it is no longer open.")
    collateral_account = models.ForeignKey(
        CollateralAccount, models.PROTECT, editable=False, related_name="margin_accounts"
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(closed__gte=F("opened")),
                name="closed_after_opened",
                violation_error_message="An account cannot close before it opens.",
            )
        ]
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        _clean(self, code=values.code)
