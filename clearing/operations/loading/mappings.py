"""Saved column mappings: how each source writes its files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, fields, replace

from clearing.errors import Fault, Invalid
from clearing.models.loading.mappings import Mapping
from clearing.operations import locks
from clearing.operations.acting import Actor, acting
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.files.encodings import code_page
from clearing.reading.files.sheets import MOST_COLUMNS
from clearing.reading.headers import column_name
from clearing.reading.layout import Column, Feed
from clearing.reading.notation.dates import ORDERS
from clearing.reading.notation.numbers import MARKS
from clearing.reading.stated import ColumnMap, Stated
from clearing.roles import Right
from clearing.rules import values


def save_mapping(actor: Actor, source: str, layout: ColumnMap, reason: str = "") -> Mapping:
    """It replaces the source's mapping for that feed and those files, and one that gave them another feed."""
    with acting(actor, Right.LOAD, "save a mapping", reason):
        layout = checked(layout)
        locks.changing_inputs()
        own = Mapping.objects.filter(source__iexact=_checked(source))
        source = own.values_list("source", flat=True).first() or source
        for other in own.filter(files=layout.files, sheet=layout.sheet, only=layout.only).exclude(feed=layout.feed):
            if other.columns and set(map(column_name, other.columns)) == set(map(column_name, layout.columns)):
                other.delete()
        return Mapping.objects.update_or_create(
            source=source, feed=layout.feed, files=layout.files, defaults=asdict(layout)
        )[0]


def maps_of(source: str) -> list[ColumnMap]:
    saved = Mapping.objects.filter(source__iexact=_checked(source)).order_by("pk")
    return [ColumnMap(**row) for row in saved.values(*(each.name for each in fields(ColumnMap)))]


def sources() -> list[str]:
    return list(Mapping.objects.order_by("source").values_list("source", flat=True).distinct())


def stated_for(source: str = "", decimal: str = "", dates: str = "", encoding: str = "") -> Stated:
    if faults := [Fault(message, column=name) for name, message in _encoding_faults(encoding)]:
        raise Invalid("That is no known encoding.", faults)
    maps = maps_of(source) if source else []
    if source and not maps:
        message = f"expected one of the saved sources ({', '.join(sources()) or 'there are none'})"
        raise Invalid(f"No mapping is saved for {source!r}.", [Fault(message, column="source")])
    return Stated(decimal, dates, maps, encoding)


def _checked(source: str) -> str:
    try:
        return values.code(source)
    except ValueError as expected:
        raise Invalid("That is no name for a source.", [Fault(f"expected {expected}", column="source")]) from None


def checked(layout: ColumnMap) -> ColumnMap:
    """With the feed's columns named as a header's are, so that 10Y is 10y."""
    layout = replace(
        layout,
        columns={heading: column_name(name) for heading, name in layout.columns.items()},
        constants={column_name(name): value for name, value in layout.constants.items()},
        dates_across=column_name(layout.dates_across),
    )
    check_mapping(layout)
    return layout


def check_mapping(layout: ColumnMap) -> None:
    if faults := [Fault(message, column=name) for name, message in _faults(layout)]:
        raise Invalid("The mapping is not valid.", faults)


def _faults(layout: ColumnMap) -> Iterator[tuple[str, str]]:
    feeds = {feed.name: feed for feed in all_feeds() if not feed.document}
    if (feed := feeds.get(layout.feed)) is None:
        yield "feed", f"expected one of {', '.join(feeds)}"
        return
    if len(layout.columns) + len(layout.only) + len(layout.constants) > MOST_COLUMNS:
        yield "columns", f"expected at most {MOST_COLUMNS:,} headings"
        return
    for heading, name in layout.columns.items():
        yield from _heading_faults("columns", heading)
        if name and not _column(feed, name):
            yield "columns", _no_column(feed, name)
    for names in (filter(None, layout.columns.values()), map(column_name, layout.columns)):
        yield from (("columns", f"{name[:60]!r} is given twice") for name, count in Counter(names).items() if count > 1)
    for name, longest in (("no_figure", 20), ("sheet", 100), ("files", 200)):
        if len(text := getattr(layout, name)) > longest or not text.isprintable():
            yield name, f"expected at most {longest} printable characters"
    for heading, pattern in layout.only.items():
        yield from _heading_faults("only", heading)
        if len(pattern) > 200 or not pattern.isprintable():
            yield "only", "expected a pattern of at most 200 printable characters, such as SR_*"
    yield from _constant_faults(feed, layout)
    if layout.dates_across:
        figure = _column(feed, layout.dates_across)
        if not (figure and figure.is_number and "date" in feed.key):
            yield "dates_across", "expected the column of a day's figure, such as price or 10y"
        elif {"date", figure.name} & {*layout.columns.values(), *layout.constants}:
            yield "dates_across", f"it gives date and {figure.name}, so neither may be mapped or constant too"
    yield from _encoding_faults(layout.encoding)
    for name, stated, choices in (("decimal", layout.decimal, MARKS), ("dates", layout.dates, ORDERS)):
        if stated and stated not in choices:
            yield name, f"expected {' or '.join(choices)}"


def _heading_faults(key: str, heading: str) -> Iterator[tuple[str, str]]:
    if not column_name(heading) or len(heading) > 500 or not " ".join(heading.split()).isprintable():
        yield key, f"expected a heading of 1 to 500 printable characters, or a place such as #1, found {heading[:60]!r}"


def _constant_faults(feed: Feed, layout: ColumnMap) -> Iterator[tuple[str, str]]:
    for name, value in layout.constants.items():
        if (column := _column(feed, name)) is None:
            yield "constants", _no_column(feed, name)
        elif name in layout.columns.values():
            yield "constants", f"{name!r} is given twice, by a column and as a constant"
        elif value or column.required:
            try:
                column.parse(values.line_of_text(200)(value))
            except ValueError as expected:
                yield "constants", f"for {name}, expected {expected}, found {value[:60]!r}"


def _encoding_faults(encoding: str) -> Iterator[tuple[str, str]]:
    try:
        code_page(values.line_of_text(40)(encoding) or "utf-8")
    except ValueError as expected:
        yield "encoding", f"expected {expected}"


def _column(feed: Feed, name: str) -> Column | None:
    return next((column for column in feed.columns_for([name]) if column.name == name), None)


def _no_column(feed: Feed, name: str) -> str:
    return f"{feed.name} has no column {name[:60]!r}; it has {', '.join(feed.names)}"
