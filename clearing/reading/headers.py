"""Finding a sheet's header, and what each of its headings stands for."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from clearing.reading.files.sheets import MOST_COLUMNS, NO_RESULT, NO_VALUE, Line
from clearing.reading.layout import Feed, Wide
from clearing.reading.notation import dates
from clearing.reading.stated import ColumnMap

_CURRENCY = re.compile(r"currenc|crncy|ccy|devise|monnaie|divisa|w[aä]e?hrung|valuta|(^|_)curr?($|_)")
# Vendors' headings for the columns whose absence changes a figure.
_OTHER_NAMES = {
    "currency": _CURRENCY,
    "day_count": re.compile(r"day_?co?u?nt|^dcc$"),
    "end_of_month": re.compile(r"^(eom|month_end)(_|$)"),
    "index_ratio": re.compile(r"(index|inflation)_(ratio|factor|coeff)"),
}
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

    @property
    def constants(self) -> dict[str, str]:
        """A column of the file's own comes first: a constant must not turn its dollars into euros."""
        given = self.saved.constants if self.saved else {}
        return {name: value for name, value in given.items() if name not in self.names}

    @property
    def gives(self) -> list[str]:
        return [*self.names, *self.constants]

    @property
    def wide(self) -> Wide | None:
        if self.across and self.saved and self.saved.dates_across:
            return Wide("date", self.saved.dates_across, bool)
        return self.feed.wide if self.across else None


def headings_in(line: Line) -> list[str]:
    """As a mapping names them. A column with no heading is known by its place, such as #1."""
    return [cell.strip() or f"#{place}" for place, cell in enumerate(line.cells[: MOST_COLUMNS + 1], 1)]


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
        (each for each in maps if each.feed in by_name and each.is_for(file)),
        key=lambda each: (not each.files, -len(by_name[each.feed].required), -len(each.columns)),
    )
    wide = None
    for line in lines:
        names = names_of(line.cells[: MOST_COLUMNS + 1], feeds)
        plain = recognise(names, feeds, file)
        tries = [
            Header(by_name[saved.feed], line, mapped, saved)
            for saved in maps
            if (mapped := _mapped(line, names, saved)) and _may_take(saved, line, names, plain)
        ]
        for header in tries:
            if header.saved and header.saved.dates_across:
                if days := [place for place, cell in enumerate(line.cells[: len(names)]) if dates.is_a_date(cell)]:
                    return replace(header, across=days)
            elif _is_whole(header, feeds):
                return header
        if plain:
            return Header(plain, line, names)
        for header in (*tries, *(Header(feed, line, names) for feed in feeds if feed.wide)):
            if wide is None and (across := _across(header, feeds)):
                wide = replace(header, across=across)
    return wide


def _may_take(saved: ColumnMap, line: Line, names: list[str], plain: Feed | None) -> bool:
    """A file that is already another feed's is left to it, unless the mapping speaks of its columns."""
    if plain is None or plain.name == saved.feed:
        return True
    if not saved.constants:
        return bool(saved.columns)
    # Constants would make a curve of any file with a date and a price.
    spoken_of = {column_name(heading) for heading in (*saved.columns, *saved.only)} | set(saved.constants)
    return all(
        name == "date" or column_name(cell) in spoken_of
        for cell, name in zip(line.cells, names, strict=False)
        if name in plain.required
    )


def _is_whole(header: Header, feeds: Sequence[Feed]) -> bool:
    """A source's mapping for members must not take its accounts file, which also has members' names."""
    feed, fullest = header.feed, recognise(header.gives, feeds)
    if not fullest or not feed.required <= set(header.gives) or len(fullest.required) != len(feed.required):
        return False
    return not (feed.further and header.constants) or len(feed.columns_for(header.names)) > len(feed.columns)


def lacking_headings(line: Line, saved: ColumnMap) -> list[str]:
    """The headings that the mapping reads, and that the line does not have."""
    headings = set(map(column_name, headings_in(line)))
    needed = [*(heading for heading, name in saved.columns.items() if name), *saved.only]
    return [heading for heading in needed if column_name(heading) not in headings]


