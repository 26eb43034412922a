"""Parameters that are tables: bands, class tables and lists of haircuts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from clearing.rules import values


@dataclass(frozen=True)
class Cell:
    label: str
    parse: Callable[[str], Any]
    name: str = ""  # Its key, where a row is stored as named values and not as a list.


@dataclass(frozen=True)
class TableShape:
    """Rows nest under their `keys`, as TOML writes them. With no keys the table is a list of rows."""

    keys: tuple[Cell, ...]
    cells: tuple[Cell, ...]
    check: Callable[[Any], None] | None = None

    @property
    def columns(self) -> tuple[Cell, ...]:
        return self.keys + self.cells

    def rows(self, table: Any, depth: int = 0) -> list[list[Any]]:
        """The nested form laid flat."""
        if table == values.NONE:
            return []
        if not self.keys and isinstance(table, list | tuple):
            return [self._flat(row) for row in table]
        if depth < len(self.keys) and isinstance(table, Mapping):
            return [[key, *row] for key, inner in table.items() for row in self.rows(inner, depth + 1)]
        if depth == len(self.keys) > 0:
            return [self._flat(table)]
        raise self._expected()

    def nest(self, rows: Sequence[Sequence[Any]]) -> Any:
        """Flat rows, checked and typed, in the nested form."""
        listed, nested = [], dict[str, Any]()
        for number, row in enumerate(rows, 1):
            typed = [self._typed(number, cell, value) for cell, value in zip(self.columns, row, strict=True)]
            keys, cells = typed[: len(self.keys)], typed[len(self.keys) :]
            stored: Any = cells if len(cells) > 1 else cells[0]
            if self.cells[0].name:
                stored = {cell.name: value for cell, value in zip(self.cells, cells, strict=True)}
            listed.append(stored)
            if keys:
                level = nested
                for key in keys[:-1]:
                    level = level.setdefault(key, {})
                if keys[-1] in level:
                    raise ValueError(f"each row once, but row {number} repeats {', '.join(keys)}")
                level[keys[-1]] = stored
        table = nested if self.keys else listed
        if self.check:
            self.check(table)
        return table

    def parse(self, table: Any) -> Any:
        return self.nest(self.rows(table))

    def _flat(self, row: Any) -> list[Any]:
        if self.cells[0].name:
            if isinstance(row, Mapping) and row.keys() == {cell.name for cell in self.cells}:
                return [row[cell.name] for cell in self.cells]
        elif len(self.cells) == 1:
            return [row]
        elif isinstance(row, list | tuple) and len(row) == len(self.cells):
            return list(row)
        raise self._expected()

    def _expected(self) -> ValueError:
        return ValueError(f"a table of {', '.join(cell.name or cell.label for cell in self.columns)}")

    @staticmethod
    def _typed(number: int, cell: Cell, value: Any) -> Any:
        try:
            if isinstance(value, list | tuple | Mapping):
                raise ValueError("a single value")
            return cell.parse(values.as_text(value))
        except ValueError as expected:
            raise ValueError(f"{expected} in row {number}, {cell.label}") from None


def percent(label: str, name: str = "") -> Cell:
    return Cell(f"{label} (%)", values.percentage(100), name)


def _ascending_from_zero(bands: list[list[Decimal]]) -> None:
    starts = [start for start, _ in bands]
    if not starts or starts[0] != 0 or starts != sorted(set(starts)):
        raise ValueError("bands that start from 0 and ascend")


def bands(start: str) -> TableShape:
    return TableShape((), (Cell(f"From {start}", values.not_negative), percent("Rate")), _ascending_from_zero)
