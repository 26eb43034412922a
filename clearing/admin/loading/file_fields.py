"""One uploaded file on the preview page: the fields that map its columns, and what they come to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from django import forms

from clearing.operations.loading.feeds import all_feeds
from clearing.operations.loading.mappings import checked
from clearing.operations.loading.uploads import headings_of, sheet_names
from clearing.reading.files.sheets import Line
from clearing.reading.files.sources import Source
from clearing.reading.headers import column_name, headings_in, is_label, names_of, nearest
from clearing.reading.layout import Table
from clearing.reading.stated import ColumnMap, Stated

MOST_HEADINGS = 60
SAMPLES = 3
AS_NAMED, IGNORE = "", "-"
_TENORS = [*(f"{months}m" for months in range(1, 12)), *(f"{years}y" for years in range(1, 51)), "tenor", "rate_pct"]


class PairsField(forms.CharField):
    """Such as "curve=IT; currency=EUR"."""

    def clean(self, value: Any) -> dict[str, str]:
        pairs = [each.partition("=") for each in super().clean(value).split(";") if each.strip()]
        if not all(sign for _, sign, _ in pairs):
            raise forms.ValidationError("Write each as name=value, with a semicolon between them.")
        return {name.strip(): text.strip() for name, _, text in pairs}


def as_pairs(pairs: Mapping[str, str]) -> str:
    return "; ".join(f"{name}={value}" for name, value in pairs.items())


class FileFields(forms.Form):
    feed = forms.ChoiceField(required=False)
    sheet = forms.ChoiceField(required=False)
    line = forms.IntegerField(label="Line of the header", required=False, min_value=1)
    no_figure = forms.CharField(
        label="Mark for no figure",
        required=False,
        max_length=20,
        help_text="Such as - on a holiday, or the word blank. A day's row that shows it is left out.",
    )
    constants = PairsField(required=False, help_text="For columns that the file lacks, such as curve=IT; currency=EUR.")
    only = PairsField(
        label="Only the rows with",
        required=False,
        help_text="Of a file with several series, such as geo=IT; type=SR_*.",
    )
    dates_across = forms.CharField(
        label="Each day's column holds",
        required=False,
        help_text="If the headings are dates, what the figures under them are, such as price or 10y.",
    )
    file_names = forms.CharField(
        label="Only for files named",
        required=False,
        help_text="If the source's other files have the same headings and another meaning, such as *10-Year*.",
    )

    def __init__(
        self,
        place: int,
        source: Source,
        saved: Sequence[ColumnMap],
        posted: Mapping[str, Any],
        is_new_source: bool,
        encoding: str = "",
    ) -> None:
        self.source, self.prefix = source, f"file{place}"
        self.header, lines = headings_of(source, saved, encoding)
        if is_new_source and self.header and self.header.saved:
            posted = {}  # Naming a source brings in its mapping, in place of what the fields held.
        sheets = sheet_names(source)
        if (sheet := posted.get(self.add_prefix("sheet"))) in sheets:
            self.header, lines = headings_of(source, saved, encoding, sheet)
        self.feeds = [feed for feed in all_feeds() if not feed.document]
        near = (self.header.line, self.header.feed) if self.header else nearest(lines, self.feeds)
        was = (self.header and self.header.saved) or ColumnMap("")
        usual = near[0] if near else _first_full(lines)
        self.heads = next((each for each in lines if str(each.number) == posted.get(self.add_prefix("line"))), usual)
        under = [each for each in lines if self.heads and each.number > self.heads.number and not is_label(each)]
        self.headings = headings_in(self.heads)[:MOST_HEADINGS] if self.heads else []

        data = {"feed": self.header.feed.name if self.header else "", "no_figure": was.no_figure}
        data |= {"constants": as_pairs(was.constants), "only": as_pairs(was.only), "dates_across": was.dates_across}
        data["file_names"] = was.files
        data["sheet"] = next((name for name in sheets if name.casefold() == was.sheet.casefold()), "")
        mapped = {column_name(heading): name or IGNORE for heading, name in was.columns.items()}
        data |= {f"column{n}": mapped.get(column_name(each), AS_NAMED) for n, each in enumerate(self.headings)}
        values = {self.add_prefix(name): posted.get(self.add_prefix(name), value) for name, value in data.items()}
        super().__init__(values | {self.add_prefix("line"): self.heads and self.heads.number}, prefix=self.prefix)

        feed_field: Any = self.fields["feed"]
        feed_field.choices = [("", "Choose..."), *((each.name, each.name) for each in self.feeds)]
        sheet_field: Any = self.fields["sheet"]
        sheet_field.choices = [("", "The one with the header"), *((name, name) for name in sheets)]
        if len(sheets) < 2 and not data["sheet"]:
            del self.fields["sheet"]
        self._add_columns(values[self.add_prefix("feed")], under[:SAMPLES])

    def _add_columns(self, chosen: str, under: list[Line]) -> None:
        feeds = [feed for feed in self.feeds if feed.name == chosen] or self.feeds
        names = sorted({name for feed in feeds for name in feed.names})
        names += [each.name for feed in feeds if chosen for each in feed.columns_for(_TENORS) if each.name in _TENORS]
        choices = [(AS_NAMED, "As it is named"), (IGNORE, "Ignore it"), *((name, name) for name in names)]
        for place, heading in enumerate(self.headings):
            samples = [line.cells[place][:30] for line in under if place < len(line.cells)]
            name = f"column{place}"
            if heading != f"#{place + 1}" or any(samples) or self.data[self.add_prefix(name)]:
                picked = self.data[self.add_prefix(name)]  # Perhaps for another feed, which the mapping then refuses.
                self.fields[name] = forms.ChoiceField(
                    label=heading,
                    required=False,
                    choices=choices + [(picked, picked)] * (picked not in dict(choices)),
                    help_text=" | ".join(samples),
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
        told = {name: self.cleaned_data[name] for name in ("feed", "no_figure", "constants", "only", "dates_across")}
        told |= {"sheet": self.cleaned_data.get("sheet", ""), "files": self.cleaned_data["file_names"]}
        return checked(replace(saved or ColumnMap(""), columns=columns, **told))

    def is_read_as_mapped(self, stated: Stated) -> bool:
        """Another file's mapping may fit this one's headings too, and come first."""
        if not (self.mapping and self.mapping.reshapes) or all(each == self.mapping for each in stated.maps):
            return True
        header, _ = headings_of(self.source, stated.maps, stated.encoding)
        return header is None or header.saved == self.mapping

    def problem(self, table: Table | None) -> str:
        """Why the file was not read as the chosen feed."""
        if self.headings and self.errors:
            return "mend the fields that are marked under Map its columns"
        layout = self.mapping
        if layout is None or (table and table.feed.name == layout.feed):
            return ""
        feed = next(each for each in self.feeds if each.name == layout.feed)
        named = names_of([each for each in self.headings if each.strip() not in layout.columns], [feed])
        if (
            lacking := sorted(feed.required - {*named, *layout.columns.values(), *layout.constants})
        ) and not layout.dates_across:
            return f"choose the column that holds {', '.join(lacking)}, or give a constant"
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
