"""Derivatives: Final Risk by SPAN-style steps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.money import rounded
from margins.rules.contracts import CALL, PUT, Contracts, contracts_of, unapplied
from margins.rules.market import Margined, Market
from margins.rules.portfolio import DerivativePosition, netted

DELTA_DECIMALS = 6
_TERMS = (
    "scanning_risk",
    "inter_month_charge",
    "delivery_month_charge",
    "inter_commodity_credit",
    "short_option_minimum",
)

Tier = Sequence[str]  # Its first and last periods; blank for no bound.


@dataclass
class _Commodity:
    """One combined commodity of one account, in that commodity's currency."""

    name: str
    rules: Mapping[str, Any]
    worst_scenario: int
    price_risk: float
    deltas: dict[str, float]
    terms: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_TERMS, 0.0))

    @property
    def net_delta(self) -> float:
        return round(sum(self.deltas.values()), DELTA_DECIMALS)

    @property
    def risk(self) -> float:
        scanning, inter_month, delivery, credit, minimum = (self.terms[name] for name in _TERMS)
        return max(scanning + inter_month + delivery - credit, minimum)


def derivatives_margin(positions: Sequence[DerivativePosition], market: Market) -> Margined:
    contracts = contracts_of(market)
    net = netted((contracts.place_of(each), each.quantity) for each in positions)
    held = {place: quantity for place, quantity in net.items() if quantity}
    by_commodity: dict[str, dict[int, float]] = {}
    for place, quantity in held.items():
        by_commodity.setdefault(contracts.listed[place]["commodity"], {})[place] = float(quantity)
    commodities = {name: _commodity(name, own, contracts) for name, own in sorted(by_commodity.items())}
    _credit_between(commodities, contracts.spreads)

    totals, workings = dict.fromkeys((*_TERMS, "risk"), Fraction(0)), {}
    for name, each in commodities.items():
        euros = market.to_euro(each.rules["currency"])
        terms = {term: Fraction(amount) * euros for term, amount in (each.terms | {"risk": each.risk}).items()}
        totals = {term: totals[term] + amount for term, amount in terms.items()}
        workings[name] = {term: rounded(amount) for term, amount in terms.items()} | {
            "worst_scenario": each.worst_scenario
        }
    option_value = sum(
        (Fraction(size) * _premium(contracts.listed[place], market) for place, size in held.items()), Fraction(0)
    )
    figures: dict[str, Any] = {term: rounded(totals[term]) for term in _TERMS}
    figures |= {
        "initial_margin": rounded(totals["risk"]),
        "net_option_value": rounded(option_value),
        "total_margin": rounded(max(totals["risk"] - option_value, Fraction(0))),
        "commodities": workings,
    }
    return Margined(figures, contracts=held)


def _premium(contract: Mapping[str, Any], market: Market) -> Fraction:
    if not contract["premium"]:
        return Fraction(0)
    if contract["price"] is None or not contract["factor"]:
        raise MissingData(f"an option on {contract['product']} has no price or no contract value factor")
    return Fraction(contract["price"]) * Fraction(contract["factor"]) * market.to_euro(contract["currency"])


def _commodity(name: str, quantities: Mapping[int, float], contracts: Contracts) -> _Commodity:
    rules = contracts.commodities[name]
    held = [(contracts.listed[place], quantity) for place, quantity in quantities.items()]
    # Rounded past the file's own precision, so that float noise cannot break a tie.
    losses = np.round(np.array(list(quantities.values())) @ contracts.arrays[list(quantities)], 8)
    worst = int(losses.argmax())
    price_risk = (losses[worst] + losses[rules["paired"][worst] - 1] - losses[0] - losses[1]) / 2
    deltas = netted((contract["delta_period"], quantity * contract["delta"]) for contract, quantity in held)
    deltas = {period: round(delta, DELTA_DECIMALS) for period, delta in deltas.items()}
    if rules["scan_tiers"] and not any(_within(tier, deltas) == list(deltas) for tier in rules["scan_tiers"]):
        raise unapplied(name, "scanTiers")

    commodity = _Commodity(name, rules, worst + 1, max(float(price_risk), 0.0), deltas)
    commodity.terms["scanning_risk"] = max(float(losses[worst]), 0.0)
    left = dict(deltas)
    for spread in rules["spreads"]:
        commodity.terms["inter_month_charge"] += _form_between_months(name, spread, left)
    for period, in_spreads, outright in rules["delivery"]:
        for each in _within((period, period), deltas):
            charge = in_spreads * (abs(deltas[each]) - abs(left[each])) + outright * abs(left[each])
            commodity.terms["delivery_month_charge"] += charge
    commodity.terms["short_option_minimum"] = _short_option_minimum(name, rules, held)
    return commodity


