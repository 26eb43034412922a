"""The day's SPAN files as one table of contracts."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.money import plain
from margins.rules.market import Market
from margins.rules.portfolio import DerivativePosition

FUTURE, CALL, PUT, PHYSICAL = "future", "call", "put", "physical"
SCENARIOS = 16


def _key(product: str, kind: str, period: str, strike: Decimal | str | None) -> tuple[str, ...]:
    return product, kind, "" if kind == PHYSICAL else period, plain(Decimal(strike)) if strike is not None else ""


class Contracts:
    """`listed` has each contract as the reader gave it, and `arrays` their risk arrays in the same order."""

    def __init__(self, files: Sequence[Mapping[str, Any]]) -> None:
        self.commodities: dict[str, Any] = {}
        self.spreads: list[Any] = []
        self.listed: list[Any] = []
        for file in files:
            if shared := self.commodities.keys() & file["commodities"].keys():
                raise MissingData(f"two SPAN files of the day both define {min(shared)}")
            self.commodities |= file["commodities"]
            self.spreads += file["spreads"]
            self.listed += file["contracts"]
        rows = [each["array"] if len(each["array"]) == SCENARIOS else [np.nan] * SCENARIOS for each in self.listed]
        self.arrays = np.array(rows, dtype=float).reshape(-1, SCENARIOS)
        self._places: dict[tuple[str, ...], list[int]] = {}
        for place, each in enumerate(self.listed):
            self._places.setdefault(_key(each["product"], each["type"], each["period"], each["strike"]), []).append(
                place
            )

    def place_of(self, position: DerivativePosition) -> int:
        key = _key(position.product, position.type, position.period, position.strike)
        name, places = " ".join(filter(None, key)), self._places.get(key, [])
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
            raise unapplied(name, features[0])
        return places[0]


def contracts_of(market: Market) -> Contracts:
    if not market.span:
        raise MissingData(f"there is no SPAN file for {market.day}")
    return market.once("contracts", lambda: Contracts(market.span))


def unapplied(name: str, feature: str) -> MissingData:
    return MissingData(f"{name} depends on {feature}, a feature of the SPAN file that is not applied")
