"""Derivatives: Final Risk by SPAN-style steps, for every account at once."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.coded import Coded
from margins.methods.derivatives import early, spreads
from margins.methods.derivatives.commodities import NO_CONTRACT, NO_FIGURE, NO_PREMIUM, NO_RATE, Held, held_in
from margins.methods.derivatives.contracts import SCENARIOS, contracts_of, unapplied
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import Floats, Index, any_in, float_sums, slices
from margins.methods.gaps import BOUNDLESS, TOO_LARGE, Gaps
from margins.methods.margined import Margined, SignedSizes
from margins.methods.market import Market
from margins.methods.portfolio import Rows

_ROWS_AT_ONCE = 4096  # Their risk arrays fit the processor's cache.


def derivatives_margins(positions: Rows, gaps: Gaps, market: Market) -> dict[int, Margined]:
    if not (contracts := gaps.need(lambda: contracts_of(market), gaps.accounts, NO_CONTRACT)):
        return {}
    held, count = held_in(positions, contracts, gaps), len(gaps)
    with np.errstate(over="ignore", invalid="ignore"):
        terms, worst = _terms(held, gaps)
    unbounded = ~(np.abs(list(terms.values())).max(axis=0) < BOUNDLESS)
    gaps.note(held.account, unbounded, TOO_LARGE, NO_FIGURE)

    currencies = Coded([each["currency"] for each in contracts.rules], held.commodity)
    rates = BoundedAmounts.of_fractions(gaps.look_up(market.to_euro, Fraction(0), held.account, currencies, NO_RATE))
    euros = rates[held.commodity]
    in_euro = {name: BoundedAmounts.of_floats(np.where(unbounded, 0, term)) * euros for name, term in terms.items()}
    totals = {name: term.sums(held.account, count) for name, term in in_euro.items()}
    totals["initial_margin"] = totals.pop("risk")
    totals["net_option_value"] = _option_values(held, gaps, market)
    totals["total_margin"] = (totals["initial_margin"] - totals["net_option_value"]).maximum(0)

    workings = cache(partial(_workings, in_euro, worst))
    names, holdings = Coded(contracts.names, held.commodity).tolist(), SignedSizes(held.net.place, held.net.size)
    figures = zip(*(total.rounded() for total in totals.values()), strict=True)
    is_early = any_in(held.account, count, contracts.is_early[held.commodity]).tolist()
    return {
        account: Margined(
            dict(zip(totals, amounts, strict=True), commodities=_ByCommodity(names, workings, own)),
            contracts=holdings[rows],
            warnings=(early.ON_ACCOUNT,) if is_early[account] else (),
        )
        for account, (amounts, own, rows) in enumerate(
            zip(figures, slices(held.account, count), slices(held.net.account, count), strict=True)
        )
    }


class _ByCommodity(Mapping[str, Any]):
    """An account's workings. A large book's take long to write out, so that waits until some are read."""

    def __init__(self, names: list[str], workings: Callable[[], list[Any]], own: slice) -> None:
        self._names, self._workings, self._own = names, workings, own

    @cached_property
    def _read(self) -> dict[str, Any]:
        return dict(zip(self._names[self._own], self._workings()[self._own], strict=True))

    def __getitem__(self, name: str) -> Any:
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._read)

    def __len__(self) -> int:
        return len(self._read)


def _workings(in_euro: Mapping[str, BoundedAmounts], worst: Index) -> list[dict[str, Any]]:
    return [
        {
            "scanning_risk": scanning,
            "inter_month_charge": inter_month,
            "delivery_month_charge": delivery,
            "inter_commodity_credit": credit,
            "short_option_minimum": minimum,
            "risk": risk,
            "worst_scenario": scenario,
        }
        for scanning, inter_month, delivery, credit, minimum, risk, scenario in zip(
            *(term.rounded() for term in in_euro.values()), (worst + 1).tolist(), strict=True
        )
    ]


def _terms(held: Held, gaps: Gaps) -> tuple[dict[str, Floats], Index]:
    """Each holding's terms in its commodity's currency, and its worst scenario, from 0."""
    losses, every = _scenario_losses(held), np.arange(len(held))
    worst = losses.argmax(axis=1)
    largest, paired = losses[every, worst], losses[every, held.contracts.paired[held.commodity, worst]]
    price_risk = np.maximum((largest + paired - losses[:, 0] - losses[:, 1]) / 2, 0)
    _refuse_several_scanning_tiers(held)
    scanning = np.maximum(largest, 0)
    inter_month, left = spreads.inter_month_charges(held)
    delivery, minimum = _delivery_month_charges(held, left), _short_option_minimums(held)
    credit = spreads.inter_commodity_credits(held, price_risk, gaps)
    return {
        "scanning_risk": scanning,
        "inter_month_charge": inter_month,
        "delivery_month_charge": delivery,
        "inter_commodity_credit": credit,
        "short_option_minimum": minimum,
        "risk": np.maximum(scanning + inter_month + delivery - credit, minimum),
    }, worst


def _scenario_losses(held: Held) -> Floats:
    """Each holding is a product of its own, stacked with others of its length.

    One product for all would be added up in an order that depended on the other accounts.
    """
    net, losses = held.net, np.empty((len(held), SCENARIOS))
    lengths = np.bincount(net.holding, minlength=len(held))
    starts = np.cumsum(lengths) - lengths
    for length in np.flatnonzero(np.bincount(lengths)).tolist():
        alike, step = np.flatnonzero(lengths == length), max(_ROWS_AT_ONCE // length, 1)
        for first in range(0, len(alike), step):
            some = alike[first : first + step]
            rows = starts[some, None] + np.arange(length)
            losses[some] = (net.size[rows][:, None] @ held.contracts.arrays.take(net.place[rows], axis=0))[:, 0]
    # Rounded past the file's own precision, so that float noise cannot break a tie.
    return losses.round(8, out=losses)


def _refuse_several_scanning_tiers(held: Held) -> None:
    """Some tier must have all of a holding's periods, and no other only some of them."""
    contracts, deltas = held.contracts, held.deltas
    failing = np.array([bool(each["scan_tiers"]) for each in contracts.rules], dtype=bool)[held.commodity]
    divided = np.zeros(len(held), dtype=bool)
    for tiers in contracts.nth("scan_tiers"):
        inside = contracts.within(tiers)
        strays = held.strays_from(inside)
        failing &= strays
        divided |= strays & any_in(deltas.holding, len(held), inside[deltas.period])
    failing |= divided & contracts.is_marked[held.commodity]
    held.gaps.note(np.arange(len(held)), failing, lambda row: unapplied(held.name(row), "scanTiers"))


