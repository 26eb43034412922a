"""Stress scenarios: named sets of shocks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from clearing.rules import values
from clearing.rules.money import rounded
from clearing.rules.parameter_tables import Cell, TableShape
from margins.methods.derivatives.contracts import CALL, PUT
from margins.methods.exact.columns import Floats
from margins.methods.market import Market, years_of

CURVE, PRICE, VOLATILITY, FX = "curve", "price", "volatility", "fx"
ANY = "*"
_NO_SHOCK = {0.0: 0.0}

Shock = Sequence[Any]  # Its kind, target, tenor and size.


def tenor(text: str) -> str:
    if not re.fullmatch(r"[1-9][0-9]{0,2}[MmYy]", text):
        raise ValueError("a tenor such as 3M or 10Y")
    return text.upper()


def _check(shocks: Sequence[Shock]) -> None:
    seen = set()
    for number, (kind, target, at, size) in enumerate(shocks, 1):
        if at and kind != CURVE:
            raise ValueError(f"no tenor in row {number}, which is not a curve's")
        if kind != CURVE and not -100 <= size <= 1000:
            raise ValueError(f"a change from -100% to 1000% in row {number}")
        if kind == CURVE and abs(size) > 5000:
            raise ValueError(f"at most 5000 basis points in row {number}")
        if kind == FX and (target == "EUR" or not re.fullmatch("[A-Z]{3}", target)):
            raise ValueError(f"a currency other than EUR, in capitals, in row {number}")
        if (key := (kind, target, years_of(at) if at else None)) in seen:
            raise ValueError(f"each shock once, but row {number} repeats one")
        seen.add(key)
    if mixed := {target for kind, target, at in seen if at and (kind, target, None) in seen}:
        raise ValueError(f"either tenors or one parallel shock for {min(mixed)}, not both")


SHOCKS = TableShape(
    (),
    (
        Cell("Shock", values.one_of(CURVE, PRICE, VOLATILITY, FX)),
        Cell("Target", values.code),
        Cell("Tenor", lambda text: tenor(text) if text else ""),
        Cell("Size", values.number),
    ),
    _check,
)


@dataclass(frozen=True)
class Library:
    """The scenarios in force, in order of code. Each answer has one value for each of them."""

    codes: tuple[str, ...]
    # By kind and target, then by the place of each scenario that names it, then by tenor.
    _sizes: Mapping[tuple[str, str], Mapping[int, Mapping[float, float]]]
    _factors: dict[tuple[str, ...], Floats] = field(default_factory=dict, compare=False)
    _curves: dict[str, list[Floats]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, scenarios: Mapping[str, Iterable[Shock]]) -> "Library":
        codes = tuple(sorted(scenarios))
        sizes: dict[tuple[str, str], dict[int, dict[float, float]]] = {}
        for place, code in enumerate(codes):
            for kind, target, at, size in scenarios[code]:
                sizes.setdefault((kind, target), {}).setdefault(place, {})[years_of(at) if at else 0.0] = float(size)
        return cls(codes, sizes)

    def _first(self, kind: str, targets: Sequence[str]) -> list[Mapping[float, float]]:
        found: dict[int, Mapping[float, float]] = dict.fromkeys(range(len(self.codes)), _NO_SHOCK)
        for target in reversed(targets):
            found |= self._sizes.get((kind, target), {})
        return list(found.values())

    def factors(self, kind: str, *targets: str) -> Floats:
        """What each scenario multiplies by, from the first of the targets that it names."""
        named = [target for target in targets if (kind, target) in self._sizes]
        if (key := (kind, *named)) not in self._factors:
            self._factors[key] = 1 + np.array([sizes[0.0] for sizes in self._first(kind, named)]) / 100
        return self._factors[key]

    def rate_moves(self, country: str, times: Floats) -> Floats:
        """A row for each scenario: linear between its tenors, and flat beyond the ends."""
        if country not in self._curves:
            shocks = self._first(CURVE, (country, ANY))
            self._curves[country] = [np.array(sorted(sizes.items())).T.copy() for sizes in shocks]
        return np.array([np.interp(times, points[0], points[1]) for points in self._curves[country]]) / 10_000


def historical_shocks(before: Market, after: Market) -> list[list[Any]]:
    """What the stored market did between two dates."""
    shocks: list[list[Any]] = []
    for name in sorted(before.curves.keys() & after.curves.keys()):
        first, last = before.curves[name].get(before.day, {}), after.curves[name].get(after.day, {})
        for at in sorted(first.keys() & last.keys(), key=years_of):
            shocks.append([CURVE, name, at.upper(), rounded((Decimal(last[at]) - Decimal(first[at])) * 100)])
    by_curve = {target for _, target, *_ in shocks}

    def moves(kind: str, first: Mapping[str, Any], last: Mapping[str, Any]) -> list[list[Any]]:
        both = sorted(name for name in first.keys() & last.keys() if first[name])
        return [[kind, name, "", rounded((Fraction(last[name]) / Fraction(first[name]) - 1) * 100)] for name in both]

    # A bond that its country's curve already moves would otherwise be shocked twice.
    priced = {
        isin: price
        for isin, price in before.prices.items()
        if not (before.security(isin).flows(before.day) and before.security(isin).country in by_curve)
    }
    shocks += moves(PRICE, priced, after.prices) + moves(PRICE, _levels(before), _levels(after))
    currencies = [{name: each.to_euro(name) for name in each.rates if name != "EUR"} for each in (before, after)]
    return shocks + moves(FX, *currencies)


def _levels(market: Market) -> dict[str, Any]:
    """Each combined commodity's price: its physical's, or else its nearest future's."""
    linear = [each for file in market.span for each in file["contracts"] if each["type"] not in (CALL, PUT)]
    usable = sorted((each for each in linear if each["price"] and each["commodity"]), key=lambda each: each["period"])
    return {each["commodity"]: each["price"] for each in reversed(usable)}
