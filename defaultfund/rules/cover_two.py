"""One day's cover-2: the two largest stress losses over initial margin (STLOIM) under one scenario."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules import money
from clearing.rules.membership import HOUSE, Account
from margins.rules.figures import Cents, Losses, Margin

_PAR = Decimal(1)


@dataclass(frozen=True)
class DayFigures:
    """A service's inputs for one day. Margins and losses are by account, ICS margins by member."""

    day: date
    margins: Mapping[str, Margin] = field(default_factory=dict)
    losses: Mapping[str, Losses] = field(default_factory=dict)
    ics_margins: Mapping[str, Decimal] = field(default_factory=dict)
    rates: Mapping[str, Decimal] = field(default_factory=dict)
    gaps: Sequence[str] = ()  # What the day's own margin run could not work.

    def rate(self, currency: str) -> Decimal:
        return _PAR if currency == money.EUR else self.rates[currency]


@dataclass(frozen=True)
class Defaulter:
    code: str
    members: tuple[str, ...]
    stloim: Decimal


@dataclass(frozen=True)
class CoverTwo:
    day: date
    scenario: str
    defaulters: tuple[Defaulter, ...]
    amount: Decimal
    member_margins: Mapping[str, int]  # In euro cents.


@dataclass(frozen=True, eq=False)
class DayLosses:
    """Each member's STLOIM under each scenario, and the same by defaulting unit: a member or a group."""

    day: date
    scenarios: tuple[str, ...]
    by_member: Mapping[str, Cents]
    units: tuple[tuple[str, tuple[str, ...]], ...]  # Each one's code and members, in order of code.
    table: Cents  # A row for each unit.
    member_margins: Mapping[str, int]


def day_losses(
    figures: DayFigures, accounts: Mapping[str, Account], groups: Mapping[str, str], house_offsets_clients: bool
) -> DayLosses:
    """`groups` is empty when members default one by one."""
    if gaps := figures.gaps or _gaps(figures):
        raise MissingData(f"The figures of {figures.day} are not complete.", gaps)
    # In this order, each market of each member is a block of rows, with its house accounts first.
    stressed = sorted((accounts[code] for code in figures.losses), key=lambda a: (a.member, a.market, a.kind != HOUSE))
    margins, over_margin = _in_euro(figures, [account.code for account in stressed])
    totals: dict[str, Any] = defaultdict(int)
    start = 0
    for (member, _), inside in groupby(stressed, attrgetter("member", "market")):
        kinds = [account.kind for account in inside]
        clients, end = start + kinds.count(HOUSE), start + len(kinds)
        totals[member] += _market_stloim(over_margin[start:clients], over_margin[clients:end], house_offsets_clients)
        start = end
    stloims = {
        member: np.maximum(total - money.cents(figures.ics_margins.get(member, 0)), 0)
        for member, total in totals.items()
    }

    # The flag keeps a group apart from a lone member that happens to have its code.
    grouped: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for member in sorted(stloims):
        grouped[groups.get(member, member), member in groups].append(member)
    units = tuple((code, tuple(members)) for (code, _), members in sorted(grouped.items()))
    table = np.array([sum(stloims[member] for member in members) for _, members in units])

    member_margins: dict[str, int] = defaultdict(int)
    for code, margin in margins.items():
        member_margins[accounts[code].member] += margin
    scenarios = next(iter(figures.losses.values())).scenarios
    return DayLosses(figures.day, scenarios, stloims, units, table, dict(member_margins))


def cover_two(losses: DayLosses) -> CoverTwo:
    totals = np.sort(losses.table, axis=0)[-2:].sum(axis=0)
    worst = int(totals.argmax())  # The first of equals, so the first scenario by code.
    defaulters = tuple(
        Defaulter(*losses.units[int(row)], money.from_cents(int(losses.table[row, worst])))
        for row in np.argsort(-losses.table[:, worst], kind="stable")[:2]
    )
    amount = money.from_cents(int(totals[worst]))
    return CoverTwo(losses.day, losses.scenarios[worst], defaulters, amount, losses.member_margins)


def _market_stloim(house: Cents, clients: Cents, house_offsets_clients: bool) -> Cents:
    """Each has a row for each account."""
    net, gross = house.sum(axis=0), np.maximum(clients, 0).sum(axis=0)
    return np.maximum(net + gross, 0) if house_offsets_clients else np.maximum(net, 0) + gross


def _in_euro(figures: DayFigures, stressed: Sequence[str]) -> tuple[dict[str, int], Cents]:
    """Every account's margin, and a row of loss less margin for each one in `stressed`."""
    margins = {
        code: money.euro_cents(margin.amount, figures.rate(margin.currency)) for code, margin in figures.margins.items()
    }
    try:
        vectors = (figures.losses[code] for code in stressed)
        losses = np.array([each.in_euro(figures.rate(each.currency)) for each in vectors])
        # NumPy wraps silently, so prove first that no sum can leave 64 bits.
        np.int64(sum(margins.values()) + sum(np.maximum(losses.max(axis=1), -losses.min(axis=1)).tolist()))
    except OverflowError:
        raise MissingData(
            f"The figures of {figures.day} cannot be used.",
            [f"{figures.day}: the amounts are too large in euro; check the exchange rates"],
        ) from None
    losses -= np.array([margins[code] for code in stressed])[:, None]
    return margins, losses


def _gaps(figures: DayFigures) -> list[str]:
    day, margins, losses = figures.day, figures.margins, figures.losses
    if not losses:
        return [f"{day}: no stress losses" + ("" if margins else " and no initial margins")]
    gaps = []
    if unmargined := losses.keys() - margins.keys():
        gaps.append(f"{day}: stress losses but no initial margin for {_listed(unmargined)}")
    if unstressed := {code for code, margin in margins.items() if margin.amount > 0} - losses.keys():
        gaps.append(f"{day}: initial margin but no stress losses for {_listed(unstressed)}")

    by_scenarios: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for scenarios, alike in groupby(losses, lambda code: losses[code].scenarios):  # Hashing each would be slow.
        by_scenarios[scenarios] += alike
    every = set().union(*by_scenarios)
    for scenarios, codes in sorted(by_scenarios.items()):
        if lacking := every - set(scenarios):
            gaps.append(f"{day}: no loss under scenario {_listed(lacking)} for {_listed(codes)}")

    currencies = {each.currency for each in margins.values()} | {each.currency for each in losses.values()}
    gaps += [f"{day}: no exchange rate for {each}" for each in sorted(currencies - {money.EUR} - figures.rates.keys())]
    return gaps


def _listed(codes: Iterable[str], most: int = 20) -> str:
    ordered = sorted(codes)
    return ", ".join(ordered[:most]) + (f" and {len(ordered) - most} more" if len(ordered) > most else "")
