from itertools import islice
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from clearing import registry
from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes
from clearing.feeds.sources import from_upload
from clearing.models import FxRate, Load, LoadedRow, User
from clearing.operations.loads import load_files, summary
from clearing.operations.versions import corrections
from clearing.roles import Right
from clearing.templatetags.figures import link

MOST_CORRECTIONS_SHOWN = 200


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class Upload(Step):
    name, label, right, takes, leads = "upload", "Upload files", Right.LOAD, Takes.NOTHING, True
    intro = "Each file is recognised by its header. All of them are stored, or none."
    aside = "clearing/steps/feeds.html"
    feeds = staticmethod(registry.feeds)

    file = FilesField(label="CSV, bank or SPAN files")
    replace = forms.BooleanField(
        required=False,
        label="Replace whole days",
        help_text="Stored figures that a file lacks, for its days and services, are withdrawn.",
    )

    def perform(self) -> Done:
        sources = [from_upload(file) for file in self.cleaned_data["file"]]
        loads = load_files(self.actor, sources, self.why, self.cleaned_data["replace"]).loads
        return Done(
            " ".join(f"{load.file}: {summary(load)}." for load in loads),
            loads[0] if len(loads) == 1 and loads[0].pk else None,
            tuple(f"{load.file}: {note}" for load in loads for note in load.notes),
        )


@admin.register(Load)
class LoadDesk(Desk):
    steps = (Upload,)
    panel = "clearing/panels/load.html"
    list_display = ("file", "feed", "last_date", "stored", "loaded_by", "loaded_at")
    list_filter = ("feed",)
    search_fields = ("file", "checksum", "loaded_by")

    def stored(self, load: Load) -> str:
        return summary(load)

    def facts(self, record: Load) -> Facts:
        return [
            ("Feed", record.feed),
            ("Rows", f"{record.rows:,}"),
            ("Stored", summary(record)),
            ("Dates", record.first_date and f"{record.first_date} to {record.last_date}"),
            ("Loaded by", record.loaded_by),
            ("Loaded", record.loaded_at),
            ("Reason", record.reason),
            ("SHA-256", record.checksum),
        ]

    def details(self, record: Load, user: User) -> dict[str, Any]:
        return {
            "corrections": list(islice(corrections(record), MOST_CORRECTIONS_SHOWN)),
            "most": MOST_CORRECTIONS_SHOWN,
            "entries": record.entries.select_related("account__member", "call").order_by("pk"),
            "runs": record.runs.select_related("service").order_by("-pk")[:20],
        }


class VersionFilter(admin.SimpleListFilter):
    title, parameter_name = "version", "version"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("current", "Current"), ("superseded", "Superseded")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(superseded_by__isnull=self.value() == "current") if self.value() else queryset


class LoadedRowDesk(Desk):
    """Every version of a loaded figure."""

    panel = "clearing/panels/figures.html"
    ordering = ("-date", "-pk")
    list_display: tuple[str, ...] = ("__str__", "figure", "version")
    list_filter: tuple[Any, ...] = (VersionFilter,)
    date_hierarchy = "date"

    def figure(self, row: LoadedRow) -> str:
        return next(iter(row.figures().values()))

    def version(self, row: LoadedRow) -> str:
        return f"superseded by load {row.superseded_by_id}" if row.superseded_by_id else f"load {row.load_id}"

    def facts(self, record: LoadedRow) -> Facts:
        return [("Date", record.date), ("Load", link(record.load)), ("Superseded by", link(record.superseded_by))]

    def details(self, record: LoadedRow, user: User) -> dict[str, Any]:
        return {"figures": record.figures().items()}


@admin.register(FxRate)
class FxRateDesk(LoadedRowDesk):
    search_fields = ("currency",)