def _mapped(line: Line, names: list[str], saved: ColumnMap) -> list[str] | None:
    columns = {column_name(heading): name for heading, name in saved.columns.items()}
    if lacking_headings(line, saved):
        return None
    headings = map(column_name, headings_in(line))
    taken = set(columns.values())
    return [columns.get(heading, "" if name in taken else name) for heading, name in zip(headings, names, strict=True)]


def _across(header: Header, feeds: Sequence[Feed]) -> list[int]:
    """The places of the figures' columns, if the header is that of its feed's wide layout."""
    feed, names = header.feed, header.names
    if not feed.wide or feed.required - set(header.gives) != {feed.wide.across, feed.wide.figure}:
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
    for place, heading in enumerate(header.line.cells, 1):
        if heading.startswith(NO_RESULT.removeprefix(NO_VALUE)):  # It may be `currency`.
            yield f"#{place}", f"the heading is {heading}"
    absent = [name for name in feed.names if name not in given]
    for name in ignored(header, given):
        # Ignoring a misspelt `currency` would read dollars as euros.
        usual = next((own for own, others in _OTHER_NAMES.items() if others.search(name)), name)
        if meant := difflib.get_close_matches(usual, absent, n=1, cutoff=0.8):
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


def fuller_feed(header: Header, feeds: Sequence[Feed], file: str) -> Feed | None:
    """Settlements that have lost their `leg` have the header of fails. The file's name or a misspelling shows it."""
    others = [name for name in header.names if name not in header.feed.names]
    for feed in feeds if not header.saved else ():
        if header.feed.required < feed.required:
            is_named = feed.name in (own := column_name(file.rpartition("/")[2])) and header.feed.name not in own
            lacking = feed.required - header.feed.required
            if is_named or any(difflib.get_close_matches(name[:100], lacking, n=1, cutoff=0.65) for name in others):
                return feed
    return None


def why_unmapped(lines: Sequence[Line], feeds: Sequence[Feed], maps: Sequence[ColumnMap]) -> str:
    """What keeps the likeliest of these mappings from reading the file. Blank if none is for these feeds."""
    by_name = {feed.name: feed for feed in feeds}
    pairs = [(line, saved) for saved in maps if saved.feed in by_name for line in lines]
    if not pairs:
        return ""

    def fit(pair: tuple[Line, ColumnMap]) -> tuple[int, int]:
        line, saved = pair
        named = by_name[saved.feed].required.intersection(names_of(line.cells[:MOST_COLUMNS], feeds))
        found = sum(map(bool, saved.columns.values())) + len(saved.only) - len(lacking_headings(line, saved))
        return 2 * found + len(named), len(line.cells)

    line, saved = max(pairs, key=fit)
    feed, about = by_name[saved.feed], f"the mapping for {saved.feed}"
    if (mapped := _mapped(line, names_of(line.cells[: MOST_COLUMNS + 1], feeds), saved)) is None:
        return f"{about} reads {', '.join(map(repr, lacking_headings(line, saved)))}, and no header here has that"
    if saved.dates_across:
        return f"{about} expects a column for each day, and no heading here is a date"
    if lacking := feed.required - {*mapped, *saved.constants}:
        return f"{about} gives no {', '.join(sorted(lacking))}; map a column to each, or give it as a constant"
    if (other := recognise([*mapped, *saved.constants], feeds)) and other is not feed:
        return f"{about} leaves the columns of {other.name}; ignore those that {feed.name} lacks"
    return f"{about} gives no figure; map a column to one"


def labels_under(header: Header, lines: Sequence[Line]) -> int:
    """How many lines such as "Unit :;Percent" follow a header of that kind, as they do in a statistical export."""
    labelled = {line.number for line in lines if line.separator == header.line.separator and is_label(line)}
    count = 0
    while {header.line.number, header.line.number + count + 1} <= labelled:
        count += 1
    return count


def is_label(line: Line) -> bool:
    return line.cells[0].rstrip().endswith(":")
