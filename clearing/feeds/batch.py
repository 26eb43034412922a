"""Files that are read together: what they must agree on, among themselves and with what is known."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from clearing.errors import Fault, Invalid, MissingData
from clearing.feeds.layout import Feed, Row, Table
from clearing.feeds.reader import MOST_FAULTS, read_file
from clearing.feeds.sources import Source, Unrecognised
from clearing.rules.values import as_text


@dataclass
class Batch:
    tables: list[Table]
    passed_over: list[str] = field(default_factory=list)

    def rows(self, feed: Feed) -> list[Row]:
        return [row for table in self.tables if table.feed is feed for row in table.rows]

    def need(self, *feeds: Feed) -> None:
        for feed in feeds:
            if not any(table.feed is feed for table in self.tables):
                raise MissingData(f"The folder has no {feed.name} file, with {', '.join(sorted(feed.required))}.")

    def check(self, known: Mapping[str, set[str]] | None) -> None:
        """Drop repeated rows, and raise every fault. `known` has the codes already stored, by feed.

        With no `known`, references are not checked: a file is being read on its own.
        """
        seen: dict[str, dict[object, tuple[str, int, Row]]] = {}
        codes = {name: set(stored) for name, stored in (known or {}).items()}
        unsound: set[str] = set()
        faults: list[Fault] = []
        for table in self.tables:
            found = [*table.faults, *_drop_repeats(table, seen.setdefault(table.feed.name, {}))]
            if known is not None:
                found += _unknown_codes(table, codes, unsound)
            faults += sorted(found, key=lambda fault: fault.line or 0)[: MOST_FAULTS + 1]
            if table.faults:
                unsound.add(table.feed.name)
            if len(table.feed.key) == 1:
                codes.setdefault(table.feed.name, set()).update(row[table.feed.key[0]] for row in table.rows)
        if faults:
            raise Invalid(f"{len(faults)} {'fault' if len(faults) == 1 else 'faults'}; nothing was used.", faults)


def read_batch(sources: Iterable[Source], feeds: Sequence[Feed], needed: Collection[Feed] | None = None) -> Batch:
    """Read files into the order of `feeds`, which is that of their dependencies."""
    batch = Batch([])
    for source in sources:
        try:
            batch.tables.append(read_file(source, feeds, needed))
        except Unrecognised as error:
            if not source.in_folder:
                raise
            batch.passed_over.append(error.message)
    batch.tables.sort(key=lambda table: feeds.index(table.feed))
    return batch


def _drop_repeats(table: Table, seen: dict[object, tuple[str, int, Row]]) -> list[Fault]:
    if not table.feed.key:
        return _split_sets(table, seen)
    key = itemgetter(*table.feed.key)
    rows, lines, faults = [], [], []
    for line, row in table.numbered():
        file, first_line, first = seen.setdefault(key(row), (table.file, line, row))
        if first is row:
            rows.append(row)
            lines.append(line)
        elif first != row:
            column = next(name for name in row | first if row.get(name) != first.get(name))
            what = ", ".join(as_text(row[name]) for name in table.feed.key)
            message = f"{what} is also on line {first_line} of {file}, with {as_text(first.get(column))!r}"
            faults.append(table.fault(line, column, message))
    table.rows, table.lines = rows, lines
    return faults


def _split_sets(table: Table, seen: dict[object, tuple[str, int, Row]]) -> list[Fault]:
    """Adding them up would double a file that was copied, and keeping one would lose half of one that was split."""
    sets = {tuple(row[name] for name in table.feed.whole): (table.file, line, row) for line, row in table.numbered()}
    sets.pop((), None)
    faults = [
        table.fault(
            line, None, f"{', '.join(filter(None, map(as_text, key)))} is also in {seen[key][0]}; give it in one file"
        )
        for key, (_, line, _) in sets.items()
        if key in seen
    ]
    seen.update(sets.items())
    return faults


def _unknown_codes(table: Table, codes: Mapping[str, set[str]], unsound: set[str]) -> list[Fault]:
    faults = []
    for column in table.feed.columns:
        # A fault in the members file would otherwise return as an unknown member on every line.
        if column.refers_to and column.refers_to not in unsound:
            listed = codes.get(column.refers_to, set())
            faults += [
                table.fault(line, column.name, f"unknown {column.name} {row[column.name]!r}")
                for line, row in table.numbered()
                if row[column.name] not in listed
            ]
    return faults
