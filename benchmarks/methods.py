"""The rows for the margin methods and stress losses, which need no database.

A margin is timed from positions in memory to every account's rounded figures and workings. Each run has a new market,
so it also indexes the SPAN file's contracts, values the securities and makes the historical scenarios.
"""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks import baselines
from benchmarks.book import METHODS, PARAMETERS, LargeBook
from benchmarks.harness import Row, Trials
from benchmarks.market import DAY, RATES
from benchmarks.tables import Table, as_lists, as_rows
from clearing.feeds import overrides
from clearing.feeds.collateral import security_of
from clearing.reading.reader import read_file
from margins.feeds.positions import SERVICE_OF, rates_of
from margins.feeds.span import SPAN
from margins.methods.derivatives.contracts import contracts_of
from margins.methods.engines import Holder, Margins, margin_all
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.market import Market
from margins.methods.parameters import METHOD_SECTIONS
from margins.methods.portfolio import portfolios
from margins.methods.stress.losses import Stress
from margins.methods.stress.scenarios import Library


def market_of(book: LargeBook, method: str) -> Market:
    if method == "derivatives":
        return Market(DAY, rates=RATES, span=book.span)
    terms = overrides.read(PARAMETERS.read_bytes(), DAY, METHOD_SECTIONS)
    curves: dict[str, dict[Any, Any]] = {}
    for row in as_rows(book.curves()):
        curves.setdefault(row["curve"], {})[row["date"]] = rates_of(row)
    return Market(
        DAY,
        settings={section.name: section.in_force([terms], DAY) for section in METHOD_SECTIONS},
        securities={row["isin"]: security_of(row) for row in as_rows(book.securities())},
        prices={row["isin"]: row["price"] for row in as_rows(book.prices())},
        rates=RATES,
        curves=curves,
        overnight_rate_pct=as_rows(book.overnight_rates())[0]["overnight_rate_pct"],
    )


def positions_of(book: LargeBook, method: str) -> dict[str, Table]:
    return {feed.name: getattr(book, feed.name)() for feed in SERVICE_OF if feed.name in METHODS[method][2]}


def holders_of(book: LargeBook, method: str) -> dict[str, Holder]:
    countries = {row["member"]: row["country"] for row in as_rows(book.members())}
    return {row["account"]: Holder(row["member"], countries[row["member"]]) for row in as_rows(book.accounts(method))}


def _margined(positions: dict[str, Any], holders: dict[str, Holder], market: Market) -> Margins:
    margins = margin_all(portfolios(positions), holders, market)
    if margins.accounts.keys() != holders.keys():
        raise RuntimeError(f"Not every account was margined: {list(margins.missing.values())[:3]}")
    for each in margins.accounts.values():
        len(each.figures.get("commodities", ()))  # These workings are written out only when they are read.
    return margins


def _anew(market: Market) -> Market:
    return replace(market, _worked={})


def _margins(method: str, form: Callable[[Table], Any], book: LargeBook) -> Trials:
    market, holders = market_of(book, method), holders_of(book, method)
    positions = {feed: form(table) for feed, table in positions_of(book, method).items()}
    yield from repeat(lambda: _margined(positions, holders, _anew(market)))


def _one_account(method: str, book: LargeBook) -> Trials:
    market, positions = market_of(book, method), positions_of(book, method)
    rows = {
        feed: [row | {"account": "A"} for row in as_rows({name: column[:500] for name, column in table.items()})]
        for feed, table in positions.items()
    }
    yield from repeat(lambda: _margined(rows, {"A": Holder("M")}, market))


def _stress_losses(method: str, book: LargeBook) -> Trials:
    market = market_of(book, method)
    shocks: dict[str, list[list[Any]]] = {}
    accounts = _margined(positions_of(book, method), holders_of(book, method), market).accounts.values()
    for row in as_rows(book.scenarios()):
        shocks.setdefault(row["scenario"], []).append([row[name] for name in ("shock", "target", "tenor", "size")])

    def work() -> object:
        stress = Stress(Library.of(shocks), market, accounts)
        return BoundedAmounts.of_floats(np.concatenate([stress.losses(each) for each in accounts])).cents()

    yield from repeat(work)


def _span_market(book: LargeBook) -> Trials:
    source = book.span_source()
    yield from repeat(lambda: contracts_of(Market(DAY, span=read_file(source, [SPAN]).rows)))


def _calc(method: str, book: LargeBook) -> Trials:
    with TemporaryDirectory() as folder:
        book.write(Path(folder), method)
        command = [sys.executable, "-m", "covertwo", "calc", method, folder, "--date", str(DAY)]
        yield from repeat(lambda: subprocess.run(command, check=True, capture_output=True))


_MARGINISM = ("`marginism`, in memory", baselines.with_marginism)
_NUMPY = ("Bare NumPy products and tails", baselines.bare_products)
_derivatives, _bonds = partial(_margins, "derivatives"), partial(_margins, "fixed-income")
ROWS = (
    Row("derivatives", "Derivatives margin, from coded columns", partial(_derivatives, dict), *_MARGINISM, 1 / 10),
    Row("derivatives-lists", "The same, from lists of text and decimals", partial(_derivatives, as_lists), *_MARGINISM),
    Row("derivatives-rows", "The same, from a dictionary a row", partial(_derivatives, as_rows), *_MARGINISM),
    Row("calc-derivatives", "`calc derivatives`, as a process", partial(_calc, "derivatives"), *_MARGINISM, 1 / 3),
    Row("fixed-income", "Fixed income components, from coded columns", partial(_bonds, dict), *_NUMPY, 3),
    Row("fixed-income-rows", "The same, from a dictionary a row", partial(_bonds, as_rows), *_NUMPY),
    Row("cash", "Cash margin, from coded columns", partial(_margins, "cash", dict)),
    Row("triparty", "Triparty margin, from coded columns", partial(_margins, "triparty", dict)),
    Row("stress-derivatives", "Derivatives' stress losses, to cents", partial(_stress_losses, "derivatives")),
    Row("stress-bonds", "Bond trades' stress losses, to cents", partial(_stress_losses, "fixed-income")),
    Row("account-derivatives", "500 derivative rows, on a market in use", partial(_one_account, "derivatives")),
    Row("account-bonds", "500 bond trade rows, on a market in use", partial(_one_account, "fixed-income")),
    Row("span", "Read the SPAN file, and index its contracts", _span_market),
)
