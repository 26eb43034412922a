"""Codes that are written in another case than the one that is stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from clearing.reading.layout import Table
from clearing.rules.coded import Coded, first_alike, key_of


def respell(table: Table, name: str, known: Iterable[str], must_be_known: bool = False) -> None:
    """Change each code to the one known code that differs from it only in case.

    Where a new code may be meant, two spellings that tell two rows apart are taken to be two things.
    """
    column, known = table.columns[name], set(known)
    if not known or known.issuperset(column.values):
        return
    column, spellings = column.distinct(), _by_fold(known)
    fitting = {code: spellings.get(code.casefold(), []) for code in column.values if code not in known}
    changes = {code: own[0] for code, own in fitting.items() if len(own) == 1}
    if changes and name in table.feed.key and not must_be_known:
        folded = column.map(str.casefold)
        first = first_alike(key_of(folded if each == name else table.columns[each] for each in table.feed.key))
        apart = set(folded[column.codes != column.codes[first]].tolist())
        changes = {code: stored for code, stored in changes.items() if code.casefold() not in apart}
    if changes:
        table.change(table.columns | {name: column.map(lambda code: changes.get(code, code))})
        code, stored = next(iter(changes.items()))
        more = f", and {len(changes) - 1:,} more in another case" if len(changes) > 1 else ""
        table.notes.append(f"The {name.replace('_', ' ')} {code!r} is read as {stored!r}{more}.")


def commonest(column: Coded, but: Iterable[str]) -> set[str]:
    """The commonest spelling of each code, leaving out those that are known in any case."""
    column, known = column.distinct(), _by_fold(but)
    counts = dict(zip(column.values, np.bincount(column.codes).tolist(), strict=True))
    return {max(own, key=counts.__getitem__) for fold, own in _by_fold(counts).items() if fold not in known}


def codes_in(notices: Iterable[Mapping[str, Any]]) -> Iterator[tuple[str, list[str]]]:
    """For each parameter of the notices, the codes by which its table is looked up, such as classes or baskets."""
    for groups in notices:
        for group in groups.values():
            yield from ((name, _keys(value)) for name, value in (group.items() if isinstance(group, dict) else ()))


def _keys(table: Any) -> list[str]:
    return [*table, *(key for inner in table.values() for key in _keys(inner))] if isinstance(table, dict) else []


def _by_fold(codes: Iterable[str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for code in codes:
        found[code.casefold()].append(code)
    return found
