"""Spreads between the months of a combined commodity, and between commodities.

Spreads are formed in order of priority, each for every account at once.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from margins.methods.derivatives.commodities import BETWEEN_COMMODITIES, DELTA_DECIMALS, Held, to_decimals
from margins.methods.derivatives.contracts import unapplied
from margins.methods.exact.columns import Floats, Index, any_in, float_sums
from margins.methods.gaps import Gaps

_SIDES = {"A": 1, "B": -1}
_LEFT_DECIMALS = 9


def inter_month_charges(held: Held) -> tuple[Floats, Floats]:
    """Each holding's charge, and the delta that is left in each of its periods."""
    charges, left = np.zeros(len(held)), held.deltas.delta.copy()
    for spreads in held.contracts.nth("spreads"):
        if features := {commodity: each["unapplied"] for commodity, each in spreads.items() if each["unapplied"]}:
            _refuse_where_it_could_form(held, features, left)
        applied = {commodity: each for commodity, each in spreads.items() if commodity not in features}
        if applied:
            charges += _form_between_months(held, applied, left)
    return charges, left


def _refuse_where_it_could_form(held: Held, features: Mapping[int, str], left: Floats) -> None:
    long, short = (any_in(held.deltas.holding, len(held), rows) for rows in (left > 0, left < 0))
    failing = long & short & np.isin(held.commodity, list(features))
    held.gaps.note(np.arange(len(held)), failing, lambda row: unapplied(held.name(row), features[held.commodity[row]]))


def _form_between_months(held: Held, spreads: Mapping[int, Any], left: Floats) -> Floats:
    """The charge for as many of its commodity's spread as each holding's `left` allows."""
    contracts, holding = held.contracts, held.deltas.holding
    legs = []
    for turn in zip_longest(*(each["legs"] for each in spreads.values())):
        own = {commodity: leg for commodity, leg in zip(spreads, turn, strict=True) if leg}
        sides = contracts.spread_out({commodity: _SIDES[leg["side"]] for commodity, leg in own.items()})
        ratios = contracts.spread_out({commodity: leg["ratio"] for commodity, leg in own.items()}, np.nan)
        inside = contracts.within({commodity: leg["tier"] for commodity, leg in own.items()})
        legs.append(((sides[contracts.commodity_of_period] * inside)[held.deltas.period], ratios[held.commodity]))
    rates = contracts.spread_out({commodity: each["rate"] for commodity, each in spreads.items()})[held.commodity]

    charges = np.zeros(len(held))
    for side_a in (1, -1):
        facing = [np.flatnonzero(left * sides * side_a > 0) for sides, _ in legs]
        counts = np.full(len(held), np.nan)  # A ratio that is not a number marks a leg that a holding's spread lacks.
        for rows, (_, ratios) in zip(facing, legs, strict=True):
            counts = np.fmin(counts, float_sums(holding[rows], len(held), abs(left[rows])) / ratios)
        counts[np.isnan(counts)] = 0
        for rows, (_, ratios) in zip(facing, legs, strict=True):
            _use_up(left, rows, holding, counts * ratios)
        charges += counts * rates
    return charges


def _use_up(left: Floats, rows: Index, holding: Index, wanted: Floats) -> None:
    """Take what each holding wants from these rows of `left`, earliest period first."""
    while len(rows := rows[wanted[holding[rows]] > 0]):
        owners = holding[rows]
        earliest = np.concatenate([[True], owners[1:] != owners[:-1]])
        now, owners, rows = rows[earliest], owners[earliest], rows[~earliest]
        delta = left[now]
        used = np.minimum(wanted[owners], abs(delta))
        left[now] = to_decimals(delta - np.copysign(used, delta), _LEFT_DECIMALS)
        wanted[owners] -= used


def inter_commodity_credits(held: Held, price_risk: Floats, gaps: Gaps) -> Floats:
    contracts = held.contracts
    net = to_decimals(float_sums(held.deltas.holding, len(held), held.deltas.delta), DELTA_DECIMALS)
    credits, left = np.zeros(len(held)), net.copy()
    # Each account's holding of each commodity that anyone holds, or -1.
    commodities, row_of = np.unique(held.commodity, return_inverse=True)
    holdings = np.full((len(commodities), len(gaps)), -1)
    holdings[row_of, held.account] = np.arange(len(held))
    rows = {contracts.names[commodity]: row for row, commodity in enumerate(commodities.tolist())}

    for spread in contracts.spreads:
        legs = spread["legs"]
        names = [leg["commodity"] for leg in legs]
        if spread.get("in_one_commodity") and names[0] in rows:
            _refuse_where_it_could_form(held, {contracts.numbers[names[0]]: spread["unapplied"]}, held.deltas.delta)
        elif spread["unapplied"]:
            failing = (holdings[[rows[name] for name in rows.keys() & names]] >= 0).sum(axis=0) > 1
            message = unapplied(" against ".join(names), spread["unapplied"])
            gaps.note(np.arange(len(gaps)), failing, message, BETWEEN_COMMODITIES)
        elif all(name in rows for name in names):
            own = holdings[[rows[name] for name in names]]
            own = own[:, own.min(axis=0) >= 0]
            _refuse_some_periods(held, legs, own, gaps)
            facing = left[own] * [[_SIDES[leg["side"]]] for leg in legs]
            own = own[:, (facing.min(axis=0) > 0) | (facing.max(axis=0) < 0)]
            if own.size:
                ratios, delta = np.array([[leg["ratio"]] for leg in legs]), left[own]
                used = (abs(delta) / ratios).min(axis=0) * ratios
                credits[own] += spread["rate"] * used * price_risk[own] / abs(net[own])
                left[own] = to_decimals(delta - np.copysign(used, delta), DELTA_DECIMALS)
    return credits


def _refuse_some_periods(held: Held, legs: Sequence[Mapping[str, Any]], holdings: Index, gaps: Gaps) -> None:
    """`holdings` has a row for each leg, and a column for each account that holds them all."""
    if any(any(leg["tier"]) for leg in legs):
        inside = held.contracts.within({held.contracts.numbers[leg["commodity"]]: leg["tier"] for leg in legs})
        name = " against ".join(leg["commodity"] for leg in legs)
        message = unapplied(name, "an inter-commodity spread on some of the periods held")
        failing = held.strays_from(inside)[holdings].max(axis=0)
        gaps.note(held.account[holdings[0]], failing, message, BETWEEN_COMMODITIES)
