"""What the margin methods start from. Rows keep their feed's columns as JSON, since only the methods read them."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from operator import itemgetter
from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.db.models.expressions import RawSQL

from clearing.models import LoadedRow, MarginAccount, Service
from clearing.models.loading.loads import COVER, loaded_row_guards, one_current_row
from clearing.rules.values import as_text
from margins.methods.portfolio import netted

_NAMING = ("basket", "isin", "product", "type", "period", "strike")
_SIZES = ("nominal", "quantity", "cash")


class Positions(LoadedRow):
    """Every row of one feed for one account, at a close or in a snapshot. A correction replaces them together."""

    KEY = ("date", "time", "account_id", "feed")
    SCOPE = "account__service"
    CALLS, SWINGS = (COVER,), True

    time = models.TimeField(null=True, blank=True)
    account = models.ForeignKey(MarginAccount, models.PROTECT, related_name="+")
    feed = models.CharField(max_length=40)
    rows = models.JSONField()

    class Meta:
        verbose_name = verbose_name_plural = "positions"
        constraints = [one_current_row("positions", "time", "account", "feed")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.account} on {self.date}" + (f" at {self.time:%H:%M}" if self.time else "")

    @property
    def moment(self) -> object:
        return self.date, self.time, self.feed

    @property
    def size(self) -> int:
        return len(set(map(itemgetter(*(key for key in _NAMING if key in self.rows[0])), self.rows)))

    def figures(self) -> dict[str, str]:
        sizes: dict[str, list[str]] = {}
        for row in self.rows:
            sizes.setdefault(_name(row), []).append(" for ".join(row[key] for key in _SIZES if key in row))
        return {name: ", ".join(sorted(own)) for name, own in sorted(sizes.items())}

    def changes_from(self, old: Self) -> tuple[int, int, int]:
        return (0, 0, 0) if self.rows == old.rows else super().changes_from(old)

    def magnitudes(self) -> dict[str, Decimal]:
        return netted((f"{self._measure} in {_name(row)}", Decimal(row[self._measure])) for row in self.rows)

    def largest(self) -> float:
        return max(map(abs, map(float, map(itemgetter(self._measure), self.rows))))

    @cached_property
    def _measure(self) -> str:
        return next(key for key in _SIZES if key in self.rows[0])


def _name(row: dict[str, str]) -> str:
    return " ".join(row[key] for key in _NAMING if row.get(key))


class Trade(LoadedRow):
    """A bond trade or a triparty repo. `date` is its trade date."""

    KEY = ("code",)
    CALLS = (COVER,)

    code = models.CharField("trade", max_length=64)
    account = models.ForeignKey(MarginAccount, models.PROTECT, related_name="+")
    feed = models.CharField(max_length=40)
    last_date = models.DateField("last leg", db_index=True)
    terms = models.JSONField()
    applies_from = models.DateField(null=True, blank=True, help_text="Blank for from its trade date.")
    # The version for the days before `applies_from`. It is superseded, and applies to them all the same.
    amends = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["code"], condition=Q(superseded_by=None), name="one_current_trade")
        ]
        indexes = [
            models.Index(fields=["date"]),
            models.Index(fields=["code"]),
            models.Index(fields=["applies_from"], condition=Q(applies_from__isnull=False), name="trades_amended"),
        ]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"Trade {self.code}"

    @classmethod
    def rivals(cls, rows: Sequence[Any]) -> Q:
        return cls.among([row.code for row in rows])

    @staticmethod
    def among(codes: Sequence[str | None]) -> Q:
        """As one array: the ORM takes seconds to write out a list of 200,000."""
        return Q(code__in=RawSQL("SELECT jsonb_array_elements_text(%s::jsonb)", [json.dumps(codes)]))

    def back_to(self, day: date) -> list["Trade"]:
        """This version, and those that it amends, back to the one that applies on `day`."""
        versions = [self]
        while (last := versions[-1]).applies_from and last.applies_from > day and last.amends:
            versions.append(last.amends)
        return versions

    @staticmethod
    def amended_after(trades: "models.QuerySet[Trade]", day: date) -> list[int]:
        """The ids of the versions that these trades had from `day` on, before their own."""
        found: list[int] = []
        while ids := list(trades.filter(applies_from__gt=day).values_list("amends", flat=True)):
            found += ids
            trades = Trade.objects.filter(pk__in=ids)
        return found

    @property
    def moment(self) -> object:
        return self.date, self.feed

    def figures(self) -> dict[str, str]:
        terms = (f"{name} {as_text(value)}" for name, value in sorted(self.terms.items()) if value and name != "trade")
        return {"terms": ", ".join(terms) + (f", from {self.applies_from}" if self.applies_from else "")}

    def changes_from(self, old: Self) -> tuple[int, int, int]:
        is_same = self.terms == old.terms and self.applies_from == old.applies_from
        return (0, 0, 0) if is_same else super().changes_from(old)

    def magnitudes(self) -> dict[str, Decimal]:
        return {name: Decimal(self.terms[name]) for name in _SIZES if name in self.terms}


class TradeEvent(LoadedRow):
    """A trade reported as failing on a day; or with a `leg`, that leg reported as settled."""

    KEY = ("date", "trade", "leg")
    SCOPE = "service"
    CALLS = (COVER,)

    trade = models.CharField(max_length=64)
    leg = models.CharField(max_length=8, blank=True)
    service = models.ForeignKey(Service, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "fail or settlement"
        verbose_name_plural = "fails and settlements"
        constraints = [one_current_row("trade_event", "trade", "leg")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"Trade {self.trade} on {self.date}"

    @property
    def moment(self) -> object:
        return self.date, bool(self.leg)

    @property
    def account_id(self) -> int | None:
        """The margin account whose margin a fail keeps up."""
        trades = Trade.objects.current().filter(code=self.trade)
        return None if self.leg else trades.values_list("account", flat=True).first()

    def figures(self) -> dict[str, str]:
        return {"report": f"its {self.leg} settled" if self.leg else "failing"}


class MarketRow(LoadedRow):
    """One day of a zero curve, by tenor; or of the overnight rate."""

    OVERNIGHT = "overnight"  # Curves' names are in capitals.
    KEY = ("date", "name")

    name = models.CharField(max_length=64)
    rates = models.JSONField()

    class Meta:
        verbose_name = "curve or overnight rate"
        verbose_name_plural = "curves and overnight rates"
        constraints = [one_current_row("market_row", "name")]
        indexes = [models.Index(fields=["name", "date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.name} on {self.date}"

    @property
    def moment(self) -> object:
        return self.date, self.name == self.OVERNIGHT

    @property
    def size(self) -> int:
        return len(self.rates)

    def figures(self) -> dict[str, str]:
        return {tenor.upper(): f"{rate}%" for tenor, rate in self.rates.items()}

    def magnitudes(self) -> dict[str, Decimal]:
        """One tenor's rate may pass through zero."""
        return {"rate": max(map(Decimal, self.rates.values()), key=abs)}


