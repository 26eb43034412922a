from collections.abc import Mapping
from typing import Any

from django import template

from clearing.charts import Chart, Series, bars
from clearing.rules.values import NONE

register = template.Library()


@register.simple_tag
def cover_two_chart(result: Mapping[str, Any], floor: str, cap: str | None) -> Chart:
    """From a month end's result, or a forecast."""
    days, peak = result["days"], result["peak"]["date"]
    levels = [("Size", "size", result["size"]), ("Floor", "floor", floor), ("Cap", "cap", cap)]
    series = [
        Series("Cover-2", "main", [day["amount"] for day in days]),
        Series(f"Peak, {peak}", "peak", [day["amount"] if day["date"] == peak else None for day in days]),
        *(Series(label, style, [level] * len(days)) for label, style, level in levels if level not in (None, NONE)),
    ]
    description = f"Daily cover-2 against the size, floor and cap. The peak is on {peak}."
    return Chart("line", description, [day["date"] for day in days], series)


@register.simple_tag
def contributions_chart(label: str, now: Mapping[str, str], before: Mapping[str, str] | None) -> Chart | None:
    names = (label, "The month before") if before else (label,)
    return bars("Contributions by member", names, ((code, now[code], (before or {}).get(code)) for code in now))
