"""Everything besides its own positions that an account's margin depends on."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from clearing.errors import MissingData
from clearing.rules import currencies
from clearing.rules.calendar import TARGET, Calendar
from clearing.rules.coded import Coded, Mask
from clearing.rules.money import EUR
from clearing.rules.parameters import Section, Setting
from clearing.rules.securities import UNINDEXED, Security
from margins.methods.exact.columns import Floats

T = TypeVar("T")
DAYS_A_YEAR, MONEY_MARKET_YEAR = 365, 360
START, END = "start", "end"


def years_of(tenor: str) -> float:
    """`3M` is 3/12 of a year."""
    return int(tenor[:-1]) / (12 if tenor[-1] in "Mm" else 1)


@dataclass(frozen=True, eq=False)
class Curve:
    """Continuous zero rates as fractions: a row for each date, oldest first, and a column for each tenor."""

    dates: Sequence[date]
    tenors: Floats
    rates: Floats


@dataclass(frozen=True)
class Market:
    day: date
    calendar: Calendar = TARGET
    intraday: bool = False
    settings: Mapping[str, Mapping[str, Setting]] = field(default_factory=dict)  # By section.
    securities: Mapping[str, Security] = field(default_factory=dict)
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    rates: Mapping[str, Decimal] = field(default_factory=dict)
    curves: Mapping[str, Mapping[date, Mapping[str, Any]]] = field(default_factory=dict)  # Percent, by tenor.
    overnight_rate_pct: Decimal | None = None
    span: Sequence[Mapping[str, Any]] = ()
    failing: frozenset[str] = frozenset()
    settled: frozenset[tuple[str, str]] = frozenset()  # Each a trade and its leg. Only a session asks.
    has_allocations: bool = True  # Whether any account has triparty allocations on the day.
    _worked: dict[Hashable, Any] = field(default_factory=dict, compare=False)
    # The bonds that have had one, each with that of its price.
    index_ratios: Mapping[str, Decimal | None] = field(default_factory=dict)
    as_loaded: bool = False  # For old runs: each currency code stands alone, and a price may be zero.

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Work out something that every account shares only once, be it a figure or its absence."""
        if key not in self._worked:
            try:
                self._worked[key] = work()
            except MissingData as missing:
                self._worked[key] = missing
        if isinstance(found := self._worked[key], MissingData):
            raise MissingData(found.message)
        return found

    @property
    def next_day(self) -> date:
        return self.once("next day", lambda: self.calendar.after(self.day))

    def parameters(self, section: Section[T]) -> T:
        return self.once(section.name, lambda: section.build(self.settings.get(section.name, {})))

    def security(self, isin: str) -> Security:
        if isin not in self.securities:
            raise MissingData(f"{isin} is not a known security")
        return self.securities[isin]

    def major_of(self, unit: str) -> tuple[str, int]:
        return (unit, 1) if self.as_loaded else currencies.major_of(unit)

    def has_rate(self, unit: str) -> bool:
        return any(each == EUR or each in self.rates for each in (unit, self.major_of(unit)[0]))

    def to_euro(self, currency: str) -> Fraction:
        def work() -> Fraction:
            # An earlier release stored minor units' own rates.
            major, count = (currency, 1) if currency in self.rates else self.major_of(currency)
            if not self.has_rate(currency):
                raise MissingData(f"{major} has no exchange rate for {self.day}")
            return Fraction(1, count) / Fraction(self.rates[major] if major != EUR else 1)

        return self.once(("euros", currency), work)

    def index_ratio(self, isin: str) -> Decimal:
        if (ratio := self.index_ratios.get(isin, UNINDEXED)) is None:
            raise MissingData(f"{isin} has no price with an index ratio for {self.day}, and has had one before")
        return ratio

    def unit_value(self, isin: str) -> Fraction:
        """In euro, of one share or one unit of nominal, with accrued interest."""

        def work() -> Fraction:
            security = self.security(isin)
            if isin not in self.prices or not (self.prices[isin] or self.as_loaded):
                raise MissingData(f"{isin} has no price for {self.day}")
            value = security.unit_value(self.prices[isin], self.day, self.index_ratio(isin))
            return value * self.to_euro(security.currency)

        return self.once(("value", isin), work)

    def years_to_maturity(self, isin: str) -> Fraction:
        if (maturity := self.security(isin).maturity) is None:
            raise MissingData(f"{isin} has no maturity")
        return Fraction(max((maturity - self.day).days, 0), DAYS_A_YEAR)

    def curve(self, name: str, rows: int = 1) -> Curve:
        """Its last `rows` days, or all if there are fewer. A session may use the last close's."""

        def work() -> Curve:
            history = self.curves.get(name, {})
            dates = sorted(day for day in history if day <= self.day)[-rows:]
            if not dates or dates[-1] < (self.calendar.after(self.day, -1) if self.intraday else self.day):
                raise MissingData(f"the {name} curve has no row for {self.day}")
            days = [history[day] for day in dates]
            tenors = sorted(set().union(*days), key=years_of)
            for day, own in zip(reversed(dates), reversed(days), strict=True):
                if len(own) < len(tenors):
                    lacking = ", ".join(tenor.upper() for tenor in tenors if tenor not in own)
                    raise MissingData(f"the {name} curve of {day} lacks {lacking}, which other days have")
            rates = np.fromiter(map(float, [own[tenor] for own in days for tenor in tenors]), float) / 100
            return Curve(dates, np.array([years_of(tenor) for tenor in tenors]), rates.reshape(len(dates), -1))

        return self.once(("curve", name, rows), work)

    def flows(self, isin: str) -> tuple[Floats, Floats]:
        """A bond's flows to come: their times in years, and their sizes per 100, at today's index ratio."""
        flows = self.security(isin).flows(self.day)
        times = np.array([(day - self.day).days for day, _ in flows]) / DAYS_A_YEAR
        return times, np.array([size for _, size in flows]) * float(self.index_ratio(isin))


def reported(trades: Coded, leg: str, market: Market) -> Mask:
    """Whether that leg of each trade has been reported settled."""
    return trades.among({trade for trade, own in market.settled if own == leg})
