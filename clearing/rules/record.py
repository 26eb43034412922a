"""What a run recorded when it was made, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from functools import cached_property
from typing import Any

from clearing.rules.collateral import EURO_ONLY, Quotes, quotes_from_json
from clearing.rules.parameters import Setting


@dataclass(frozen=True)
class Record:
    """With the rows that the run read, this is all that its result is worked from."""

    job: str
    service: str
    date: date
    time: time | None
    basis: Mapping[str, Any]
    standing: Mapping[str, Any]

    @cached_property
    def quotes(self) -> Quotes:
        return quotes_of(self.basis, self.standing)

    @property
    def settings(self) -> dict[str, Setting]:
        return settings_from_json(self.basis["parameters"])


def quotes_of(basis: Mapping[str, Any], standing: Mapping[str, Any]) -> Quotes:
    """What a run valued collateral at."""
    stored = basis.get("quotes") or standing.get("quotes")
    return quotes_from_json(stored) if stored else EURO_ONLY


def settings_from_json(stored: Mapping[str, Any]) -> dict[str, Setting]:
    return {name: Setting(**setting) for name, setting in stored.items()}
