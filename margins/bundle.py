"""A margin run's inputs as the files of an evidence bundle.

The columns are written out here, and not taken from the feeds: a feed may grow, and an old bundle must still open.
"""

from collections import defaultdict
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Any

from clearing.bundles.contents import BundleReader, BundleWriter, as_loaded
from clearing.feeds.collateral import SECURITIES, security_of
from clearing.reading.layout import Column, optional
from clearing.rules import values
from clearing.rules.money import plain
from clearing.rules.record import Record
from margins.methods.fixed_income.total_margin import Book
from margins.methods.market import Market, years_of
from margins.rules.figures import Margin
from margins.rules.run_inputs import (
    Held,
    Loaded,
    LoadedComponents,
    LoadedRequirement,
    MarginInputs,
    calendar_of,
    method_settings_of,
)

_text, _number = partial(Column, parse=str), partial(Column, parse=values.number)
_day = partial(Column, parse=values.any_date)
ACCOUNT, CURRENCY = _text("account"), _text("currency")
RATES = (CURRENCY, Column("units_per_eur", values.above_zero))
_TIME = optional("time", time.fromisoformat)
_TERMS = ("mtm", "u_es", "u_deco", "s_es", "s_deco", "idio", "repo", "liq", "im")
_TABLES: dict[str, tuple[Column, ...]] = {
    "margin_requirements": (
        *(ACCOUNT, _TIME, _number("total_margin"), optional("initial_margin", values.number), CURRENCY),
    ),
    "margin_components": (
        *(ACCOUNT, _TIME, _text("configuration"), _text("book")),
        *(optional(name, values.number) for name in _TERMS),
    ),
    "variation_losses": (ACCOUNT, _number("variation_loss"), CURRENCY),
    "prices": (_text("isin"), _number("price")),
    "index_ratios": (_text("isin"), optional("index_ratio", values.above_zero)),
    "fx_rates": RATES,
    "curves": (_text("curve"), _day("date"), _text("tenor"), _number("rate_pct")),
    "fails": (_text("trade"),),
    "settlements": (_text("trade"), _text("leg")),
    "scenarios": (_text("scenario"), _text("shock"), _text("target"), optional("tenor", str, ""), _number("size")),
}
_POSITIONS: dict[str, tuple[Column, ...]] = {
    "bond_trades": (
        *(_text("trade"), ACCOUNT, _text("isin"), _text("side"), _number("nominal"), _number("cash")),
        *(_day("trade_date"), _day("settlement_date"), optional("end_date", values.any_date)),
        optional("repo_rate_pct", values.number),
    ),
    "triparty_repos": (
        *(_text("trade"), ACCOUNT, _text("basket"), _text("side"), _number("cash"), _number("rate_pct")),
        *(_day("trade_date"), _day("start_date"), _day("end_date")),
    ),
    "triparty_allocations": (ACCOUNT, _text("basket"), _text("isin"), _number("nominal")),
    "cash_positions": (ACCOUNT, _text("isin"), _number("quantity"), _number("cash")),
    "derivative_positions": (
        *(ACCOUNT, _text("product"), _text("type"), optional("period", str, "")),
        *(optional("strike", values.number), _number("quantity")),
    ),
}
_MARKET, _SPAN = "inputs/market.json", "inputs/span.json"


def write_inputs(inputs: MarginInputs, bundle: BundleWriter) -> None:
    tables = _loaded_tables(inputs.loaded)
    if held := inputs.held:
        rate = held.market.overnight_rate_pct
        overnight = {"overnight_rate_pct": None if rate is None else plain(rate)}
        bundle.document(_MARKET, overnight | {"has_allocations": held.market.has_allocations})
        if held.market.span:
            bundle.document(_SPAN, {"files": held.market.span}, keep_order=True)
        tables |= _held_tables(held)
    for name, rows in tables.items():
        if rows:
            bundle.table(f"inputs/{name}.csv", (_TABLES | _POSITIONS)[name], rows)


