"""Securities, their prices, and what members already hold."""

import re
from collections.abc import Iterator
from dataclasses import asdict

from clearing.errors import Fault
from clearing.feeds.columns import CURRENCY, DATE, MEMBER, SERVICE
from clearing.reading.layout import Column, Feed, Row, Table, optional
from clearing.rules import securities, values

_NEEDS = {securities.FIXED: ("coupon_pct", "frequency", "maturity"), securities.ZERO_COUPON: ("maturity",)}


def _bonds_have_terms(table: Table) -> Iterator[Fault]:
    for line, row in table.numbered():
        for name in _NEEDS.get(row["type"], ()):
            if row[name] is None:
                yield table.fault(line, name, f"a {row['type']} bond needs one")


def _frequency(text: str) -> int:
    return int(values.one_of("1", "2", "3", "4", "6", "12")(re.sub("[.,]0{1,2}$", "", text)))


SECURITIES = Feed(
    "securities",
    (
        Column("isin", values.isin, spelt_as=("securities",)),
        Column("type", values.one_of(*securities.TYPES)),
        CURRENCY,
        optional("country", values.country, ""),
        optional("government", values.yes_no, False),
        optional("coupon_pct", values.percentage(100), is_percent=True),
        optional("frequency", _frequency),
        optional("maturity", values.any_date),
        optional("outstanding", values.money),
        optional("class", values.code, "", spelt_as=("classes", "security_haircut_pct")),
        optional("asset_type", values.code, "", spelt_as=("asset_types", "class_pct")),
        optional("rating", values.code, "", spelt_as=("ratings", "class_pct")),
        optional("haircut_pct", values.percentage(100), is_percent=True),
    ),
    key=("isin",),
    check=_bonds_have_terms,
)
PRICES = Feed(
    "prices",
    (DATE, Column("isin", values.isin, refers_to="securities"), Column("price", values.not_negative, currency_in=None)),
    key=("date", "isin"),
    has_gaps=True,
)
OPENING_BALANCES = Feed(
    "opening_balances",
    (DATE, MEMBER, SERVICE, Column("opening_balance", values.money, is_amount=True), CURRENCY),
    key=("member", "service", "currency"),
)
OPENING_COLLATERAL = Feed(
    "opening_collateral",
    (
        DATE,
        Column("collateral_account", values.line_of_text(200), spelt_as=("collateral_accounts",)),
        Column("asset", values.asset),
        Column("quantity", values.money, is_amount=True, currency_in="asset"),
    ),
    key=("collateral_account", "asset"),
)


def security_of(row: Row) -> securities.Security:
    return securities.Security(**{"risk_class" if name == "class" else name: value for name, value in row.items()})


def row_of(security: securities.Security) -> Row:
    return {"class" if name == "risk_class" else name: value for name, value in asdict(security).items()}
