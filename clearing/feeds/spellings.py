"""Codes that are written in another case than the one that is stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from clearing.feeds.layout import Table


def respell(table: Table, name: str, known: Iterable[str], must_be_known: bool = False) -> None:
    """Change each code to the one known code that differs from it only in case.

    Where a new code may be meant, a file that has both spellings is taken to mean two things.
    """
    column, known = table.columns[name], set(known)
    if not known or known.issuperset(column.values):
        return
    column = column.distinct()
    by_fold, own = _by_fold(known), _by_fold(column.values)
    changes = {
        code: fitting[0]
        for code in column.values
        if code not in known
        and len(fitting := by_fold.get(code.casefold(), ())) == 1
        and (must_be_known or len(own[code.casefold()]) == 1)
    }
    if changes:
        table.change(table.columns | {name: column.map(lambda code: changes.get(code, code))})
        code, stored = next(iter(changes.items()))
        more = f", and {len(changes) - 1:,} more in another case" if len(changes) > 1 else ""
        table.notes.append(f"The {name.replace('_', ' ')} {code!r} is read as {stored!r}{more}.")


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
