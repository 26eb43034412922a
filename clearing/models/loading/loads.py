from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from clearing import clock, registry
from clearing.models import guards
from clearing.models.fields import exact_field
from clearing.rules.money import plain

R = TypeVar("R", bound="LoadedRow")
COVER, FUND = "cover", "fund"


class Load(models.Model):
    """One file that changed something."""

    feed = models.CharField(max_length=40, choices=registry.feed_choices)
    file = models.TextField()
    checksum = models.CharField("SHA-256", max_length=64, db_index=True)
    loaded_at = models.DateTimeField(default=clock.now)
    loaded_by = models.TextField()
    makers = ArrayField(models.BigIntegerField(), default=list, blank=True)  # The users with a hand in it.
    reason = models.TextField(blank=True)
    rows = models.PositiveIntegerField()
    added = models.PositiveIntegerField(default=0)
    corrected = models.PositiveIntegerField(default=0)
    withdrawn = models.PositiveIntegerField(default=0)
    confirmed = models.PositiveIntegerField(default=0, help_text="Payments that another bank file had shown.")
    first_date = models.DateField(null=True, blank=True)
    last_date = models.DateField(null=True, blank=True)
    notes = models.JSONField(default=list, blank=True)
    warnings = models.JSONField(default=list, blank=True, help_text="Figures that are far from their previous value.")

    class Meta:
        triggers = [guards.audited(), guards.append_only()]

    def __str__(self) -> str:
        return f"Load {self.pk}: {self.file}"


class LoadedRowQuerySet(models.QuerySet[R]):
    def current(self) -> Self:
        return self.filter(superseded_by=None)

    def as_of(self, last_load: int) -> Self:
        """The rows that were current when `last_load` was the newest load."""
        return self.filter(Q(superseded_by=None) | Q(superseded_by__gt=last_load), load__lte=last_load)


class LoadedRow(models.Model):
    """A dated figure. A correction marks it superseded and adds another, so every version stays."""

    KEY: ClassVar[tuple[str, ...]]
    # What a replacing file speaks for, besides its dates: a path to the service, or nothing.
    SCOPE: ClassVar[str | None] = None
    CALLS: ClassVar[tuple[str, ...]] = (COVER, FUND)  # Whether margin calls rest on it, and whether the fund's do.
    SWINGS: ClassVar[bool] = False  # Whether its figures pass through zero in the ordinary way of things.

    date = models.DateField()
    load = models.ForeignKey(Load, models.PROTECT, related_name="+")
    superseded_by = models.ForeignKey(Load, models.PROTECT, null=True, blank=True, related_name="+")

    objects: ClassVar[Any] = LoadedRowQuerySet.as_manager()

    class Meta:
        abstract = True

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.KEY)

    @classmethod
    def rivals(cls, rows: Sequence[Any]) -> Q:
        """The stored rows that these could correct, with those of the same days' other times."""
        return Q(**{f"{name}__in": {getattr(row, name) for row in rows} for name in cls.KEY if name != "time"})

    @property
    def moment(self) -> object:
        """What a replacing file must name for this row to be withdrawn."""
        return self.date

    @property
    def size(self) -> int:
        """How many figures the row holds."""
        return 1

    def figures(self) -> dict[str, str]:
        """Each figure that the row holds, by name, in a form that compares equal when the values do."""
        raise NotImplementedError

    def changes_from(self, old: Self) -> tuple[int, int, int]:
        """How many figures it adds, corrects and withdraws."""
        before, after = old.figures(), self.figures()
        corrected = sum(after[name] != before[name] for name in after.keys() & before.keys())
        return len(after.keys() - before.keys()), corrected, len(before.keys() - after.keys())

    def magnitudes(self) -> dict[str, Decimal]:
        """The figures that are compared with their previous values."""
        return {label: value for name, label in self._amount_fields() if (value := getattr(self, name)) is not None}

    def largest(self) -> float:
        return float(max(map(abs, self.magnitudes().values()), default=0))

    @classmethod
    @cache
    def _amount_fields(cls) -> list[tuple[str, str]]:
        fields = (each for each in cls._meta.concrete_fields if isinstance(each, models.DecimalField))
        return [
            (each.name, str(cls._meta.verbose_name if each.name == "amount" else each.verbose_name)) for each in fields
        ]


def loaded_row_guards() -> list[Any]:
    return [
        guards.never_deleted(),
        guards.frozen("only_superseded", "true", "superseded_by_id"),
        guards.frozen("superseded_once", "OLD.superseded_by_id IS NOT NULL"),
    ]


def one_current_row(name: str, *fields: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        fields=["date", *fields], condition=Q(superseded_by=None), nulls_distinct=False, name=f"one_current_{name}"
    )


class FxRate(LoadedRow):
    KEY = ("date", "currency")

    currency = models.CharField(max_length=3)
    units_per_eur = exact_field("units per EUR")

    class Meta:
        verbose_name = "exchange rate"
        constraints = [one_current_row("fx_rate", "currency")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.currency} on {self.date}"

    def figures(self) -> dict[str, str]:
        return {"units per EUR": plain(self.units_per_eur)}
