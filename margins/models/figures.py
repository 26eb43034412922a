import hashlib
import json
from decimal import Decimal
from typing import ClassVar, Self

import numpy as np
from django.db import models

from clearing.models import LoadedRow, MarginAccount, guards
from clearing.models.fields import exact_field
from clearing.models.loading.loads import COVER, FUND, loaded_row_guards, one_current_row
from clearing.rules.money import exactly
from margins.methods.fixed_income.total_margin import Book
from margins.rules.figures import Cents, Losses

_STORED_CENTS = np.dtype("<i8")


class AccountFigure(LoadedRow):
    KEY: ClassVar[tuple[str, ...]] = ("date", "account_id")
    SCOPE = "account__service"

    account = models.ForeignKey(MarginAccount, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.account} on {self.date}"


class InitialMargin(AccountFigure):
    CALLS = (FUND,)

    amount = exact_field()

    class Meta:
        constraints = [one_current_row("initial_margin", "account")]
        indexes = [models.Index(fields=["date"]), models.Index(fields=["account", "date"])]
        triggers = loaded_row_guards()

    def figures(self) -> dict[str, str]:
        return {"initial margin": f"{exactly(self.amount)} {self.currency}"}


class ScenarioList(models.Model):
    """The scenario codes that give a vector of losses its order. Kept once, however many vectors use it."""

    digest = models.CharField(max_length=64, unique=True)
    codes = models.JSONField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{len(self.codes)} scenarios"

    @classmethod
    def of(cls, codes: tuple[str, ...]) -> "ScenarioList":
        digest = hashlib.sha256(json.dumps(codes).encode()).hexdigest()
        return cls.objects.get_or_create(digest=digest, defaults={"codes": list(codes)})[0]


class StressLoss(AccountFigure):
    """An account's losses under every scenario of one day."""

    CALLS, SWINGS = (FUND,), True

    scenarios = models.ForeignKey(ScenarioList, models.PROTECT, related_name="+")
    cents = models.BinaryField()
    fine = models.JSONField(default=dict, blank=True)

    class Meta:
        verbose_name_plural = "stress losses"
        constraints = [one_current_row("stress_loss", "account")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    @staticmethod
    def unpack(scenarios: tuple[str, ...], cents: bytes | memoryview, currency: str, fine: dict[str, str]) -> Losses:
        exact = {code: Decimal(amount) for code, amount in fine.items()}
        return Losses(scenarios, np.frombuffer(cents, dtype=_STORED_CENTS), currency, exact)

    def pack(self, losses: Losses, scenarios: ScenarioList) -> None:
        self.scenarios, self.currency = scenarios, losses.currency
        self.cents = losses.cents.astype(_STORED_CENTS).tobytes()
        self.fine = {code: f"{amount:f}" for code, amount in losses.fine.items()}

    @property
    def losses(self) -> Losses:
        return self.unpack(tuple(self.scenarios.codes), self.cents, self.currency, self.fine)

    @property
    def size(self) -> int:
        return len(self.cents) // _STORED_CENTS.itemsize

    def figures(self) -> dict[str, str]:
        return {code: f"{exactly(amount)} {self.currency}" for code, amount in self.losses.amounts().items()}

    def changes_from(self, old: Self) -> tuple[int, int, int]:
        if (self.scenarios_id, self.currency, self.fine) != (old.scenarios_id, old.currency, old.fine):
            return super().changes_from(old)
        return 0, int(np.count_nonzero(self._cents != old._cents)), 0

    def magnitudes(self) -> dict[str, Decimal]:
        return {f"loss under {code}": amount for code, amount in self.losses.amounts().items()}

    def largest(self) -> float:
        return int(np.abs(self._cents).max(initial=0)) / 100

    @property
    def _cents(self) -> Cents:
        return np.frombuffer(self.cents, dtype=_STORED_CENTS)


class VariationLoss(AccountFigure):
    """A variation loss that has not settled, and is added to the day's requirements."""

    CALLS = (COVER,)

    amount = exact_field()

    class Meta:
        verbose_name_plural = "variation losses"
        constraints = [one_current_row("variation_loss", "account")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def figures(self) -> dict[str, str]:
        return {"variation loss": f"{exactly(self.amount)} {self.currency}"}


class SnapshotFigure(AccountFigure):
    """A figure at the day's close, or with a time, in an intraday snapshot."""

    KEY: ClassVar[tuple[str, ...]] = ("date", "time", "account_id")
    CALLS = (COVER,)

    time = models.TimeField(null=True, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return super().__str__() + (f" at {self.time:%H:%M}" if self.time else "")

    @property
    def moment(self) -> object:
        return self.date, self.time


class Requirement(SnapshotFigure):
    total_margin = exact_field()
    initial_margin = exact_field(null=True, blank=True)

    class Meta:
        verbose_name = "margin requirement"
        constraints = [one_current_row("requirement", "time", "account")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def figures(self) -> dict[str, str]:
        amounts = {"total margin": self.total_margin, "initial margin": self.initial_margin}
        return {name: f"{exactly(amount)} {self.currency}" for name, amount in amounts.items() if amount is not None}


class Components(SnapshotFigure):
    """One book of one configuration."""

    KEY = (*SnapshotFigure.KEY, "configuration", "book")
    SWINGS = True

    configuration = models.CharField(max_length=8)
    book = models.CharField(max_length=8)
    terms = models.JSONField()

    class Meta:
        verbose_name = verbose_name_plural = "margin components"
        constraints = [one_current_row("components", "time", "account", "configuration", "book")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{super().__str__()}, {self.configuration} {self.book}"

    @property
    def size(self) -> int:
        return len(self.terms)

    def as_book(self) -> Book:
        return Book(self.configuration, self.book, self.magnitudes())

    def magnitudes(self) -> dict[str, Decimal]:
        return {name: Decimal(amount) for name, amount in self.terms.items()}

    def figures(self) -> dict[str, str]:
        return {name: f"{exactly(Decimal(amount))} {self.currency}" for name, amount in self.terms.items()}
