"""The upload page: choose files, see how they are understood, map their columns if need be, and then store them."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID

from django import forms

from clearing.admin.loading.file_fields import FileFields
from clearing.admin.steps import Done, Step, Takes
from clearing.errors import Invalid
from clearing.models import Load
from clearing.operations.loading import mappings, uploads
from clearing.operations.loading.feeds import all_feeds
from clearing.operations.loading.loads import summary
from clearing.reading.files.sources import Source, from_upload
from clearing.reading.layout import Table
from clearing.reading.notation.dates import DAY_FIRST, MONTH_FIRST
from clearing.reading.notation.numbers import COMMA, POINT
from clearing.reading.stated import ColumnMap, Stated
from clearing.roles import Right
from clearing.rules.values import as_text

ROWS_SHOWN, WARNINGS_FLASHED = 8, 5
_TAKEN = "another file's mapping fits it too. Tell them apart under Only for files named, or upload them one by one"
_AS_SHOWN = ("", "As the file shows")


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


@dataclass(frozen=True)
class Shown:
    """One file in the preview."""

    form: FileFields
    table: Table | None
    load: Load | None

    @property
    def outcome(self) -> str:
        return summary(self.load) if self.load else ""

    @property
    def names(self) -> list[str]:
        table = self.table
        order = [*table.feed.names, *table.columns] if table else []
        return [name for name in dict.fromkeys(order) if table and (name in table.given or name == "currency")]

    @property
    def rows(self) -> list[list[str]]:
        table, names = self.table, self.names
        if table is None:
            return []
        return [
            [str(table.places[row]), *(_cell(table, name, row) for name in names)]
            for row in range(min(table.size, ROWS_SHOWN))
        ]


def _cell(table: Table, name: str, row: int) -> str:
    value = table.columns[name][row]
    return f"{len(value):,}" if isinstance(value, list | dict) else as_text(table.feed.json_value(name, value))


class Upload(Step):
    name, label, right, takes, leads = "upload", "Upload files", Right.LOAD, Takes.NOTHING, True
    intro = "Each file is recognised by its header. You will see how it is understood before anything is stored."
    aside = "clearing/steps/feeds.html"
    feeds, sources = staticmethod(all_feeds), staticmethod(mappings.sources)

    file = FilesField(
        label="CSV, bank or SPAN files", help_text="XLSX and TSV too, and any of them gzipped, or in a zip."
    )
    source = forms.CharField(
        required=False,
        max_length=64,
        widget=forms.TextInput({"list": "sources"}),
        help_text="Who sends such files. Its saved mappings are used, and what you state here is saved for it.",
    )
    decimal = forms.ChoiceField(
        label="Decimal mark",
        required=False,
        choices=[_AS_SHOWN, (POINT, "Point: 1,250.50"), (COMMA, "Comma: 1.250,50")],
    )
    dates = forms.ChoiceField(
        required=False,
        choices=[_AS_SHOWN, (DAY_FIRST, "Day first: 31/03/2026"), (MONTH_FIRST, "Month first: 03/31/2026")],
    )
    encoding = forms.CharField(
        required=False,
        max_length=40,
        help_text="Of text files that are not UTF-8 or Windows-1252, such as windows-1250.",
    )
    replace = forms.BooleanField(
        required=False,
        label="Replace whole days",
        help_text="Stored figures that a file lacks, for its days and services, are withdrawn.",
    )

    def prepare(self) -> None:
        self.upload: UUID | None = None
        self.files_held: list[Shown] = []
        self.seen = ""  # Stands for the choices that the preview on the page was made with.
        with suppress(ValueError):
            self._hold(UUID(self.data.get("upload", "")))

    def _hold(self, upload: UUID) -> None:
        self.upload = upload
        del self.fields["file"]

    def perform(self) -> Done:
        source, replacing = self.cleaned_data["source"], self.cleaned_data["replace"]
        saved = mappings.maps_of(source) if source else []
        upload, files = self._files()
        told = mappings.stated_for("", *(self.cleaned_data[name] for name in ("decimal", "dates", "encoding")))
        is_new_source = source != self.data.get("shown_source")
        each_file = [
            FileFields(place, file, saved, self.data, is_new_source, told.encoding) for place, file in enumerate(files)
        ]
        self.files_held = [Shown(form, None, None) for form in each_file]
        maps = [layout for form in each_file if (layout := form.mapping)]
        stated = replace(told, maps=maps)
        seen = hashlib.sha256(repr((stated, replacing)).encode()).hexdigest()
        if "store" in self.data and self.data.get("seen") == seen:
            to_save = _worth_saving(stated, saved) if source else []
            return _stored(uploads.store(self.actor, upload, stated, replacing, self.why, source, to_save))

        preview = uploads.preview(self.actor, files, stated, replacing)
        self.files_held = [Shown(form, preview.tables.get(n), preview.loads.get(n)) for n, form in enumerate(each_file)]
        for refusal in preview.refusals:
            self.show(refusal)
        for each in self.files_held:
            if problem := each.form.problem(each.table):
                self.add_error(None, f"{each.form.source.name}: {problem}.")
            elif not each.form.is_read_as_mapped(stated):
                self.add_error(None, f"{each.form.source.name}: {_TAKEN}.")
        self.seen = "" if self.errors else seen
        return Done("", shows=("", {"changed": "store" in self.data}))

    def _files(self) -> tuple[UUID, list[Source]]:
        upload = self.upload
        if upload is None:
            self._hold(upload := uploads.hold(self.actor, [from_upload(file) for file in self.cleaned_data["file"]]))
        if files := uploads.held(self.actor, upload):
            return upload, files
        self.upload, self.fields = None, {"file": self.base_fields["file"], **self.fields}
        raise Invalid("Those files are stored already, or are no longer held. Choose them again.")


def _worth_saving(stated: Stated, saved: list[ColumnMap]) -> list[ColumnMap]:
    """With the formats that were stated. A file that needed no mapping must not wipe out one that others need."""
    layouts = [
        replace(each, decimal=told.decimal, dates=told.dates, encoding=told.encoding)
        for each in stated.maps
        for told in [stated.over(each)]
    ]
    mapped = {each.feed for each in saved if each.reshapes}
    return [each for each in layouts if each.reshapes or (each.feed not in mapped and each != ColumnMap(each.feed))]


def _stored(loads: list[Load]) -> Done:
    return Done(
        " ".join(f"{load.file}: {summary(load)}." for load in loads),
        loads[0] if len(loads) == 1 and loads[0].pk else None,
        tuple(f"{load.file}: {note}" for load in loads for note in (*load.notes, *load.warnings[:WARNINGS_FLASHED])),
    )
