from itertools import islice
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from clearing.admin.desk import Desk, Facts
from clearing.admin.loading.file_fields import as_pairs
from clearing.admin.loading.upload import Upload
from clearing.models import FxRate, Load, LoadedRow, User
from clearing.models.loading.mappings import Mapping
from clearing.operations.loading.loads import summary
from clearing.operations.loading.versions import corrections
from clearing.templatetags.figures import link

MOST_CORRECTIONS_SHOWN = 200


@admin.register(Load)
class LoadDesk(Desk):
    steps = (Upload,)
    panel = "clearing/panels/load.html"
    list_display = ("file", "feed", "last_date", "stored", "loaded_by", "loaded_at")
    list_filter = ("feed",)
    search_fields = ("file", "checksum", "loaded_by")

    def page(self, request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponse:
        if isinstance(form := context.get("form"), Upload) and form.upload:
            template, context = "clearing/upload.html", context | {"title": "Preview"}
        return super().page(request, template, context)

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


@admin.register(Mapping)
class MappingDesk(Desk):
    panel = "clearing/panels/mapping.html"
    when_empty = "There are none yet. Upload a file, say what its columns are, and name its source."
    ordering = ("source", "feed")
    list_display = ("source", "feed", "files", "decimal", "dates")
    search_fields = ("source",)

    def facts(self, record: Mapping) -> Facts:
        return [
            ("Source", record.source),
            ("Feed", record.feed),
            ("Decimal mark", record.decimal),
            ("Dates", record.dates),
            ("Mark for no figure", record.no_figure),
            ("Encoding", record.encoding),
            ("Constants", as_pairs(record.constants)),
            ("Only the rows with", as_pairs(record.only)),
            ("Sheet", record.sheet),
            ("Only for files named", record.files),
            ("Each day's column holds", record.dates_across),
        ]

    def details(self, record: Mapping, user: User) -> dict[str, Any]:
        return {"columns": record.columns.items()}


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
