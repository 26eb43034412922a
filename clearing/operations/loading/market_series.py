"""The kinds of market data whose moves have a tolerance, and the accounts that rest on each."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from clearing import clock
from clearing.models import LoadedRow, Security, Service
from clearing.operations.parameters import parameters_on
from clearing.operations.standing.uses import resting_on
from clearing.rules import tolerances
from clearing.rules.tolerances import TOLERANCES, Tolerances


class Exposures:
    """Who holds each security or has positions in it. It remembers, so it lives no longer than the lock."""

    @cached_property
    def by_isin(self) -> dict[str, set[int]]:
        return resting_on(None)

    def to(self, securities: QuerySet[Security]) -> set[int]:
        return {pk for isin in securities.values_list("isin", flat=True) for pk in self.by_isin.get(isin, ())}


@dataclass(frozen=True)
class MarketSeries:
    tolerance: Callable[[Any], str]  # Takes a row.
    resting: Callable[[Any, Exposures], Collection[int]]  # The collateral accounts that rest on a row's series.
    figures: Callable[[Any], dict[str, Decimal]] = lambda row: {}  # Compared besides the row's own magnitudes.


market_series: dict[type[LoadedRow], MarketSeries] = {}


def figures_of(row: LoadedRow) -> dict[str, Decimal]:
    series = market_series.get(type(row))
    return row.magnitudes() | series.figures(row) if series else row.magnitudes()


class Limits:
    """Today's tolerances, read once."""

    @cached_property
    def by_service(self) -> dict[int, Tolerances]:
        services = Service.objects.prefetch_related("notices")
        return {each.pk: parameters_on(TOLERANCES, each, clock.today()) for each in services}

    def passed_in(self, tolerance: str, old: Decimal, new: Decimal) -> list[int]:
        """The services whose tolerance the move is beyond."""
        moved = tolerances.move(tolerance, old, new)
        return [pk for pk, own in self.by_service.items() if moved > getattr(own, tolerance)]