class SpanFile(LoadedRow):
    """One clearing organisation's risk parameters, as read."""

    KEY = ("date", "time", "organisation")

    time = models.TimeField(null=True, blank=True)
    organisation = models.TextField()
    summary = models.TextField()
    packed = models.BinaryField()

    class Meta:
        verbose_name = "SPAN file"
        constraints = [one_current_row("span_file", "time", "organisation")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.organisation} on {self.date}" + (f" at {self.time:%H:%M}" if self.time else "")

    @classmethod
    def of(cls, row: dict[str, Any]) -> "SpanFile":
        text = json.dumps({name: value for name, value in row.items() if name not in cls.KEY}).encode()
        counts = f"{len(row['commodities'])} combined commodities, {len(row['contracts']):,} contracts"
        counts += ", early settlement" if row.get("settlement") == "early" else ""
        summary = f"{counts} (digest {hashlib.sha256(text).hexdigest()[:16]})"
        return cls(**{name: row[name] for name in cls.KEY}, summary=summary, packed=zlib.compress(text))

    @property
    def moment(self) -> object:
        return self.date, self.time

    def unpacked(self) -> dict[str, Any]:
        return json.loads(zlib.decompress(self.packed))

    def figures(self) -> dict[str, str]:
        return {"contents": self.summary}
