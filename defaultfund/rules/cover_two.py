"""One day's cover-2: the two largest stress losses over initial margin (STLOIM) under one scenario."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.errors import MissingData
from clearing.rules import money
from clearing.rules.membership import HOUSE, Account
from margins.rules.figures import Cents, Losses, Margin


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
        return Decimal(1) if currency == money.EUR else self.rates[currency]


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
    margins, losses = _in_euro(figures)

    by_member: dict[str, list[tuple[Account, Cents]]] = defaultdict(list)
    for code, loss in losses.items():
        by_member[accounts[code].member].append((accounts[code], loss - margins[code]))
    stloims = {
        member: _member_stloim(own, money.cents(figures.ics_margins.get(member, 0)), house_offsets_clients)
        for member, own in by_member.items()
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


def _member_stloim(own: list[tuple[Account, Cents]], ics_margin: int, house_offsets_clients: bool) -> Cents:
    nothing = total = np.zeros_like(own[0][1])
    for market in {account.market for account, _ in own}:
        inside = [(account.kind, stloim) for account, stloim in own if account.market == market]
        house = sum((stloim for kind, stloim in inside if kind == HOUSE), nothing)
        clients = sum((np.maximum(stloim, 0) for kind, stloim in inside if kind != HOUSE), nothing)
        total = total + (np.maximum(house + clients, 0) if house_offsets_clients else np.maximum(house, 0) + clients)
    return np.maximum(total - ics_margin, 0)


def _in_euro(figures: DayFigures) -> tuple[dict[str, int], dict[str, Cents]]:
    margins = {
        code: money.euro_cents(margin.amount, figures.rate(margin.currency)) for code, margin in figures.margins.items()
    }
    try:
        losses = {code: loss.in_euro(figures.rate(loss.currency)) for code, loss in figures.losses.items()}
        # NumPy wraps silently, so prove first that no sum can leave 64 bits.
        np.int64(sum(margins.values()) + sum(int(np.abs(loss).max()) for loss in losses.values()))
    except OverflowError:
        raise MissingData(
            f"The figures of {figures.day} cannot be used.",
            [f"{figures.day}: the amounts are too large in euro; check the exchange rates"],
        ) from None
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
    for code, loss in losses.items():
        by_scenarios[loss.scenarios].append(code)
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
