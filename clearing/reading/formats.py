"""A file's one number format and one order of dates: shown by its cells, or stated, and never guessed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from clearing.reading.layout import Column
from clearing.reading.notation.dates import DAY_FIRST, MONTH_FIRST, Day
from clearing.reading.notation.numbers import COMMA, POINT, Number
from clearing.rules.coded import Coded, Indexes

Pair = tuple[str, str]


@dataclass(frozen=True)
class Choice:
    """One of two ways to read a file, with the words that say why. With no `way`, cells that need one are in doubt."""

    way: str = ""
    why: str = ""
    note: str = ""


@dataclass(frozen=True)
class Seen:
    """What a column's cells can mean. Where many were read in bulk, `shows` says which way each points to."""

    column: Column
    cells: Coded
    readings: dict[int, Any]
    shows: Sequence[tuple[str, Indexes]] = ()


def decimal_mark(seen: Sequence[Seen], lines: Indexes, stated: str, points_are_decimal: bool, quietly: bool) -> Choice:
    """With `points_are_decimal`, a rate or price such as 1.100 is what it seems, though nothing else shows it."""
    if stated:
        return Choice(stated, "as stated")
    if shown := _most_shown(seen, lines, (POINT, COMMA), _mark_shown):
        return shown
    doubtful = [(each, number) for each in seen for number in each.readings.values() if number.point != number.comma]
    if (
        doubtful
        and points_are_decimal
        and all(not each.column.is_sum and "." in number.point for each, number in doubtful)
    ):
        note = (
            f"Points are read as decimal, as in {doubtful[0][1].point}. If they mark thousands, state a decimal comma."
        )
        return Choice(POINT, note="" if quietly else note)
    return Choice()


def _mark_shown(column: Column, number: Number) -> str | None:
    if number.point is None or number.comma is None:
        return POINT if number.point else COMMA if number.comma else None
    if column.is_percent and number.point != number.comma:  # No percentage here reaches a thousand.
        return POINT if "." in number.point else COMMA
    return None


def date_order(seen: Sequence[Seen], lines: Indexes, stated: str) -> Choice:
    if stated:
        return Choice(stated, "as stated")
    if shown := _most_shown(seen, lines, (DAY_FIRST, MONTH_FIRST), _order_shown):
        note = f"Dates are read as month-first, {shown.why}." if shown.way == MONTH_FIRST else ""
        return Choice(shown.way, shown.why, note)
    return Choice(DAY_FIRST) if any(day.has_dots for each in seen for day in each.readings.values()) else Choice()


def _order_shown(_: Column, day: Day) -> str | None:
    if day.short_year or bool(day.day_first) == bool(day.month_first):
        return None
    return DAY_FIRST if day.day_first else MONTH_FIRST


def _most_shown(seen: Sequence[Seen], lines: Indexes, ways: Pair, shown_by: Any) -> Choice | None:
    """If cells disagree the file is refused, and it is the fewer that are listed."""
    rows: dict[str, list[Indexes]] = {way: [] for way in ways}
    for each in seen:
        shown = [(shown_by(each.column, reading), place) for place, reading in each.readings.items()]
        for way in ways:
            marked = np.zeros(len(each.cells.values), np.bool_)
            marked[[place for own, place in shown if own == way]] = True
            for own, places in each.shows:
                marked[places] |= own == way
            if marked.any() and len(found := np.flatnonzero(marked[each.cells.codes])):
                rows[way].append(found)
    counts = [(sum(map(len, own)), -_first(own), way) for way, own in rows.items() if own]
    if not counts:
        return None
    _, first, way = max(counts, key=itemgetter(0, 1))
    return Choice(way, f"as on line {lines[-first]}")


def _first(rows: Iterable[Indexes]) -> int:
    return min(int(each[0]) for each in rows)
