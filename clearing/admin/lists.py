"""A desk's list: its rows, filters, totals and exports."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time
from functools import cached_property
from typing import Any

from django.contrib.admin.templatetags.admin_list import result_headers
from django.contrib.admin.utils import lookup_field
from django.contrib.admin.views.main import PAGE_VAR, SEARCH_VAR
from django.core.paginator import Paginator
from django.db.models import QuerySet, Sum
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from clearing.documents.paper import worded
from clearing.templatetags.figures import amount, euros

MOST_COUNTED = 10_000
TICK = "action_checkbox"


class CappedPaginator(Paginator):
    """Counting a million calls would take longer than the rest of the page."""

    @cached_property
    def count(self) -> int:
        return self.object_list.order_by().values("pk")[: MOST_COUNTED + 1].count()  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Total:
    """A sum over the whole of a filtered list; in euro, or apart for each value of the column `unit`."""

    label: str
    column: Any
    unit: str | None = None
    among: Any = None

    def of(self, records: QuerySet[Any]) -> str:
        records = (records.filter(self.among) if self.among else records).order_by()
        if self.unit is None:
            return euros(records.aggregate(sum=Sum(self.column))["sum"] or "0")
        sums = records.values_list(self.unit).annotate(sum=Sum(self.column)).order_by(self.unit)
        return "; ".join(f"{unit} {amount(total)}" for unit, total in sums)


@dataclass(frozen=True)
class Listing:
    """Django's change list, arranged for `clearing/list.html`."""

    changelist: Any

    @property
    def is_capped(self) -> bool:
        return self.changelist.result_count > MOST_COUNTED

    @property
    def count(self) -> str:
        count, names = self.changelist.result_count, self.changelist.opts
        if self.is_capped:
            return f"More than {MOST_COUNTED:,} {names.verbose_name_plural}. Filter them for totals, or export them."
        return f"{count:,} {names.verbose_name if count == 1 else names.verbose_name_plural}"

    @property
    def is_narrowed(self) -> bool:
        return bool(self.changelist.get_filters_params() or self.changelist.query)

    @property
    def kept_in_search(self) -> list[tuple[str, str]]:
        return [(name, value) for name, value in self.changelist.params.items() if name != SEARCH_VAR]

    def filters(self) -> Iterator[dict[str, Any]]:
        for spec in self.changelist.filter_specs:
            choices = list(spec.choices(self.changelist))
            chosen = next((each["display"] for each in choices[1:] if each["selected"]), None)
            yield {"title": spec.title, "chosen": chosen, "choices": choices}

    def totals(self) -> list[tuple[str, str]]:
        totals = () if self.is_capped else self.changelist.model_admin.totals
        return [(total.label, total.of(self.changelist.queryset)) for total in totals]

    def headings(self) -> Iterator[dict[str, Any]]:
        for name, heading in zip(self.changelist.list_display, result_headers(self.changelist), strict=True):
            yield heading | {"ticks": name == TICK, "is_amount": _is_amount(name)}

    def rows(self) -> Iterator[SafeString]:
        """Written here, since a template takes several times as long over a hundred rows."""
        desk, names = self.changelist.model_admin, self.changelist.list_display
        first, *others = [name for name in names if name != TICK]
        openings = [(name, '<td class="number">' if _is_amount(name) else "<td>") for name in others]
        address = desk.url("changelist")
        for record in self.changelist.result_list:
            text = _cell(first, record, desk)
            cells: list[str] = [format_html('<td><a class="link" href="{}{}/">{}</a></td>', address, record.pk, text)]
            cells += [f"{opening}{_cell(name, record, desk)}</td>" for name, opening in openings]
            if TICK in names:
                tick = '<td><input type="checkbox" name="_selected_action" value="{}" aria-label="Choose {}"></td>'
                cells.insert(0, format_html(tick, record.pk, record))
            yield mark_safe("".join(cells))

    def pages(self) -> Iterator[tuple[int | str, str | None]]:
        paginator, shown = self.changelist.paginator, self.changelist.page_num
        for number in paginator.get_elided_page_range(shown) if self.changelist.multi_page else ():
            linked = number not in (shown, paginator.ELLIPSIS)
            yield number, self.changelist.get_query_string({PAGE_VAR: number}) if linked else None


def _is_amount(name: str) -> bool:
    return name.endswith("_amount") or name == "figure"


def _cell(name: str, record: Any, desk: Any) -> SafeString:
    field, _, value = lookup_field(name, record, desk)
    if field is not None and field.choices:
        value = getattr(record, f"get_{name}_display")()
    if isinstance(value, str):
        return conditional_escape(value)
    text = worded(value) + (" Paris" if isinstance(value, time) else "")
    return format_html('<span class="day">{}</span>', text) if hasattr(value, "isoformat") else conditional_escape(text)
