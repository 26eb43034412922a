"""The day's SPAN files as one table of contracts."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearing.errors import MissingData
from clearing.rules.coded import Coded, Mask
from clearing.rules.money import plain
from margins.methods.derivatives.early import is_early
from margins.methods.derivatives.periods import Tier, overlaps, spellings, takes_in
from margins.methods.exact.columns import slices
from margins.methods.market import Market

FUTURE, CALL, PUT, PHYSICAL = "future", "call", "put", "physical"
SCENARIOS = 16


def _key(product: str, kind: str, period: str, strike: Decimal | str | None) -> tuple[str, ...]:
    return product, kind, "" if kind == PHYSICAL else period, plain(Decimal(strike)) if strike is not None else ""


class Contracts:
    """`listed` has each contract as the reader gave it. A contract's place there is its row in each array.

    Commodities are numbered in order of name, and the periods in which deltas count in order of commodity and period.
    A file stored with no `reading` keeps the rules of the release that read it, so that its runs replay as they were.
    """

    def __init__(self, files: Sequence[Mapping[str, Any]]) -> None:
        self.commodities: dict[str, Any] = {}
        self.spreads: list[Any] = []
        self.listed: list[Any] = []
        self._unread: dict[str, str] = {}
        for file in files:
            if shared := self.commodities.keys() & file["commodities"].keys():
                raise MissingData(f"two SPAN files of the day both define {min(shared)}")
            self.commodities |= file["commodities"]
            self.spreads += file["spreads"]
            self.listed += file["contracts"]
            self._unread |= file.get("unread", {})
        self.names = sorted(self.commodities)
        self.rules = [self.commodities[name] for name in self.names]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self._marked = {name for file in files if "reading" in file for name in file["commodities"]}
        early = {name for file in files if is_early(file) for name in file["commodities"]}
        self.is_marked = np.array([name in self._marked for name in self.names], dtype=bool)
        self.is_early = np.array([name in early for name in self.names], dtype=bool)
        self._places: dict[tuple[str, ...], list[int]] = {}
        for place, each in enumerate(self.listed):
            # The reader has spelt each strike as `_key` does.
            key = (*_key(each["product"], each["type"], each["period"], None)[:-1], each["strike"] or "")
            self._places.setdefault(key, []).append(place)

        rows = [each["array"] if len(each["array"]) == SCENARIOS else [np.nan] * SCENARIOS for each in self.listed]
        self.arrays = np.array(rows, dtype=float).reshape(-1, SCENARIOS)
        self.deltas = np.array([each["delta"] for each in self.listed], dtype=float)
        self.rights = np.array([{CALL: 0, PUT: 1}.get(each["type"], -1) for each in self.listed], dtype=np.int64)
        # Nobody can hold a contract that has no commodity, no period or no pairs, so what stands in for them is idle.
        counted = [(self.numbers.get(each["commodity"], 0), each["delta_period"] or "") for each in self.listed]
        periods = Coded.of(counted).in_order()
        self.period_of, self._periods = periods.codes, periods.values
        self.commodity_of_period = np.array([commodity for commodity, _ in self._periods], dtype=np.int64)
        self.commodity_of = self.commodity_of_period[self.period_of]
        self._periods_of = slices(self.commodity_of_period, len(self.names))
        paired = [each["paired"] if len(each["paired"]) == SCENARIOS else [1] * SCENARIOS for each in self.rules]
        self.paired = np.array(paired, dtype=np.int64).reshape(-1, SCENARIOS) - 1

    def within(self, tiers: Mapping[int, Tier]) -> Mask:
        """Whether each period is in its commodity's tier."""
        found = np.zeros(len(self._periods), dtype=bool)
        for commodity, tier in tiers.items():
            own, rule = self._periods_of[commodity], takes_in if self.is_marked[commodity] else overlaps
            found[own] = [bool(rule(tier, each)) for _, each in self._periods[own]]
        return found

    def nth(self, rule: str) -> Iterator[dict[int, Any]]:
        """The first in each commodity's list of that name, by commodity; then the second, and so on."""
        for turn in zip_longest(*(each[rule] for each in self.rules)):
            yield {commodity: each for commodity, each in enumerate(turn) if each is not None}

    def spread_out(self, values: Mapping[int, Any], blank: Any = 0.0) -> NDArray[Any]:
        """An array with a row for every commodity."""
        return np.array([values.get(commodity, blank) for commodity in range(len(self.names))])

    def place_of(self, terms: tuple[str, str, str, Decimal | str | None]) -> int:
        """Of the contract with that product, type, period and strike."""
        key = _key(*terms)
        name, places = " ".join(filter(None, key)), self._places.get(key) or self._spelt_otherwise(*key)
        if not places and (family := self._unread.get(key[0])):
            raise MissingData(f"{name} is not in the SPAN file, unless in its {family}, a family that is not applied")
        if len(places) != 1:
            raise MissingData(
                f"{name} is in the SPAN file {len(places)} times" if places else f"{name} is not in the SPAN file"
            )
        contract = self.listed[places[0]]
        if contract["commodity"] is None:
            raise MissingData(f"{name} is in no combined commodity")
        if len(contract["array"]) != SCENARIOS:
            raise MissingData(f"{name} has no risk array of {SCENARIOS} values in rate set 1")
        if features := [*contract["unapplied"], *self.commodities[contract["commodity"]]["unapplied"]]:
            raise MissingData(unapplied(name, features[0]))
        return places[0]

    def _spelt_otherwise(self, product: str, kind: str, period: str, strike: str) -> list[int]:
        places = (place for each in spellings(period) for place in self._places.get((product, kind, each, strike), []))
        return [place for place in places if self.listed[place]["commodity"] in self._marked]


def contracts_of(market: Market) -> Contracts:
    if not market.span:
        raise MissingData(f"there is no SPAN file for {market.day}")
    return market.once("contracts", lambda: Contracts(market.span))


def unapplied(name: str, feature: str) -> str:
    return f"{name} depends on {feature}, a feature of the SPAN file that is not applied"
