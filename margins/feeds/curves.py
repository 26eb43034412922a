"""A curve's tenors: as columns or as rows, in one file or in several."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from clearing.errors import Fault
from clearing.reading.files.sheets import check_size
from clearing.reading.layout import Column, Row, Table
from clearing.rules import values
from clearing.rules.coded import Coded
from margins.methods.market import years_of
from margins.methods.stress import scenarios

_KEY, _TENOR, _RATE = ("date", "curve"), "tenor", "rate_pct"
# As in 18M and "10 Yr"; the ECB's spot rate SR_1Y6M; and Eurostat's Y1_M6.
_SPELLINGS = (
    re.compile(r"(?:sr_)?(?:([0-9]{1,3})[ -]?y(?:rs?|ears?)?)? ?(?:([0-9]{1,3})[ -]?m(?:o|onths?)?)?"),
    re.compile(r"(?:y([0-9]{1,3}))?_?(?:m([0-9]{1,3}))?"),
)


def rate(text: str) -> object:
    if abs(percent := values.number(text)) > 100:
        raise ValueError("a percentage from -100 to 100")
    return percent


def _tenor(text: str) -> str:
    found = next(filter(None, (each.fullmatch(text.lower()) for each in _SPELLINGS)), None)
    months = 12 * int(found[1] or 0) + int(found[2] or 0) if found else 0
    return scenarios.tenor(f"{months}m" if months % 12 else f"{months // 12}y").lower()


def further_column(name: str) -> Column | None:
    if name in (_TENOR, _RATE):
        return Column(name, _tenor) if name == _TENOR else Column(name, rate, is_percent=True)
    try:
        scenarios.tenor(name)
    except ValueError:
        return None
    return Column(name, rate, is_percent=True, same_as=str(years_of(name)))


def by_tenor(table: Table) -> Iterator[Fault]:
    """Give a file that has a row for each tenor a column for each."""
    tenors = table.given - set(_KEY)
    if tenors == {_TENOR, _RATE}:
        yield from _across(table)
    elif not tenors or tenors & {_TENOR, _RATE} or len(set(map(years_of, tenors))) != len(tenors):
        yield table.fault(
            None, None, "a curve needs a column for each of its tenors, once, such as 3M and 10Y; or tenor and rate_pct"
        )
        table.change({name: table.columns[name] for name in _KEY})
    else:
        table.change({name: table.columns[name] for name in (*_KEY, *sorted(tenors, key=years_of))})


def _across(table: Table) -> Iterator[Fault]:
    days: dict[tuple[Any, ...], dict[str, tuple[int, Any]]] = {}
    for line, row in table.numbered():
        own = days.setdefault((row["date"], row["curve"]), {})
        first, earlier = own.setdefault(row[_TENOR], (line, row[_RATE]))
        if earlier != row[_RATE]:
            yield table.fault(
                line,
                _RATE,
                f"{row['date']}, {row['curve']}, {row[_TENOR].upper()} is also on line {first}, with '{earlier}', "
                f"not '{row[_RATE]}'; if the file holds several series, have the mapping read only one",
            )
    tenors = sorted(table.columns[_TENOR].distinct().values, key=years_of)
    check_size(table.file, len(days), len(tenors))
    columns = {name: Coded.of(key[place] for key in days) for place, name in enumerate(_KEY)}
    columns |= {tenor: Coded.of(own.get(tenor, (0, None))[1] for own in days.values()) for tenor in tenors}
    table.given = set(columns)
    table.change(columns, np.array([min(own.values())[0] for own in days.values()], np.int32))


def joined(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> Row:
    """One day's rates from two files. A tenor keeps its first spelling, such as 12m for 1y, as its history has."""
    spelt = {years_of(tenor): tenor for tenor in earlier}
    return {**earlier, **{spelt.get(years_of(tenor), tenor): each for tenor, each in later.items()}}
