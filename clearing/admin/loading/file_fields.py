"""One uploaded file on the preview page: the fields that map its columns, and what they come to."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from django import forms

from clearing.operations.loading.feeds import all_feeds
from clearing.operations.loading.uploads import headings_of
from clearing.reading.files.sheets import Line
from clearing.reading.files.sources import Source
from clearing.reading.headers import column_name, is_label, names_of, nearest
from clearing.reading.layout import Table
from clearing.reading.stated import ColumnMap

MOST_HEADINGS = 60
SAMPLES = 3
AS_NAMED, IGNORE = "", "-"
_TENORS = [*(f"{months}m" for months in range(1, 12)), *(f"{years}y" for years in range(1, 51))]


class FileFields(forms.Form):
    feed = forms.ChoiceField(required=False)
    line = forms.IntegerField(label="Line of the header", required=False, min_value=1)
    no_figure = forms.CharField(
        label="Mark for no figure",
        required=False,
        max_length=20,
        help_text="In a series of rates or prices: rows that show it, such as - on a holiday, are left out.",
    )

    def __init__(
        self, place: int, source: Source, saved: Sequence[ColumnMap], posted: Mapping[str, Any], is_new_source: bool
    ) -> None:
        self.source, self.prefix = source, f"file{place}"
        self.header, lines = headings_of(source, saved)
        if is_new_source and self.header and self.header.saved:
            posted = {}  # Naming a source brings in its mapping, in place of what the fields held.
        self.feeds = [feed for feed in all_feeds() if not feed.document]
        near = (self.header.line, self.header.feed) if self.header else nearest(lines, self.feeds)
        was = self.header.saved if self.header else None
        usual = near[0] if near else _first_full(lines)
        self.heads = next((each for each in lines if str(each.number) == posted.get(self.add_prefix("line"))), usual)
        under = [each for each in lines if self.heads and each.number > self.heads.number and not is_label(each)]
        self.headings = self.heads.cells[:MOST_HEADINGS] if self.heads else []

        data = {"feed": self.header.feed.name if self.header else "", "no_figure": was.no_figure if was else ""}
        mapped = {column_name(heading): name or IGNORE for heading, name in was.columns.items()} if was else {}
        data |= {f"column{n}": mapped.get(column_name(each), AS_NAMED) for n, each in enumerate(self.headings)}
        values = {self.add_prefix(name): posted.get(self.add_prefix(name), value) for name, value in data.items()}
        super().__init__(values | {self.add_prefix("line"): self.heads and self.heads.number}, prefix=self.prefix)

        feed_field: Any = self.fields["feed"]
        feed_field.choices = [("", "Choose..."), *((each.name, each.name) for each in self.feeds)]
        self._add_columns(values[self.add_prefix("feed")], under[:SAMPLES])

    def _add_columns(self, chosen: str, under: list[Line]) -> None:
        feeds = [feed for feed in self.feeds if feed.name == chosen] or self.feeds
        names = sorted({name for feed in feeds for name in feed.names})
        names += [each.name for feed in feeds if chosen for each in feed.columns_for(_TENORS) if each.name in _TENORS]
        choices = [(AS_NAMED, "As it is named"), (IGNORE, "Ignore it"), *((name, name) for name in names)]
        for place, heading in enumerate(self.headings):
            if heading.strip():
                name = f"column{place}"
                picked = self.data[self.add_prefix(name)]  # Perhaps for another feed, which the mapping then refuses.
                self.fields[name] = forms.ChoiceField(
                    label=heading,
                    required=False,
                    choices=choices + [(picked, picked)] * (picked not in dict(choices)),
                    help_text=" | ".join(line.cells[place][:30] for line in under if place < len(line.cells)),
                )

    @property
    def settings(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("column")]

    @property
    def columns(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("column")]

    @cached_property
    def mapping(self) -> ColumnMap | None:
        if not self.headings or not self.is_valid() or not self.cleaned_data["feed"]:
            return None
        saved = self.header.saved if self.header else None
        shown = set(map(column_name, self.headings))
        columns = {key: name for key, name in saved.columns.items() if column_name(key) not in shown} if saved else {}
        for place, heading in enumerate(self.headings):
            if name := self.cleaned_data.get(f"column{place}"):
                columns[heading.strip()] = "" if name == IGNORE else name
        formats = (saved.decimal, saved.dates) if saved else ()
        return ColumnMap(self.cleaned_data["feed"], columns, self.cleaned_data["no_figure"], *formats)

    def problem(self, table: Table | None) -> str:
        """Why the file was not read as the chosen feed."""
        layout = self.mapping
        if layout is None or (table and table.feed.name == layout.feed):
            return ""
        feed = next(each for each in self.feeds if each.name == layout.feed)
        named = names_of([each for each in self.headings if each.strip() not in layout.columns], [feed])
        if lacking := sorted(feed.required - {*named, *layout.columns.values()}):
            return f"choose the column that holds {', '.join(lacking)}"
        if table is None:
            return ""
        return (
            f"it would be stored as {table.feed.name}, not {feed.name}. Ignore the columns that {feed.name} lacks, "
            "and upload it apart from other files with the same headings"
        )


def _first_full(lines: list[Line]) -> Line | None:
    """A title is narrower than the table under it."""
    filled = [sum(bool(cell.strip()) for cell in line.cells) for line in lines]
    return lines[filled.index(max(filled))] if lines else None