def _within(tier: Tier, periods: Iterable[str]) -> list[str]:
    """A bound that names a month takes in that month's days."""
    first, last = tier
    return [each for each in periods if each[: len(first)] >= first[: len(each)] and each[: len(last)] <= last]


def _form_between_months(name: str, spread: Mapping[str, Any], left: dict[str, float]) -> float:
    """The charge for as many of the spread as `left` allows. Their delta is used up, earliest period first."""
    if spread["unapplied"]:
        if max(left.values()) > 0 > min(left.values()):
            raise unapplied(name, spread["unapplied"])
        return 0.0
    charge = 0.0
    for side_a in (1, -1):
        legs = []
        for leg in spread["legs"]:
            sign = side_a if leg["side"] == "A" else -side_a
            legs.append((sign, leg["ratio"], [each for each in _within(leg["tier"], left) if left[each] * sign > 0]))
        count = min(sum(abs(left[each]) for each in periods) / ratio for _, ratio, periods in legs)
        for sign, ratio, periods in legs:
            wanted = count * ratio
            for each in periods:
                used = min(wanted, abs(left[each]))
                left[each], wanted = round(left[each] - sign * used, 9), wanted - used
        charge += count * spread["rate"]
    return charge


def _short_option_minimum(name: str, rules: Mapping[str, Any], held: list[tuple[Any, float]]) -> float:
    minimum = 0.0
    for tier, rate in rules["minimums"]:
        short = [(each["type"], -size) for each, size in held if size < 0 and _within(tier, [each["delta_period"]])]
        calls, puts = (sum(size for kind, size in short if kind == wanted) for wanted in (CALL, PUT))
        if rate and calls and puts and rules["minimum_method"] not in ("GROSS", "MAX"):
            raise unapplied(name, f"somMeth {rules['minimum_method'] or '(not given)'}")
        minimum += rate * (max(calls, puts) if rules["minimum_method"] == "MAX" else calls + puts)
    return minimum


def _credit_between(commodities: Mapping[str, _Commodity], spreads: Sequence[Mapping[str, Any]]) -> None:
    left = {name: each.net_delta for name, each in commodities.items()}
    for spread in spreads:
        names = [leg["commodity"] for leg in spread["legs"]]
        if spread["unapplied"] and len(commodities.keys() & names) > 1:
            raise unapplied(" against ".join(names), spread["unapplied"])
        if spread["unapplied"] or not commodities.keys() >= set(names):
            continue
        for leg in spread["legs"]:
            if _within(leg["tier"], deltas := commodities[leg["commodity"]].deltas) != list(deltas):
                raise unapplied(" against ".join(names), "an inter-commodity spread on some of the periods held")
        facing = [left[leg["commodity"]] * (1 if leg["side"] == "A" else -1) for leg in spread["legs"]]
        if not (min(facing) > 0 or max(facing) < 0):
            continue
        count = min(abs(left[leg["commodity"]]) / leg["ratio"] for leg in spread["legs"])
        for leg in spread["legs"]:
            each, used = commodities[leg["commodity"]], count * leg["ratio"]
            each.terms["inter_commodity_credit"] += spread["rate"] * used * each.price_risk / abs(each.net_delta)
            left[each.name] = round(left[each.name] - used * (1 if left[each.name] > 0 else -1), DELTA_DECIMALS)
