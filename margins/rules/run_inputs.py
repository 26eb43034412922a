"""What a close or a session reads besides its record, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from clearing.rules.calendar import Calendar
from clearing.rules.parameters import Setting
from clearing.rules.record import Record, settings_from_json
from margins.methods.fixed_income.total_margin import Book
from margins.methods.market import Market
from margins.methods.stress.scenarios import Shock
from margins.rules.figures import Margin


@dataclass(frozen=True)
class LoadedRequirement:
    time: time | None  # Of its snapshot.
    total_margin: Decimal
    initial_margin: Decimal | None
    currency: str


@dataclass(frozen=True)
class LoadedComponents:
    time: time | None
    books: Sequence[Book]


@dataclass(frozen=True)
class Loaded:
    """Figures from outside, by margin account. An account has one snapshot, of one kind."""

    requirements: Mapping[str, LoadedRequirement]
    components: Mapping[str, LoadedComponents]
    variation_losses: Mapping[str, Margin]

    @property
    def accounts(self) -> set[str]:
        """Those whose margin is not worked from positions."""
        return {*self.requirements, *self.components}


@dataclass(frozen=True)
class Held:
    """Positions and trades by feed, with the market and stress scenarios that they are worked under."""

    rows: Mapping[str, Sequence[Mapping[str, Any]]]
    market: Market
    scenarios: Mapping[str, Sequence[Shock]]


@dataclass(frozen=True)
class MarginInputs:
    loaded: Loaded
    held: Held | None  # None if the run margins nothing from positions.


def method_settings_of(record: Record) -> dict[str, dict[str, Setting]]:
    return {section: settings_from_json(own) for section, own in (record.basis["methods"] or {}).items()}


def calendar_of(record: Record) -> Calendar:
    return Calendar(frozenset(map(date.fromisoformat, record.standing["closing_days"])))
