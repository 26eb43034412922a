"""Daily figures from a risk engine."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from clearing.errors import Fault, Invalid
from clearing.feeds.columns import ACCOUNT, CURRENCY, DATE, to_major_units
from clearing.reading.layout import MOST_FAULTS, Column, Feed, Row, Table, Wide, optional
from clearing.reading.notation.decimals import in_cents
from clearing.rules import values
from clearing.rules.coded import first_alike, key_of
from margins.methods.fixed_income.total_margin import BOOKS, CORPORATE, CURRENT, NEXT, SOVEREIGN_TERMS, Book
from margins.rules.figures import Losses


def _one_currency(table: Table) -> Iterator[Fault]:
    yield from to_major_units(table)
    currencies = table.columns["currency"].distinct()
    if len(currencies.values) > 1:
        first = currencies[first_alike(key_of(table.columns[name] for name in ("date", "account")))]
        for row in np.flatnonzero(first.codes != currencies.codes)[: MOST_FAULTS + 1].tolist():
            message = f"the other losses of {table.columns['account'][row]} that day are in {first[row]}"
            yield table.fault(int(table.places[row]), "currency", f"{message}, not {currencies[row]}")


def _terms_fit_the_book(table: Table) -> Iterator[Fault]:
    for line, row in table.numbered():
        needed = ("im",) if row["book"] == CORPORATE else SOVEREIGN_TERMS
        for name in ("im", *SOVEREIGN_TERMS):
            if (row[name] is None) == (name in needed):
                wish = "needs one" if name in needed else "has none, so leave it blank"
                yield table.fault(line, name, f"the {row['book']} book {wish}")


def _book(text: str) -> str:
    if text.upper() not in BOOKS:
        raise ValueError(" or ".join(BOOKS))
    return text.upper()


def _amount(name: str, required: bool = True) -> Column:
    return Column(name, values.not_negative, required, is_amount=True)


# Blank is the day's close; a time makes the row part of an intraday snapshot.
TIME = optional("time", values.clock_time)

MARGIN_REQUIREMENTS = Feed(
    "margin_requirements",
    (DATE, TIME, ACCOUNT, _amount("total_margin"), _amount("initial_margin", required=False), CURRENCY),
    key=("date", "time", "account"),
    check=to_major_units,
)
MARGIN_COMPONENTS = Feed(
    "margin_components",
    (
        DATE,
        TIME,
        ACCOUNT,
        Column("configuration", values.one_of(CURRENT, NEXT)),
        Column("book", _book),
        Column("mtm", values.number, is_amount=True),
        *(_amount(name, required=False) for name in (*SOVEREIGN_TERMS, "im")),
    ),
    key=("date", "time", "account", "configuration", "book"),
    check=_terms_fit_the_book,
)
VARIATION_LOSSES = Feed(
    "variation_losses",
    (DATE, ACCOUNT, _amount("variation_loss"), CURRENCY),
    key=("date", "account"),
    check=to_major_units,
)
INITIAL_MARGINS = Feed(
    "initial_margins",
    (DATE, ACCOUNT, _amount("initial_margin"), CURRENCY),
    key=("date", "account"),
    check=to_major_units,
)
STRESS_LOSSES = Feed(
    "stress_losses",
    (
        DATE,
        ACCOUNT,
        Column("scenario", values.line_of_text(100), spelt_as=("scenarios",), is_label=True),
        Column("loss", values.number, is_amount=True),
        CURRENCY,
    ),
    key=("date", "account", "scenario"),
    check=_one_currency,
    # With one such column, it is more likely another feed whose figure has an unknown name.
    wide=Wide("scenario", "loss", lambda headings: len(headings) > 1),
)


def book_of(row: Row) -> Book:
    terms = {name: row[name] for name in ("mtm", "im", *SOVEREIGN_TERMS) if row[name] is not None}
    return Book(row["configuration"], row["book"], terms)


def losses_by_account(tables: Sequence[Table], known: Iterable[str] = ()) -> dict[tuple[date, str], Losses]:
    """Checked stress tables as one vector per day and account. `known` are the scenarios of stored losses."""
    vectors: dict[tuple[date, str], Losses] = {}
    scenarios = set(known)
    for table in tables:
        own = table.columns["scenario"].distinct().values
        if table.is_presumed and "stress" not in table.file.lower():
            _need_a_known_scenario(table, own, scenarios)
        scenarios.update(own)
        for (day, account, currency), losses in _vectors(table):
            if earlier := vectors.get((day, account)):
                if earlier.currency != currency:
                    raise Invalid(f"The stress losses of {account} on {day} are in more than one currency.")
                losses = Losses.of(earlier.amounts() | losses.amounts(), currency)
            vectors[day, account] = losses
    return vectors


def _need_a_known_scenario(table: Table, own: Sequence[str], known: set[str]) -> None:
    """Any report by date and account has the shape of wide stress losses, and would resize the fund."""
    if own and known and known.isdisjoint(own):
        message = (
            f"none of its columns, such as {own[0]!r}, is a known scenario; if it holds stress losses, "
            "put 'stress' in its name, or choose that feed on the upload page or in the API"
        )
        raise Invalid("Nothing was used.", [table.fault(None, None, message)])


def _vectors(table: Table) -> Iterator[tuple[tuple[Any, ...], Losses]]:
    scenarios = table.columns["scenario"].distinct()
    codes = sorted(scenarios.values)
    ranks = scenarios.array({code: rank for rank, code in enumerate(codes)}.get)
    cents, fine = in_cents(table.columns["loss"])
    lists: dict[bytes, tuple[str, ...]] = {}  # Accounts that have the same scenarios share one tuple.
    for key, rows in table.groups("date", "account", "currency"):
        rows = rows[np.argsort(ranks[rows], kind="stable")]
        if (own := ranks[rows].tobytes()) not in lists:
            lists[own] = tuple(codes[rank] for rank in ranks[rows].tolist())
        exact = {scenarios[row]: fine[row] for row in rows.tolist() if row in fine} if fine else {}
        yield key, Losses(lists[own], cents[rows], key[2], exact)