def _delivery_month_charges(held: Held, left: Floats) -> Floats:
    contracts, deltas, charges = held.contracts, held.deltas, np.zeros(len(held))
    for spot in contracts.nth("delivery"):
        inside = contracts.within({commodity: (period,) for commodity, (period, *_) in spot.items()})
        rows = np.flatnonzero(inside[deltas.period])
        rates = contracts.spread_out({commodity: own for commodity, (_, *own) in spot.items()}, (0.0, 0.0))
        in_spreads, outright = rates[held.commodity[deltas.holding[rows]]].T
        rest = abs(left[rows])
        np.add.at(charges, deltas.holding[rows], in_spreads * (abs(deltas.delta[rows]) - rest) + outright * rest)
    return charges


def _short_option_minimums(held: Held) -> Floats:
    contracts, net, minimums = held.contracts, held.net, np.zeros(len(held))
    methods = [each["minimum_method"] for each in contracts.rules]
    larger, gross = (Coded(methods, held.commodity).among({method}) for method in ("MAX", "GROSS"))
    short = np.flatnonzero(net.size < 0)
    for tiers in contracts.nth("minimums"):
        inside = contracts.within({commodity: tier for commodity, (tier, _) in tiers.items()})
        rates = contracts.spread_out({commodity: rate for commodity, (_, rate) in tiers.items()})[held.commodity]
        # Three sums for each holding: what does not count, its calls, and its puts.
        kinds = (contracts.rights + 1) * inside[contracts.period_of]
        sums = float_sums(net.holding[short] * 3 + kinds[net.place[short]], 3 * len(held), -net.size[short])
        calls, puts = sums[1::3], sums[2::3]
        held.gaps.note(
            np.arange(len(held)),
            (rates != 0) & (calls != 0) & (puts != 0) & ~larger & ~gross,
            lambda row: unapplied(held.name(row), f"somMeth {methods[held.commodity[row]] or '(not given)'}"),
        )
        minimums += rates * np.where(larger, np.maximum(calls, puts), calls + puts)
    return minimums


def _option_values(held: Held, gaps: Gaps, market: Market) -> BoundedAmounts:
    def premium(place: int) -> Fraction:
        return market.once(("premium", place), lambda: _premium(held.contracts.listed[place], market))

    net, places = held.net, Coded(range(len(held.contracts.listed)), held.net.place)
    premiums = BoundedAmounts.of_fractions(
        gaps.look_up(premium, Fraction(0), net.account, places, NO_PREMIUM, net.place)
    )
    return (BoundedAmounts.of(net.quantity) * premiums[net.place]).sums(net.account, len(gaps))


def _premium(contract: Mapping[str, Any], market: Market) -> Fraction:
    if not contract["premium"]:
        return Fraction(0)
    if contract["price"] is None or not contract["factor"]:
        raise MissingData(f"an option on {contract['product']} has no price or no contract value factor")
    return Fraction(contract["price"]) * Fraction(contract["factor"]) * market.to_euro(contract["currency"])
