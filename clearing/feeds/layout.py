"""How a feed is declared, and what reading one gives."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from clearing.errors import Fault
from clearing.rules import values
from clearing.rules.membership import SERVICES
from clearing.rules.money import EUR, exactly, plain

Row = dict[str, Any]


@dataclass(frozen=True)
class Column:
    name: str
    parse: Callable[[str], Any]
    required: bool = True
    blank: Any = None  # What an optional column means when it is blank or absent.
    refers_to: str | None = None  # The feed whose key this column must be.
    is_amount: bool = False


@dataclass(frozen=True)
class Document:
    """How a feed that comes as XML is known by its root's namespace, and read into a table."""

    about: str
    knows: Callable[[str], bool]
    read: Callable[[Any, "Table"], None]  # Takes the source.


@dataclass(frozen=True, eq=False)
class Feed:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]  # Empty if two equal rows are two things.
    check: Callable[["Table"], Iterable[Fault]] | None = None  # For rules that span columns or rows.
    document: Document | None = None
    whole: tuple[str, ...] = ()  # Rows that agree on these columns are one set, which comes in one file.
    further: Callable[[str], Column | None] | None = None  # For columns that are known by their pattern.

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
        amounts = {column.name for column in self.columns if column.is_amount}
        return {
            name: (exactly(value).replace(",", "") if name in amounts else plain(value))
            if isinstance(value, Decimal)
            else values.as_json(value)
            for name, value in row.items()
        }

    def from_json(self, stored: Row) -> Row:
        texts = {name: values.as_text(value) for name, value in stored.items()}
        columns = (column for column in self.columns_for(stored) if column.name in stored)
        return {each.name: each.parse(texts[each.name]) if texts[each.name] else each.blank for each in columns}


@dataclass
class Table:
    """One file's rows, typed. A row with a fault is left out, and the fault kept."""

    feed: Feed
    file: str
    checksum: str
    given: set[str]  # The columns that the file has: an absent one leaves a stored record alone.
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def numbered(self) -> Iterator[tuple[int, Row]]:
        return zip(self.lines, self.rows, strict=True)

    def fault(self, line: int | None, column: str | None, message: str) -> Fault:
        return Fault(message, self.file, line, column)


def optional(name: str, parse: Callable[[str], Any], blank: Any = None) -> Column:
    return Column(name, parse, required=False, blank=blank)


DATE = Column("date", values.iso_date)
MEMBER = Column("member", values.code, refers_to="members")
ACCOUNT = Column("account", values.code, refers_to="accounts")
SERVICE = Column("service", values.one_of(*SERVICES))
CURRENCY = optional("currency", values.currency, EUR)
