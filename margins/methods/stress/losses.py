"""Stress losses from positions, in euro, under every scenario at once."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.securities import SHARE
from margins.methods.derivatives.contracts import CALL, PUT, contracts_of
from margins.methods.exact.columns import Floats
from margins.methods.margined import Margined, SignedSizes
from margins.methods.market import Market
from margins.methods.stress import black
from margins.methods.stress.scenarios import ANY, FX, PRICE, VOLATILITY, Library


class Stress:
    def __init__(self, library: Library, market: Market, margined: Iterable[Margined]) -> None:
        self.library, self.market = library, market
        self._securities: dict[str, Floats] = {}
        self._contracts: dict[int, Floats] = {}
        self._price_options(set().union(*(each.contracts.keys.tolist() for each in margined)))

    @np.errstate(over="ignore", invalid="ignore")  # A loss past all bounds is the caller's to refuse.
    def losses(self, account: Margined) -> Floats:
        gains = self._gains_on(account.securities.in_order(), self._security_gains)
        if account.other_configuration is not None:
            gains = np.minimum(gains, self._gains_on(account.other_configuration.in_order(), self._security_gains))
        for currency, owed in zip(account.cash.keys, account.cash.sizes, strict=True):
            gains -= owed * float(self.market.to_euro(currency)) * (self._currency_factors(currency) - 1)
        return -(gains + self._gains_on(account.contracts.in_order(), self._contract_gains))

    def beyond_haircuts(self, collateral: Mapping[str, Decimal], haircut_pct: Mapping[str, Decimal]) -> Floats:
        """What securities held as collateral lose over and above their haircuts."""
        haircuts = sum(
            float(size * haircut_pct[isin] / 100) * float(self.market.unit_value(isin))
            for isin, size in collateral.items()
        )
        return np.maximum(-self._gains_on(SignedSizes.of(collateral), self._security_gains) - haircuts, 0)

    def _gains_on(self, held: SignedSizes, unit_gains: Callable[[Any], Floats]) -> Floats:
        """Added up one holding after another, so that the last digits depend on nothing else."""
        held, gains = held[held.sizes != 0], np.zeros(len(self.library.codes))
        for key, size in zip(held.keys.tolist(), held.sizes.tolist(), strict=True):
            gains += size * unit_gains(key)
        return gains

    def _currency_factors(self, unit: str) -> Floats:
        """Pence move with the pound."""
        return self.library.factors(FX, self.market.major_of(unit)[0], unit)

    def _security_gains(self, isin: str) -> Floats:
        if isin not in self._securities:
            self._securities[isin] = float(self.market.unit_value(isin)) * (self._repriced(isin) - 1)
        return self._securities[isin]

    def _repriced(self, isin: str) -> Floats:
        """What each scenario multiplies a security's euro value by."""
        security, library = self.market.security(isin), self.library
        targets = (isin, security.risk_class, *([ANY] if security.type == SHARE else []))
        factors = library.factors(PRICE, *targets) * self._currency_factors(security.currency)
        times, sizes = self.market.flows(isin)
        if not len(times):
            return factors
        discounted = sizes * np.exp(-self._zero_rates(isin, times, sizes) * times)
        moves = np.expm1(-library.rate_moves(security.country, times) * times)
        return factors * (1 + moves @ discounted / discounted.sum())

    def _zero_rates(self, isin: str, times: Floats, sizes: Floats) -> Floats:
        """On the bond's country's curve; for a country that has none, at the yield of its price."""
        security = self.market.security(isin)
        if security.country in self.market.curves:
            curve = self.market.curve(security.country)
            return np.interp(times, curve.tenors, curve.rates[-1])
        dirty = float(self.market.unit_value(isin) / self.market.to_euro(security.currency)) * 100
        low, high = -0.5, 2.0
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if sizes @ np.exp(-middle * times) > dirty else (low, middle)
        return np.full_like(times, low)

    def _contract_gains(self, place: int) -> Floats:
        if place not in self._contracts:
            contract = contracts_of(self.market).listed[place]
            if contract["type"] in (CALL, PUT) or contract["price"] is None:
                lacks = "price, underlying price or expiry" if contract["strike"] else "price"
                raise MissingData(f"{contract['product']} {contract['period']} has no {lacks} to stress")
            factors = self.library.factors(PRICE, contract["commodity"], ANY)
            self._keep(place, contract["price"] * (factors - 1))
        return self._contracts[place]

    def _keep(self, place: int, price_changes: Floats) -> None:
        contract = contracts_of(self.market).listed[place]
        if contract["factor"] and self.market.has_rate(contract["currency"]):
            moved = self._currency_factors(contract["currency"])
            premium = contract["price"] if contract["premium"] else 0.0  # Only a premium is itself worth money.
            gains = price_changes * moved + premium * (moved - 1)
            self._contracts[place] = gains * contract["factor"] * float(self.market.to_euro(contract["currency"]))
        elif contract["type"] not in (CALL, PUT):
            raise MissingData(f"{contract['product']} has no contract value factor or exchange rate to stress")

    @np.errstate(over="ignore", invalid="ignore")
    def _price_options(self, places: set[int]) -> None:
        """Together, since the search for implied volatilities is the slow part."""
        listed = contracts_of(self.market).listed if places else []
        needs = ("strike", "price", "underlying", "years")
        options = {
            place: listed[place] for place in sorted(places) if all(listed[place][name] is not None for name in needs)
        }
        if not options:
            return
        strike, quoted, forward, years, rate = (
            np.array([[float(each[name])] for each in options.values()]) for name in (*needs, "rate")
        )
        sign = np.array([[1.0 if each["type"] == CALL else -1.0] for each in options.values()])
        forward *= np.exp(rate * years * np.array([[each["on_spot"]] for each in options.values()]))
        volatility = black.implied_volatility(sign, forward, strike, years, rate, quoted)
        price_factors, volatility_factors = (
            np.array([self.library.factors(kind, each["commodity"], ANY) for each in options.values()])
            for kind in (PRICE, VOLATILITY)
        )
        stressed = black.price(sign, forward * price_factors, strike, years, rate, volatility * volatility_factors)
        changes = stressed - black.price(sign, forward, strike, years, rate, volatility)
        for place, own in zip(options, changes, strict=True):
            self._keep(place, own)
