"""The feeds that every job stands on."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from clearing.errors import Fault
from clearing.feeds.columns import APPLIES_FROM, DATE, MEMBER, SERVICE, to_major_units
from clearing.reading.layout import Column, Feed, Row, Table, Wide, optional
from clearing.rules import values
from clearing.rules.calendar import Calendar
from clearing.rules.membership import CLIENT, HOUSE, MARKETS, Account
from clearing.rules.money import EUR

CLOSED, GO_LIVE = "closed", "go-live"


def _one_go_live(table: Table) -> Iterator[Fault]:
    first: dict[str, date] = {}
    for line, row in table.numbered():
        if row["event"] == GO_LIVE and first.setdefault(row["service"], row["date"]) != row["date"]:
            yield table.fault(line, "date", f"{row['service']} already goes live on {first[row['service']]}")


def _closed_after_opened(table: Table) -> Iterator[Fault]:
    for line, row in table.numbered():
        if row["opened"] and row["closed"] and row["closed"] < row["opened"]:
            yield table.fault(line, "closed", f"{row['closed']} is before the account opened, on {row['opened']}")


def _euro_is_one(table: Table) -> list[Fault]:
    is_euro = table.columns["currency"].where(lambda currency: currency == EUR)
    is_one = table.columns["units_per_eur"].where(lambda rate: rate == 1)
    return table.faults_at(
        is_euro & ~is_one, "units_per_eur", lambda row: f"one euro is always 1 EUR, not {row['units_per_eur']}"
    )


def _are_currencies(headings: Sequence[str]) -> bool:
    """As in the ECB's files. Without the dollar, three letters might as well be "bid" or "ask"."""
    return "USD" in map(str.upper, headings) and all(re.fullmatch("[A-Za-z]{3}", each) for each in headings)


CALENDARS = Feed(
    "calendars",
    (DATE, SERVICE, Column("event", values.one_of(CLOSED, GO_LIVE))),
    key=("date", "service", "event"),
    check=_one_go_live,
)
MEMBERS = Feed(
    "members",
    (
        Column("member", values.code, spelt_as=("members",)),
        Column("name", values.line_of_text(200)),
        optional("group", values.code, "", spelt_as=("groups",), is_label=True),
        optional("group_from", values.any_date),
        optional("country", values.country, ""),
        optional("lei", values.lei, ""),
        optional("email", values.email, ""),
        optional("phone", values.line_of_text(40), ""),
        optional("special", values.yes_no, False),
        optional("default_date", values.iso_date),
    ),
    key=("member",),
)
ACCOUNTS = Feed(
    "accounts",
    (
        Column("account", values.code, spelt_as=("accounts",)),
        MEMBER,
        SERVICE,
        Column("kind", values.one_of(HOUSE, CLIENT)),
        optional("market", values.one_of(*MARKETS), ""),
        optional("opened", values.any_date),
        optional("closed", values.any_date),
        APPLIES_FROM,
    ),
    key=("account",),
    check=_closed_after_opened,
)
FX_RATES = Feed(
    "fx_rates",
    (DATE, Column("currency", values.currency), Column("units_per_eur", values.above_zero)),
    key=("date", "currency"),
    check=lambda table: to_major_units(table) + _euro_is_one(table),
    wide=Wide("currency", "units_per_eur", _are_currencies, no_figure=("N/A", "")),
    has_gaps=True,
)


def calendar_of(rows: Iterable[Row], service: str) -> Calendar:
    events = [row for row in rows if row["service"] == service]
    return Calendar(
        frozenset(row["date"] for row in events if row["event"] == CLOSED),
        next((row["date"] for row in events if row["event"] == GO_LIVE), None),
    )


def account_of(row: Row) -> Account:
    return Account(row["account"], row["member"], row["kind"], row["market"], row["opened"], row["closed"])
