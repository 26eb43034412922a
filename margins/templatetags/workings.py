"""An account's workings as tables, whichever method they came from."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import template

from clearing.templatetags.figures import amount

register = template.Library()
MOST_DAYS_SHOWN = 3
_NAMES = {
    "mtm": "MtM",
    "im": "Initial margin",
    "u_es": "U-ES",
    "s_es": "S-ES",
    "u_deco": "U-DECO",
    "s_deco": "S-DECO",
    "idio": "Idiosyncratic",
    "liq": "Liquidity",
    "u_worst_days": "Worst days",
    "s_worst_days": "Worst days, scaled",
    "next_day": "S/S-1",
    "current": "Current configuration",
    "next": "Next configuration",
}
_WORDS = ("snapshot", "configuration", "worst_stress_scenario")


@register.filter
def term(key: str) -> str:
    return _NAMES.get(key, key.replace("_", " ").capitalize())


def _shown(key: str, value: Any) -> str:
    if isinstance(value, list):
        return " ".join(value[:MOST_DAYS_SHOWN])
    return str(value) if key in _WORDS or isinstance(value, int) else amount(value)


@register.filter
def headline(figures: Mapping[str, Any]) -> list[tuple[str, str]]:
    single = {key: value for key, value in figures.items() if isinstance(value, str) and key != "code"}
    return [(term(key), _shown(key, value)) for key, value in single.items()]


@register.filter
def breakdowns(figures: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A table for each part, with a column for each book, class, commodity or basket, and a row for each term."""
    parts = {term(key): figures.get(key) for key in ("classes", "credits", "commodities", "baskets")}
    books: dict[str, dict[str, Any]] = {}
    for book in figures.get("books", ()):
        worked = figures.get("components", {}).get(book["configuration"], {}).get(book["book"], {})
        scalars = {key: value for key, value in worked.items() if not isinstance(value, dict) and key != "im"}
        books.setdefault(book["configuration"], {})[book["book"]] = scalars | {
            key: book[key] for key in ("initial_margin", "mtm", "margin")
        }
        parts |= {
            f"CORP {key}, {book['configuration']}": worked.get(key) for key in ("classes", "credits") if key in worked
        }
    for title, columns in ({term(name): own for name, own in books.items()} | parts).items():
        if columns:
            keys = list(dict.fromkeys(key for own in columns.values() for key in own))
            rows = [(term(key), [_shown(key, own.get(key)) for own in columns.values()]) for key in keys]
            yield {"title": title, "columns": list(columns), "rows": rows}
