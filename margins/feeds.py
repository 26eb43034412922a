"""Daily figures from a risk engine."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from clearing.errors import Fault, Invalid
from clearing.feeds.layout import ACCOUNT, CURRENCY, DATE, Column, Feed, Row, Table
from clearing.rules import values
from margins.rules import Losses


def _one_currency(table: Table) -> Iterator[Fault]:
    first: dict[tuple[date, str], str] = {}
    for line, row in table.numbered():
        currency = first.setdefault((row["date"], row["account"]), row["currency"])
        if currency != row["currency"]:
            yield table.fault(line, "currency", f"the other losses of {row['account']} that day are in {currency}")


INITIAL_MARGINS = Feed(
    "initial_margins",
    (DATE, ACCOUNT, Column("initial_margin", values.not_negative, is_amount=True), CURRENCY),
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
