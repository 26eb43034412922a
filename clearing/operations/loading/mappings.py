"""Saved column mappings: how each source writes its files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, fields

from clearing.errors import Fault, Invalid
from clearing.models.loading.mappings import Mapping
from clearing.operations import locks
from clearing.operations.acting import Actor, acting
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.files.sheets import MOST_COLUMNS
from clearing.reading.headers import column_name
from clearing.reading.notation.dates import ORDERS
from clearing.reading.notation.numbers import MARKS
from clearing.reading.stated import ColumnMap, Stated
from clearing.roles import Right
from clearing.rules import values


def save_mapping(actor: Actor, source: str, layout: ColumnMap, reason: str = "") -> Mapping:
    """It takes the place of the source's mapping for that feed, and of one that gave these headings another feed."""
    with acting(actor, Right.LOAD, "save a mapping", reason):
        check_mapping(layout)
        locks.changing_inputs()
        own = Mapping.objects.filter(source__iexact=_checked(source))
        source = own.values_list("source", flat=True).first() or source
        for other in own.exclude(feed=layout.feed):
            if other.columns and set(map(column_name, other.columns)) == set(map(column_name, layout.columns)):
                other.delete()
        return Mapping.objects.update_or_create(source=source, feed=layout.feed, defaults=asdict(layout))[0]


def maps_of(source: str) -> list[ColumnMap]:
    saved = Mapping.objects.filter(source__iexact=_checked(source)).order_by("pk")
    return [ColumnMap(**row) for row in saved.values(*(each.name for each in fields(ColumnMap)))]


def sources() -> list[str]:
    return list(Mapping.objects.order_by("source").values_list("source", flat=True).distinct())


def stated_for(source: str = "", decimal: str = "", dates: str = "") -> Stated:
    maps = maps_of(source) if source else []
    if source and not maps:
        message = f"expected one of the saved sources ({', '.join(sources()) or 'there are none'})"
        raise Invalid(f"No mapping is saved for {source!r}.", [Fault(message, column="source")])
    return Stated(decimal, dates, maps)


def _checked(source: str) -> str:
    try:
        return values.code(source)
    except ValueError as expected:
        raise Invalid("That is no name for a source.", [Fault(f"expected {expected}", column="source")]) from None


def check_mapping(layout: ColumnMap) -> None:
    if faults := [Fault(message, column=name) for name, message in _faults(layout)]:
        raise Invalid("The mapping is not valid.", faults)


def _faults(layout: ColumnMap) -> Iterator[tuple[str, str]]:
    feeds = {feed.name: feed for feed in all_feeds() if not feed.document}
    if (feed := feeds.get(layout.feed)) is None:
        yield "feed", f"expected one of {', '.join(feeds)}"
        return
    if len(layout.columns) > MOST_COLUMNS:
        yield "columns", f"expected at most {MOST_COLUMNS:,} headings"
        return
    for heading, name in layout.columns.items():
        if not column_name(heading) or len(heading) > 500 or not " ".join(heading.split()).isprintable():
            yield "columns", f"expected a heading of 1 to 500 printable characters, found {heading[:60]!r}"
        if name and name not in (column.name for column in feed.columns_for([name])):
            yield "columns", f"{feed.name} has no column {name[:60]!r}; it has {', '.join(feed.names)}"
    for names in (filter(None, layout.columns.values()), map(column_name, layout.columns)):
        yield from (("columns", f"{name[:60]!r} is given twice") for name, count in Counter(names).items() if count > 1)
    if layout.no_figure and not feed.has_gaps:
        yield "no_figure", f"only for {', '.join(each.name for each in feeds.values() if each.has_gaps)}"
    elif len(layout.no_figure) > 20 or not layout.no_figure.isprintable():
        yield "no_figure", "expected a mark of at most 20 characters, such as - or N/A"
    for name, stated, choices in (("decimal", layout.decimal, MARKS), ("dates", layout.dates, ORDERS)):
        if stated and stated not in choices:
            yield name, f"expected {' or '.join(choices)}"
