"""Files that are read together: what they must agree on, among themselves and with what is known."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from clearing.errors import Fault, Invalid, MissingData
from clearing.reading.files.sources import Source, Unrecognised, files_in
from clearing.reading.layout import MOST_FAULTS, Feed, Row, Table
from clearing.reading.notation.totals import TOTALS_ROW, is_total
from clearing.reading.reader import read_file
from clearing.reading.spellings import codes_in, commonest, respell
from clearing.reading.stated import NOTHING, Stated
from clearing.rules.coded import Coded, first_alike, key_of
from clearing.rules.values import as_text


@dataclass
class Batch:
    tables: list[Table]
    passed_over: list[str] = field(default_factory=list)
    parameters: list[Mapping[str, Any]] = field(default_factory=list)  # Of notices, whose tables' codes files may use.

    def of(self, feed: Feed) -> list[Table]:
        return [table for table in self.tables if table.feed is feed]

    def rows(self, feed: Feed) -> list[Row]:
        return [row for table in self.of(feed) for row in table.rows]

    def need(self, *feeds: Feed) -> None:
        for feed in feeds:
            if not self.of(feed):
                raise MissingData(f"The folder has no {feed.name} file, with {', '.join(sorted(feed.required))}.")

    def check(self, known: Mapping[str, set[str]] | None) -> None:
        """Resolve codes, drop repeated rows, and raise every fault. `known` has the codes already stored, by feed.

        With no `known`, references are not checked: a file is being read on its own.
        """
        codes = defaultdict(set, {name: set(stored) for name, stored in (known or {}).items()})
        for name, listed in codes_in(self.parameters):
            codes[name].update(listed)
        # A fault in the members file would otherwise return as an unknown member on every line.
        unsound = {table.feed.name for table in self.tables if table.faults}
        found = {table: list(table.faults) for table in self.tables}
        for table in self.tables:
            self._resolve(table, codes)
        for feed in dict.fromkeys(table.feed for table in self.tables):
            compare = _join_parts if feed.further else _drop_repeats if feed.key else _split_sets
            for table, fault in compare(self.of(feed)):
                found[table].append(fault)
        faults: list[Fault] = []
        for table, own in found.items():
            own += _unknown_codes(table, codes, unsound) if known is not None else []
            faults += sorted(own, key=lambda fault: fault.line or 0)[:MOST_FAULTS]
            if len(own) > MOST_FAULTS:
                faults.append(table.fault(None, None, f"the list stops after {MOST_FAULTS} faults"))
        if faults:
            raise Invalid(f"{len(faults)} {'fault' if len(faults) == 1 else 'faults'}; nothing was used.", faults)

    def _resolve(self, table: Table, codes: dict[str, set[str]]) -> None:
        for column in table.feed.columns:
            if column.refers_to:
                respell(table, column.name, codes[column.refers_to], must_be_known=True)
            elif callable(column.spelt_as):
                respell(table, column.name, column.spelt_as(self.tables))
            elif column.spelt_as:
                known = set().union(*(codes[name] for name in column.spelt_as))
                known |= commonest(table.columns[column.name], but=known) if column.is_label else set()
                respell(table, column.name, known)
                codes[column.spelt_as[0]].update(table.columns[column.name].distinct().values)


def read_batch(
    sources: Iterable[Source], feeds: Sequence[Feed], needed: Collection[Feed] | None = None, stated: Stated = NOTHING
) -> Batch:
    """Read files into the order of `feeds`, which is that of their dependencies."""
    batch = Batch([])
    for source in files_in(sources):
        try:
            batch.tables.append(read_file(source, feeds, needed, stated))
        except Unrecognised as error:
            if not source.in_folder:
                raise
            batch.passed_over.append(error.message)
    batch.tables.sort(key=lambda table: (feeds.index(table.feed), table.is_presumed))
    return batch


def _drop_repeats(tables: list[Table]) -> list[tuple[Table, Fault]]:
    """Among one feed's tables, a row that says the same again goes; one that says otherwise is a fault."""
    key = tables[0].feed.key
    first = first_alike(key_of(Coded.joined([table.columns[name] for table in tables]) for name in key))
    is_first = first == np.arange(len(first))
    starts = np.cumsum([0, *(table.size for table in tables)]).tolist()
    faults: list[tuple[Table, Fault]] = []
    for table, start in zip(tables, starts, strict=False):
        most = len(faults) + MOST_FAULTS
        for place in np.flatnonzero(~is_first[start : start + table.size]).tolist():
            number = bisect_right(starts, first[start + place]) - 1
            other, at = tables[number], first[start + place] - starts[number]
            if (row := table.row(place)) != (earlier := other.row(at)):
                column = next(name for name in row | earlier if row.get(name) != earlier.get(name))
                own = [row[name] for name in key]
                message = _also(own, other.places[at], other, earlier.get(column), row.get(column))
                faults.append((table, table.fault(int(table.places[place]), column, message)))
                if len(faults) > most:
                    break
    for table, start in zip(tables, starts, strict=False):
        table.keep(is_first[start : start + table.size])
    return faults


def _join_parts(tables: list[Table]) -> Iterator[tuple[Table, Fault]]:
    """Where a row's further columns may come from several files, as a curve's tenors do, each figure must agree.

    A file's own rows for one key become one row.
    """
    feed = tables[0].feed
    seen: dict[tuple[Any, ...], tuple[Any, Table, int]] = {}
    for table in tables:
        further = feed.columns_for(table.columns)[len(feed.columns) :]
        joined: dict[tuple[Any, ...], Row] = {}
        is_first = np.zeros(table.size, np.bool_)
        for place, (line, row) in enumerate(table.numbered()):
            key = tuple(row[name] for name in feed.key)
            is_first[place] = key not in joined
            whole = joined.setdefault(key, row)
            for column in (each for each in further if row[each.name] is not None):
                whole[column.name] = figure = row[column.name]
                earlier, other, at = seen.setdefault((*key, column.same_as or column.name), (figure, table, line))
                if earlier != figure:
                    yield table, table.fault(line, column.name, _also(key, at, other, earlier, figure))
        if not is_first.all():
            columns = {name: Coded.of([row[name] for row in joined.values()]) for name in table.columns}
            table.change(columns, table.places[is_first])


def _also(key: Iterable[Any], line: int, other: Table, earlier: Any, now: Any) -> str:
    what = ", ".join(map(as_text, key))
    return f"{what} is also on line {line} of {other.file}, with {as_text(earlier)!r}, not {as_text(now)!r}"


def _split_sets(tables: list[Table]) -> Iterator[tuple[Table, Fault]]:
    """Adding them up would double a file that was copied, and keeping one would lose half of one that was split."""
    seen: dict[object, Table] = {}
    for table in tables if len(tables) > 1 and tables[0].feed.whole else ():
        for key, rows in table.groups(*table.feed.whole):
            if (other := seen.setdefault(key, table)) is not table:
                message = f"{', '.join(filter(None, map(as_text, key)))} is also in {other.file}; give it in one file"
                yield table, table.fault(int(table.places[rows[-1]]), None, message)


def _unknown_codes(table: Table, codes: Mapping[str, set[str]], unsound: set[str]) -> Iterator[Fault]:
    for column in table.feed.columns:
        if column.refers_to and column.refers_to not in unsound:
            known = table.columns[column.name].among(codes[column.refers_to])
            yield from table.faults_at(~known, column.name, partial(_unknown, column.name))


def _unknown(name: str, row: Row) -> str:
    return TOTALS_ROW if is_total(row[name]) else f"unknown {name} {row[name]!r}"
