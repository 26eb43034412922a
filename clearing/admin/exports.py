"""A list as a file: every record that its filters leave, with one plain value in each cell."""

import json
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from django.db import models
from django.db.models import QuerySet

from clearing import clock
from clearing.documents.paper import Cell, Sheet
from clearing.documents.spreadsheets import as_csv, as_xlsx
from clearing.downloads import download
from clearing.errors import Refused
from clearing.models import LoadedRow
from clearing.models.columns import plain_columns
from clearing.models.sending.documents import MEDIA_TYPES
from clearing.rules.values import number

MOST_IN_XLSX = 200_000
_AT_ONCE = 2000


def sheet_of(records: QuerySet[Any], columns: Mapping[str, str] | None = None) -> Sheet:
    """`columns` has each heading and its path; by default, the table's own."""
    model = records.model
    columns = columns or plain_columns(model)
    title = str(model._meta.verbose_name_plural)
    if issubclass(model, LoadedRow) and any(isinstance(each, models.JSONField) for each in model._meta.concrete_fields):
        return Sheet(title, [*columns, "figure", "value"], _a_row_for_each_figure(records, columns))
    rows = records.prefetch_related(None).values_list(*columns.values()).iterator(_AT_ONCE)
    return Sheet(title, list(columns), ([_as_cell(value) for value in row] for row in rows))


def _as_cell(value: Any) -> Cell:
    return json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, dict | list) else value


def _a_row_for_each_figure(records: QuerySet[Any], columns: Mapping[str, str]) -> Iterator[list[Cell]]:
    named = {f"exported_{name}": models.F(path) for name, path in columns.items()}
    for record in records.annotate(**named).iterator(_AT_ONCE // 100):
        cells = [getattr(record, name) for name in named]
        for name, value in record.figures().items():
            yield [*cells, name, _as_number(value, getattr(record, "currency", ""))]


def _as_number(figure: str, currency: str) -> Cell:
    """A figure as its page words it, such as "-1,250.50 EUR", if that is one number."""
    try:
        return number(figure.removesuffix(f" {currency}").removesuffix("%").replace(",", ""))
    except ValueError:
        return figure


def export(sheet: Sheet, form: str) -> Any:
    name = f"{sheet.title.lower().replace(' ', '-')}-{clock.today()}.{form}"
    if form == "csv":
        return download(name, as_csv(sheet), "text/csv; charset=utf-8")
    rows = list(islice(sheet.rows, MOST_IN_XLSX + 1))
    if len(rows) > MOST_IN_XLSX:
        raise Refused(f"An XLSX export holds at most {MOST_IN_XLSX:,} rows. Filter the list, or export it as CSV.")
    return download(name, as_xlsx([Sheet(sheet.title, sheet.columns, rows)]), MEDIA_TYPES[form])
