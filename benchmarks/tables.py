"""A feed's rows as columns, and the same as lists, as rows and as a CSV file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clearing.rules.coded import Coded
from clearing.rules.money import all_from_cents
from clearing.rules.values import as_text
from margins.methods.exact.ratios import Ratios

Table = dict[str, Coded | Ratios]  # Amounts are in hundredths.


def table_of(rows: Sequence[Mapping[str, Any]]) -> Table:
    return {name: Coded([row[name] for row in rows], np.arange(len(rows))) for name in rows[0]}


def always(value: Any, count: int) -> Coded:
    return Coded([value], np.zeros(count, dtype=np.int64))


def hundredths(numbers: Any) -> Ratios:
    return Ratios(np.rint(numbers).astype(np.int64), 100)


def as_lists(table: Table) -> dict[str, list[Any]]:
    return {
        name: column.tolist() if isinstance(column, Coded) else all_from_cents(column.numerators.tolist())
        for name, column in table.items()
    }


def as_rows(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, cells, strict=True)) for cells in zip(*as_lists(table).values(), strict=True)]


def write_csv(table: Table, path: Path) -> Path:
    import polars as pl  # Kept out of the memory of the rows that write no file.

    def texts(column: Coded | Ratios) -> pl.Series:
        if isinstance(column, Coded):
            return pl.Series([as_text(value) or None for value in column.values], dtype=pl.String).gather(column.codes)
        return pl.Series(column.numerators).cast(pl.Decimal(20, 2)) / 100

    pl.DataFrame({name: texts(column) for name, column in table.items()}).write_csv(path)
    return path
