"""Amounts in columns, for the command line."""

from collections.abc import Mapping
from typing import Any

from clearing.rules.money import shown


def table(title: str, first: str, rows: Mapping[str, Mapping[str, Any]], columns: Mapping[str, str]) -> str:
    """A line for each code in `rows`. `columns` maps each heading to the key of its amount."""
    lines = [[first, *columns]]
    for code, row in sorted(rows.items()):
        lines.append([code, *("-" if row[key] is None else shown(row[key]) for key in columns.values())])
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    laid_out = ["  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines]
    return "\n".join([title, "", *laid_out])
