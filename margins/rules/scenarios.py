"""Stress scenarios: named sets of shocks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from clearing.rules import values
from clearing.rules.money import rounded
from clearing.rules.parameter_tables import Cell, TableShape
from margins.rules.contracts import CALL, PUT
from margins.rules.market import Floats, Market, years_of

CURVE, PRICE, VOLATILITY, FX = "curve", "price", "volatility", "fx"
ANY = "*"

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
    _sizes: tuple[Mapping[tuple[str, str], Mapping[float, float]], ...]

    @classmethod
    def of(cls, scenarios: Mapping[str, Iterable[Shock]]) -> "Library":
        codes, every = tuple(sorted(scenarios)), []
        for code in codes:
            sizes: dict[tuple[str, str], dict[float, float]] = {}
            for kind, target, at, size in scenarios[code]:
                sizes.setdefault((kind, target), {})[years_of(at) if at else 0.0] = float(size)
            every.append(sizes)
        return cls(codes, tuple(every))

    def _first(self, kind: str, targets: Sequence[str]) -> list[Mapping[float, float]]:
        return [next((own[kind, each] for each in targets if (kind, each) in own), {0.0: 0.0}) for own in self._sizes]

    def factors(self, kind: str, *targets: str) -> Floats:
        """What each scenario multiplies by, from the first of the targets that it names."""
        return 1 + np.array([sizes[0.0] for sizes in self._first(kind, targets)]) / 100

    def rate_moves(self, country: str, times: Floats) -> Floats:
        """A row for each scenario: linear between its tenors, and flat beyond the ends."""
        curves = [np.array(sorted(sizes.items())) for sizes in self._first(CURVE, (country, ANY))]
        return np.array([np.interp(times, points[:, 0], points[:, 1]) for points in curves]) / 10_000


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
