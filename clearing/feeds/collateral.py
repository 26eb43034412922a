"""Securities, their prices, and what members already hold."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import partial

import numpy as np

from clearing.errors import Fault
from clearing.feeds.columns import APPLIES_FROM, CURRENCY, DATE, MEMBER, SERVICE, to_major_units
from clearing.reading.layout import Column, Feed, Row, Table, optional
from clearing.reading.notation.numbers import is_sign_of
from clearing.rules import securities, values
from clearing.rules.coupons import ACT_365, ACT_ACT, DAY_COUNTS
from clearing.rules.currencies import major_of

_NEEDS = {securities.FIXED: ("coupon_pct", "frequency", "maturity"), securities.ZERO_COUPON: ("maturity",)}
_ZERO_DECIMALS = re.compile("[.,]0{1,2}$")
# Not 30/360 or ACT/ACT ISDA, which are other conventions.
_DAY_COUNT_NAMES = {"ACT/ACTICMA": ACT_ACT, "ACT/ACTISMA": ACT_ACT, "ACT/365F": ACT_365, "ACT/365FIXED": ACT_365}
_MOST_NAMED = 10


def _bonds_have_terms(table: Table) -> Iterator[Fault]:
    unsaid: list[str] = []
    for line, row in table.numbered():
        for name in _NEEDS.get(row["type"], ()):
            if row[name] is None:
                yield table.fault(line, name, f"a {row['type']} bond needs one")
        security = security_of(row)
        yield from (table.fault(line, *each) for each in security.impossible_terms())
        unsaid += [security.isin] if security.month_end_is_unsaid else []
    if unsaid:
        named = ", ".join(unsaid[:_MOST_NAMED]) + (" and others" if len(unsaid) > _MOST_NAMED else "")
        table.notes.append(
            f"No end_of_month is given for {named}, maturing on a month's last day. "
            "Unless it is set to yes, coupons fall on maturity's day of the month."
        )


def _frequency(text: str) -> int:
    return int(values.one_of("1", "2", "3", "4", "6", "12")(_ZERO_DECIMALS.sub("", text)))


def _ex_dividend_days(text: str) -> int:
    return values.whole_number(0, 999)(_ZERO_DECIMALS.sub("", text))


def _day_count(text: str) -> str:
    name = re.sub(r"[\s()]", "", text.upper()).replace("ACTUAL", "ACT")
    if (name := _DAY_COUNT_NAMES.get(name, name)) not in DAY_COUNTS:
        raise ValueError(" or ".join(DAY_COUNTS))
    return name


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
        optional("issue_date", values.any_date),
        optional("first_coupon", values.any_date),
        optional("end_of_month", values.yes_no),
        optional("ex_dividend_days", _ex_dividend_days),
        optional("day_count", _day_count, ""),
        APPLIES_FROM,
    ),
    key=("isin",),
    check=_bonds_have_terms,
)
PRICES = Feed(
    "prices",
    (
        DATE,
        Column("isin", values.isin, refers_to="securities"),
        Column("price", values.above_zero, currency_in=None, of_security=True),
        optional("currency", values.currency, ""),
        optional("index_ratio", values.above_zero),
    ),
    key=("date", "isin"),
    has_gaps=True,
)
OPENING_BALANCES = Feed(
    "opening_balances",
    (DATE, MEMBER, SERVICE, Column("opening_balance", values.money, is_amount=True), CURRENCY),
    key=("member", "service", "currency"),
    check=to_major_units,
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
    check=partial(to_major_units, named_in="asset"),
)


def security_of(row: Row) -> securities.Security:
    terms = {"risk_class" if name == "class" else name: value for name, value in row.items()}
    terms.pop(APPLIES_FROM.name, None)
    return securities.Security(**terms)


def row_of(security: securities.Security) -> Row:
    return {"class" if name == "risk_class" else name: value for name, value in asdict(security).items()}


def faults_against(table: Table, known: Mapping[str, securities.Security]) -> list[Fault]:
    """Where prices or positions do not fit their securities: by a cell's sign or format, or by a column."""
    # A column may still list the codes of rows that were dropped.
    own = table.columns["isin"].map(lambda isin: known[isin].currency if isin in known else "")

    def is_in(other: str, row: Row) -> str:
        return f"{row['isin']} is in {known[row['isin']].currency}, not {other}"

    faults = []
    for (column, sign), lines in table.signs.items():
        wrong = np.isin(table.places, lines) & ~own.where(partial(is_sign_of, sign))
        faults += table.faults_at(wrong, column, partial(is_in, sign))
    if table.feed is PRICES:
        stated = table.columns["currency"]
        wrong = stated.where(bool) & (stated.map(major_of).cells() != own.map(major_of).cells())
        faults += table.faults_at(wrong, "currency", lambda row: is_in(row["currency"], row))
        shares = table.columns["isin"].among({isin for isin, each in known.items() if each.type == securities.SHARE})
        indexed = table.columns["index_ratio"].where(bool)
        faults += table.faults_at(shares & indexed, "index_ratio", lambda row: f"{row['isin']} is a share, so has none")
    return faults
