"""An account's workings as tables, whichever method they came from."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import template
from django.core.paginator import Page, Paginator

from clearing.charts import Chart, requirement_against_collateral
from clearing.models import Run
from clearing.operations.valuing.requirements import moves
from clearing.templatetags.figures import amount

register = template.Library()
MOST_DAYS_SHOWN, ACCOUNTS_ON_A_PAGE = 3, 100
# In the order in which they are shown, since PostgreSQL keeps a result's keys in an order of its own.
_NAMES = {
    "snapshot": "Snapshot",
    "exposure": "Exposure",
    "next_day_exposure": "Exposure next day",
    "long": "Long",
    "short": "Short",
    "offset": "Offset",
    "credit": "Credit",
    "u_es": "U-ES",
    "u_deco": "U-DECO",
    "s_es": "S-ES",
    "s_deco": "S-DECO",
    "idio": "Idiosyncratic",
    "repo": "Repo",
    "liq": "Liquidity",
    "im": "Liquidation Risk",
    "scanning_risk": "Scanning risk",
    "inter_month_charge": "Inter-month charge",
    "delivery_month_charge": "Delivery month charge",
    "inter_commodity_credit": "Inter-commodity credit",
    "short_option_minimum": "Short option minimum",
    "risk": "Risk",
    "collateral_risk": "Collateral risk",
    "fails": "Fails",
    "next_day": "S/S-1",
    "initial_margin": "Initial margin",
    "fund_initial_margin": "Initial margin for the fund",
    "pledge_charge": "Pledge charge",
    "accrued_coupon": "Accrued coupon",
    "total_initial_margin": "Total initial margin",
    "interest": "Interest",
    "concentration": "Concentration",
    "sovereign": "Sovereign",
    "wrong_way": "Wrong way",
    "mtm": "MtM",
    "net_option_value": "Net option value",
    "margin": "Book margin",
    "current": "Current configuration",
    "next": "Next configuration",
    "settlement_add_on": "Settlement add-on",
    "configuration": "Binding configuration",
    "total_margin": "Total margin",
    "variation_loss": "Variation loss",
    "requirement": "Requirement",
    "u_worst_days": "Worst days",
    "s_worst_days": "Worst days, scaled",
}
_WORDS = ("snapshot", "configuration", "worst_stress_scenario")


@register.filter
def term(key: str) -> str:
    return _NAMES.get(key, key.replace("_", " ").capitalize())


def in_order(keys: Iterable[str]) -> list[str]:
    places = list(_NAMES)
    return sorted(set(keys), key=lambda key: (places.index(key) if key in _NAMES else len(places), key))


def _shown(key: str, value: Any) -> str:
    if isinstance(value, list):
        return "\n".join(value[:MOST_DAYS_SHOWN])
    return str(value) if key in _WORDS or isinstance(value, int) else amount(value)


@register.filter
def headline(figures: Mapping[str, Any]) -> list[tuple[str, str]]:
    single = (key for key, value in figures.items() if isinstance(value, str) and key != "code")
    return [(term(key), _shown(key, figures[key])) for key in in_order(single)]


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
            keys = in_order(key for own in columns.values() for key in own)
            rows = [(term(key), [_shown(key, own.get(key)) for own in columns.values()]) for key in keys]
            yield {"title": title, "columns": list(columns), "rows": rows}


@register.simple_tag
def cover_chart(rows: Iterable[Mapping[str, Any]]) -> Chart | None:
    return requirement_against_collateral((row["account"].code, row["requirement"], row["collateral"]) for row in rows)


@register.simple_tag
def page_of_rows(rows: Iterable[Mapping[str, Any]], run: Run, query: Mapping[str, str]) -> Page:
    """Those that the search finds, a hundred at a time, each with its move since the close before."""
    found = [row for row in rows if query.get("q", "").strip().casefold() in row["account"].code.casefold()]
    page = Paginator(found, ACCOUNTS_ON_A_PAGE).get_page(query.get("page"))
    previous, moved = moves(run, [row["account"].code for row in page])
    by_code = {move.account: move for move in moved}
    page.object_list = [{**row, "previous": previous, "move": by_code.get(row["account"].code)} for row in page]
    return page
