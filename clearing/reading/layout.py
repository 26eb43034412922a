"""How a feed is declared, and what reading one gives."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, partial
from itertools import repeat
from typing import Any

import numpy as np

from clearing.errors import Fault
from clearing.rules import values
from clearing.rules.coded import Coded, Indexes, Mask, first_alike, key_of
from clearing.rules.money import exactly, plain

Row = dict[str, Any]
MOST_FAULTS = 200


@dataclass(frozen=True)
class Column:
    name: str
    parse: Callable[[str], Any]
    required: bool = True
    blank: Any = None  # What an optional column means when it is blank or absent.
    refers_to: str | None = None  # The feed whose key this column must be.
    is_amount: bool = False
    is_percent: bool = False
    # The codes that these resolve to when only their case differs: those of the lists named, to the first of which
    # they are added; or those that a function finds in the batch's tables.
    spelt_as: tuple[str, ...] | Callable[[Sequence["Table"]], Iterable[str]] = ()
    is_label: bool = False  # No list need have it, so a new one takes the spelling that its file uses most.
    # The column that a currency sign must agree with; euro if the feed lacks it. With None, the file cannot tell.
    currency_in: str | None = "currency"
    of_security: bool = False  # It is in its security's currency, against which its signs are checked later.
    may_be_blank: bool = False  # For a required column: its heading must be there, but a cell may be empty.
    same_as: str = ""  # Of a further column, the one name of all its spellings, as 12M and 1Y have.

    @property
    def is_number(self) -> bool:
        return self.is_percent or self.parse in (values.number, values.not_negative, values.above_zero, values.money)

    @property
    def is_sum(self) -> bool:
        return self.is_amount or self.parse is values.money

    @property
    def is_date(self) -> bool:
        return self.parse in (values.iso_date, values.any_date)


@dataclass(frozen=True)
class Wide:
    """A second layout, with a column of `figure` for each value of `across`."""

    across: str
    figure: str
    fits: Callable[[Sequence[str]], bool]  # Takes the headings that would be read so.
    no_figure: tuple[str, ...] = ()  # What a cell holds when there is none.


@dataclass(frozen=True)
class Document:
    """How a feed that comes as XML is known by its root's namespace, and read into a table."""

    about: str
    knows: Callable[[str], bool]
    read: Callable[[Any, "Table"], None]  # Takes the source, and adds to the table's `rows` and `lines`.


@dataclass(frozen=True, eq=False)
class Feed:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]  # Empty if two equal rows are two things.
    check: Callable[["Table"], Iterable[Fault]] | None = None  # For rules that span columns or rows.
    document: Document | None = None
    whole: tuple[str, ...] = ()  # Rows that agree on these columns are one set, which comes in one file.
    further: Callable[[str], Column | None] | None = None  # For columns that are known by their pattern.
    wide: Wide | None = None
    has_gaps: bool = False  # Whether it is a market series, which a source may print between lines of description.
    arrange: Callable[["Table"], Iterable[Fault]] | None = None  # Brings a second layout's typed rows into the first.

    @property
    def required(self) -> set[str]:
        return {column.name for column in self.columns if column.required}

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def columns_for(self, header: Iterable[str]) -> tuple[Column, ...]:
        further = (self.further(name) for name in header if name not in self.names) if self.further else ()
        return self.columns + tuple(filter(None, further))

    def as_json(self, row: Row) -> Row:
        """A row as it is shown and stored: one spelling for each number, however the file wrote it."""
        return {name: self.json_value(name, value) for name, value in row.items()}

    def json_value(self, name: str, value: Any) -> Any:
        if not isinstance(value, Decimal):
            return values.as_json(value)
        return exactly(value).replace(",", "") if name in self._amounts else plain(value)

    @cached_property
    def _amounts(self) -> set[str]:
        return {column.name for column in self.columns if column.is_amount}

    def from_json(self, stored: Row) -> Row:
        texts = {name: values.as_text(value) for name, value in stored.items()}
        columns = (column for column in self.columns_for(stored) if column.name in stored)
        return {each.name: each.parse(texts[each.name]) if texts[each.name] else each.blank for each in columns}


@dataclass(eq=False)
class Table:
    """One file's typed columns. A row with a fault is left out, and the fault kept.

    `rows` are built when they are first asked for. A large table is better read by its `columns`.
    """

    feed: Feed
    file: str
    checksum: str
    given: set[str]  # The columns that the file has: an absent one leaves a stored record alone.
    columns: dict[str, Coded] = field(default_factory=dict)  # Absent ones too, filled with their blank.
    places: Indexes = field(default_factory=lambda: np.zeros(0, np.int32))  # Each row's line.
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_presumed: bool = False  # A wide table that only its shape ties to its feed.
    sections: list[Any] = field(default_factory=list)  # What a document says beside its rows, for its store.
    # By column and sign, the lines that show a currency which the file itself cannot check.
    signs: dict[tuple[str, str], Indexes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.columns = self.columns or {name: Coded.of(()) for name in self.feed.names}

    @property
    def size(self) -> int:
        return len(self.places)

    @cached_property
    def rows(self) -> list[Row]:
        return _rows(self.columns)

    @cached_property
    def lines(self) -> list[int]:
        return self.places.tolist()

    def numbered(self) -> Iterator[tuple[int, Row]]:
        return zip(self.lines, self.rows, strict=True)

    def row(self, place: int) -> Row:
        return {name: column[place] for name, column in self.columns.items()}

    def json_rows(self, *but: str) -> list[Row]:
        """Each row as `Feed.as_json` gives it, without the columns named."""
        own = {name: column for name, column in self.columns.items() if name not in but}
        return _rows({name: each.map(partial(self.feed.json_value, name)) for name, each in own.items()})

    def groups(self, *names: str) -> Iterator[tuple[tuple[Any, ...], Indexes]]:
        """The values of the named columns, with the rows that have them. Both come in the order of the file."""
        first = first_alike(key_of(self.columns[name] for name in names))
        order = np.argsort(first, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(first[order])) + 1) if self.size else ():
            yield tuple(self.columns[name][rows[0]] for name in names), rows

    def change(self, columns: dict[str, Coded], places: Indexes | None = None) -> None:
        self.columns, self.places = columns, self.places if places is None else places
        for built in ("rows", "lines"):
            vars(self).pop(built, None)

    def keep(self, rows: Mask) -> None:
        if not rows.all():
            self.change({name: column[rows] for name, column in self.columns.items()}, self.places[rows])

    def fault(self, line: int | None, column: str | None, message: str) -> Fault:
        return Fault(message, self.file, line, column)

    def faults_at(self, rows: Mask, column: str | None, message: Callable[[Row], str]) -> list[Fault]:
        found = np.flatnonzero(rows)[: MOST_FAULTS + 1].tolist()
        return [self.fault(int(self.places[row]), column, message(self.row(row))) for row in found]


def _rows(columns: dict[str, Coded]) -> list[Row]:
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    return list(map(dict, map(zip, repeat(list(columns)), cells)))


def optional(name: str, parse: Callable[[str], Any], blank: Any = None, **options: Any) -> Column:
    return Column(name, parse, required=False, blank=blank, **options)
