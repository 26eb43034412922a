"""Daily figures from a risk engine."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from clearing.errors import Fault, Invalid
from clearing.feeds.layout import ACCOUNT, CURRENCY, DATE, Column, Feed, Row, Table, optional
from clearing.rules import values
from margins.rules.figures import Losses
from margins.rules.total_margin import BOOKS, CORPORATE, CURRENT, NEXT, SOVEREIGN_TERMS, Book


def _one_currency(table: Table) -> Iterator[Fault]:
    first: dict[tuple[date, str], str] = {}
    for line, row in table.numbered():
        currency = first.setdefault((row["date"], row["account"]), row["currency"])
        if currency != row["currency"]:
            yield table.fault(line, "currency", f"the other losses of {row['account']} that day are in {currency}")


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
    "variation_losses", (DATE, ACCOUNT, _amount("variation_loss"), CURRENCY), key=("date", "account")
)
INITIAL_MARGINS = Feed(
    "initial_margins",
    (DATE, ACCOUNT, _amount("initial_margin"), CURRENCY),
    key=("date", "account"),
)
STRESS_LOSSES = Feed(
    "stress_losses",
    (
        DATE,
        ACCOUNT,
        Column("scenario", values.line_of_text(100)),
        Column("loss", values.number, is_amount=True),
        CURRENCY,
    ),
    key=("date", "account", "scenario"),
    check=_one_currency,
)


def book_of(row: Row) -> Book:
    terms = {name: row[name] for name in ("mtm", "im", *SOVEREIGN_TERMS) if row[name] is not None}
    return Book(row["configuration"], row["book"], terms)


def losses_by_account(rows: Iterable[Row]) -> dict[tuple[date, str], Losses]:
    """Stress rows as one vector per day and account."""
    amounts: dict[tuple[date, str, str], dict[str, Decimal]] = {}
    for row in rows:
        amounts.setdefault((row["date"], row["account"], row["currency"]), {})[row["scenario"]] = row["loss"]
    vectors: dict[tuple[date, str], Losses] = {}
    for (day, account, currency), losses in amounts.items():
        if (day, account) in vectors:
            raise Invalid(f"The stress losses of {account} on {day} are in more than one currency.")
        vectors[day, account] = Losses.of(losses, currency)
    return vectors