def _loaded_tables(loaded: Loaded) -> dict[str, Any]:
    return {
        "margin_requirements": [
            (code, each.time, as_loaded(each.total_margin), as_loaded(each.initial_margin), each.currency)
            for code, each in sorted(loaded.requirements.items())
        ],
        "margin_components": [
            (code, each.time, book.configuration, book.name, *map(book.terms.get, _TERMS))
            for code, each in sorted(loaded.components.items())
            for book in sorted(each.books, key=lambda book: (book.configuration, book.name))
        ],
        "variation_losses": [
            (code, as_loaded(each.amount), each.currency) for code, each in sorted(loaded.variation_losses.items())
        ],
    }


def _held_tables(held: Held) -> dict[str, Any]:
    market = held.market
    return {
        **{
            feed: [[row[each.name] for each in _POSITIONS[feed]] for row in rows]
            for feed, rows in sorted(held.rows.items())
        },
        "prices": [(isin, plain(price)) for isin, price in sorted(market.prices.items())],
        "index_ratios": [(isin, ratio and plain(ratio)) for isin, ratio in sorted(market.index_ratios.items())],
        "fx_rates": [(currency, plain(rate)) for currency, rate in sorted(market.rates.items())],
        "curves": [
            (name, day, tenor, rates[tenor])
            for name, history in sorted(market.curves.items())
            for day, rates in sorted(history.items())
            for tenor in sorted(rates, key=years_of)
        ],
        "fails": [(trade,) for trade in sorted(market.failing)],
        "settlements": sorted(market.settled),
        "scenarios": [(code, *shock) for code, shocks in sorted(held.scenarios.items()) for shock in shocks],
    }


def read_inputs(record: Record, bundle: BundleReader) -> MarginInputs:
    books: dict[str, list[Book]] = defaultdict(list)
    times = {}
    for row in _rows(bundle, "margin_components"):
        terms = {name: row[name] for name in _TERMS if row[name] is not None}
        books[row["account"]].append(Book(row["configuration"], row["book"], terms))
        times[row["account"]] = row["time"]
    loaded = Loaded(
        {code: LoadedRequirement(*figures) for code, *figures in _values(bundle, "margin_requirements")},
        {code: LoadedComponents(times[code], own) for code, own in books.items()},
        {code: Margin(amount, currency) for code, amount, currency in _values(bundle, "variation_losses")},
    )
    return MarginInputs(loaded, None if record.basis["methods"] is None else _read_held(record, bundle))


def _read_held(record: Record, bundle: BundleReader) -> Held:
    curves: dict[str, dict[date, dict[str, Decimal]]] = {}
    for name, day, tenor, rate in _values(bundle, "curves"):
        curves.setdefault(name, {}).setdefault(day, {})[tenor] = rate
    scenarios: dict[str, list[Any]] = {}
    for code, *shock in _values(bundle, "scenarios"):
        scenarios.setdefault(code, []).append(shock)
    other = bundle.document(_MARKET)
    market = Market(
        record.date,
        calendar_of(record),
        intraday=record.time is not None,
        settings=method_settings_of(record),
        securities={row["isin"]: security_of(SECURITIES.from_json(row)) for row in record.standing["securities"]},
        prices=dict(_values(bundle, "prices")),
        index_ratios=dict(_values(bundle, "index_ratios")),
        rates=dict(_values(bundle, "fx_rates")),
        curves=curves,
        overnight_rate_pct=None if (overnight := other["overnight_rate_pct"]) is None else values.number(overnight),
        span=bundle.document(_SPAN)["files"] if _SPAN in bundle.archive else [],
        failing=frozenset(trade for (trade,) in _values(bundle, "fails")),
        settled=frozenset(_values(bundle, "settlements")),
        has_allocations=other["has_allocations"],
    )
    return Held({feed: rows for feed in _POSITIONS if (rows := _rows(bundle, feed))}, market, scenarios)


def _rows(bundle: BundleReader, table: str) -> list[dict[str, Any]]:
    """A table with no rows is left out of a bundle. The manifest lists those that should be there."""
    name = f"inputs/{table}.csv"
    return list(bundle.table(name, (_TABLES | _POSITIONS)[table])) if name in bundle.archive else []


def _values(bundle: BundleReader, table: str) -> list[Any]:
    return [tuple(row.values()) for row in _rows(bundle, table)]
