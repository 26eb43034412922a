"""How amounts, states and records appear in pages and e-mails."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django import template
from django.db import models
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html

from clearing import clock
from clearing.models import CollateralAccount, Hold
from clearing.rules import money, values
from clearing.rules.parameters import Parameter

register = template.Library()
NOTHING = "\N{EM DASH}"


@register.filter
def amount(value: Decimal | str | None) -> str:
    return NOTHING if value is None or value == "" else money.shown(value)


@register.filter
def signed(value: Decimal | str | None) -> str:
    return ("+" if value and Decimal(value) > 0 else "") + amount(value)


@register.filter
def euros(value: Decimal | str) -> str:
    return f"EUR {money.shown(value)}"


@register.filter
def badge(state: str) -> str:
    return format_html('<span class="badge badge-{}">{}</span>', state.replace(" ", "-"), state)


@register.filter
def page_of(record: models.Model) -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])


@register.filter
def link(record: models.Model | None, text: object = None) -> str:
    if record is None:
        return NOTHING
    return format_html('<a class="link" href="{}">{}</a>', page_of(record), text or record)


@register.filter
def holds_on(record: Any) -> list[Any]:
    """The open holds on a collateral account, or on any of a member's."""
    accounts = [record] if isinstance(record, CollateralAccount) else record.collateral_accounts.all()
    return list(Hold.objects.open().covering(accounts).order_by("pk"))


@register.filter
def text(value: Any) -> str:
    """A stored value of any kind."""
    if isinstance(value, dict):
        return "; ".join(f"{name}: {text(each)}" for name, each in value.items()) or NOTHING
    return values.as_text(value) or NOTHING


@register.filter
def value_of(value: Any, parameter: Parameter) -> str:
    if shape := parameter.table:
        rows = [[text(cell) for cell in row] for row in shape.rows(value)]
        return render_to_string("clearing/parts/parameter_table.html", {"shape": shape, "rows": rows})
    return amount(value) if parameter.is_amount and value != "none" else text(value)


@register.filter
def time_left(deadline: datetime) -> str:
    """Such as "1 h 05 min left", or "12 min late"."""
    seconds = (deadline - clock.now()).total_seconds()
    hours, minutes = divmod(int(abs(seconds)) // 60, 60)
    days, hours = divmod(hours, 24)
    span = f"{days} d {hours} h" if days else f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"
    return f"{span} {'left' if seconds >= 0 else 'late'}"
