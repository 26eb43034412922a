import hashlib
import json
from decimal import Decimal

import numpy as np
from django.db import models

from clearing.models import LoadedRow, MarginAccount, guards
from clearing.models.fields import exact_field
from clearing.models.loads import loaded_row_guards, one_current_row
from clearing.rules.money import exactly
from margins.rules import Losses

_STORED_CENTS = np.dtype("<i8")


class AccountFigure(LoadedRow):
    KEY = ("date", "account_id")
    SCOPE = "account__service"

    account = models.ForeignKey(MarginAccount, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.account} on {self.date}"


class InitialMargin(AccountFigure):
    amount = exact_field()

    class Meta:
        constraints = [one_current_row("initial_margin", "account")]
        indexes = [models.Index(fields=["date"])]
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
