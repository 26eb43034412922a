"""Finding a sheet's header, and what each of its headings stands for."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from clearing.reading.files.sheets import MOST_COLUMNS, Line
from clearing.reading.layout import Feed
from clearing.reading.stated import ColumnMap

_CURRENCY = re.compile(r"currenc|ccy|devise|monnaie|divisa|w[aä]e?hrung|valuta|(^|_)curr?($|_)")
# In a wide file, any other heading is read as a scenario or a currency.
_REMARKS = re.compile(
    r"(member|account)(_name)?|name|service|group|kind|market|description|total|(note|comment|remark)s?"
)


@dataclass(frozen=True)
class Header:
    feed: Feed
    line: Line
    names: list[str]  # For each heading, the column that it stands for. Blank for one that a mapping ignores.
    saved: ColumnMap | None = None
    across: list[int] = field(default_factory=list)  # In a wide file, the places of the figures' columns.


def column_name(heading: str) -> str:
    heading = unicodedata.normalize("NFC", heading).replace("\ufeff", "").replace("\u200b", "")
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def names_of(headings: Iterable[str], feeds: Sequence[Feed]) -> list[str]:
    """`InitialMargin` is `initial_margin` too, unless the header also has that."""
    names = [column_name(heading) for heading in headings]
    known = {name.replace("_", ""): name for name in {name for feed in feeds for name in feed.names} - set(names)}
    return [known.get(name.replace("_", ""), name) for name in names]


def recognise(header: Iterable[str], feeds: Sequence[Feed], file: str = "") -> Feed | None:
    """The feed with all its required columns here; of several, the one that knows most of the header.

    Only between feeds with one and the same header does the name of the file count.
    """
    names = set(header)
    fitting = [feed for feed in feeds if feed.required <= names]
    return max(
        fitting,
        key=lambda feed: (len(feed.required), len(names.intersection(feed.names)), feed.name in file),
        default=None,
    )


def find_header(lines: Sequence[Line], feeds: Sequence[Feed], file: str, maps: Sequence[ColumnMap]) -> Header | None:
    """The first line that a mapping fits, or that is a feed's header. A wide layout is the last resort."""
    by_name = {feed.name: feed for feed in feeds}
    maps = sorted(
        (each for each in maps if each.feed in by_name),
        key=lambda each: (-len(by_name[each.feed].required), -len(each.columns)),
    )
    wide = None
    for line in lines:
        names = names_of(line.cells[: MOST_COLUMNS + 1], feeds)
        plain = recognise(names, feeds, file)
        tries = [
            Header(by_name[saved.feed], line, mapped, saved)
            for saved in maps
            if (mapped := _mapped(line, names, saved)) and (saved.columns or plain in (None, by_name[saved.feed]))
        ]
        for header in tries:
            # A source's mapping for members must not take its accounts file, which also has members' names.
            fullest = recognise(header.names, feeds)
            if (
                fullest
                and header.feed.required <= set(header.names)
                and len(fullest.required) == len(header.feed.required)
            ):
                return header
        if plain:
            return Header(plain, line, names)
        for header in (*tries, *(Header(feed, line, names) for feed in feeds if feed.wide)):
            if wide is None and (across := _across(header, feeds)):
                wide = replace(header, across=across)
    return wide


def _mapped(line: Line, names: list[str], saved: ColumnMap) -> list[str] | None:
    columns = {column_name(heading): name for heading, name in saved.columns.items()}
    headings = [column_name(cell) for cell in line.cells[: len(names)]]
    if not {heading for heading, name in columns.items() if name} <= set(headings):
        return None
    taken = set(columns.values())
    return [columns.get(heading, "" if name in taken else name) for heading, name in zip(headings, names, strict=True)]


def _across(header: Header, feeds: Sequence[Feed]) -> list[int]:
    """The places of the figures' columns, if the header is that of its feed's wide layout."""
    feed, names = header.feed, header.names
    if not feed.wide or feed.required - set(names) != {feed.wide.across, feed.wide.figure}:
        return []
    across = [
        place
        for place, name in enumerate(names)
        if name and name not in feed.names and not _REMARKS.fullmatch(name) and not _CURRENCY.fullmatch(name)
    ]
    # A few columns may be those of another feed, with a heading misspelt or left out.
    others = {name for each in feeds for name in each.names}
    unnumbered = (names[place][:100] for place in across if not names[place][-1].isdigit())
    if len(across) <= 20 and any(difflib.get_close_matches(name, others, n=1, cutoff=0.85) for name in unnumbered):
        return []
    return across if feed.wide.fits([header.line.cells[place].strip() for place in across]) else []


def header_faults(header: Header, given: set[str]) -> Iterator[tuple[str, str]]:
    """Each as its column and a message."""
    feed, counts = header.feed, Counter(header.names)
    for name in dict.fromkeys([*feed.names, *sorted(given)]):
        if counts[name] > 1:
            yield name, "the column appears twice"
        elif name in feed.required and name not in given:
            yield name, "the column is missing"
    for heading, count in Counter(header.line.cells[place].strip() for place in header.across).items():
        if count > 1:
            yield heading, "the column appears twice"
    absent = [name for name in feed.names if name not in given]
    for name in ignored(header, given):
        # Ignoring a misspelt `currency` would read dollars as euros.
        if meant := difflib.get_close_matches("currency" if _CURRENCY.search(name) else name, absent, n=1, cutoff=0.8):
            yield name, f"unknown column; name it {meant[0]} if that is meant, or remove it"


def ignored(header: Header, given: set[str]) -> list[str]:
    across = set(header.across)
    return [name for place, name in enumerate(header.names) if name and name not in given and place not in across]


def nearest(lines: Sequence[Line], feeds: Sequence[Feed]) -> tuple[Line, Feed] | None:
    """The line that comes closest to a feed's header, if it has half of the columns."""
    pairs = [(line, set(names_of(line.cells[:MOST_COLUMNS], feeds))) for line in lines]
    found = [(line, feed, len(feed.required & names)) for line, names in pairs for feed in feeds]
    best = max(found, key=lambda each: (each[2], -len(each[1].required)), default=None)
    return (best[0], best[1]) if best and best[2] * 2 >= len(best[1].required) else None


def labels_under(header: Header, lines: Sequence[Line]) -> int:
    """How many lines such as "Unit :;Percent" follow a header of that kind, as they do in a statistical export."""
    labelled = {line.number for line in lines if line.separator == header.line.separator and is_label(line)}
    count = 0
    while {header.line.number, header.line.number + count + 1} <= labelled:
        count += 1
    return count


def is_label(line: Line) -> bool:
    return line.cells[0].rstrip().endswith(":")
