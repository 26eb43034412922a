"""Margins straight from files, with no database."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from clearing.errors import Invalid, MissingData
from clearing.feeds import overrides
from clearing.feeds.collateral import PRICES, SECURITIES, faults_against, security_of
from clearing.feeds.reference import ACCOUNTS, CALENDARS, FX_RATES, MEMBERS, account_of, calendar_of
from clearing.reading.batch import Batch
from clearing.reading.layout import Feed, Table
from clearing.reading.notation.decimals import in_cents
from clearing.rules.coded import Coded
from clearing.rules.parameters import Section
from margins.feeds import positions
from margins.feeds.curves import joined
from margins.feeds.figures import MARGIN_COMPONENTS, book_of
from margins.feeds.span import SPAN
from margins.methods import engines
from margins.methods.derivatives import early
from margins.methods.exact.ratios import Ratios
from margins.methods.fixed_income.total_margin import Book, total_margins
from margins.methods.market import Market
from margins.methods.parameters import FIXED_INCOME, LIQUIDATION, TRIPARTY
from margins.methods.portfolio import portfolios

COMPONENT_FEEDS = (MEMBERS, ACCOUNTS, MARGIN_COMPONENTS)


def from_components(batch: Batch, parameters_toml: bytes, service: str | None, day: date) -> dict[str, Any]:
    """Total Margins at the day's close. The method has no parameters."""
    batch.need(*COMPONENT_FEEDS)
    batch.check(known={})
    wanted = {row["account"] for row in batch.rows(ACCOUNTS) if service in (None, row["service"])}
    books: dict[str, list[Book]] = defaultdict(list)
    for row in batch.rows(MARGIN_COMPONENTS):
        if row["date"] == day and row["time"] is None and row["account"] in wanted:
            books[row["account"]].append(book_of(row))
    accounts, gaps = {}, [] if books else [f"{day}: no margin components"]
    for code, own in sorted(books.items()):
        try:
            accounts[code] = total_margins(code, own)
        except MissingData as missing:
            gaps.append(missing.message)
    if gaps:
        raise MissingData(f"Total Margins cannot be worked for {day}: data is missing.", gaps)
    return {"date": day, "accounts": accounts}


@dataclass(frozen=True)
class Method:
    """A method that starts from positions. The first of `held` must be in the folder."""

    held: tuple[Feed, ...]
    market: tuple[Feed, ...]
    sections: tuple[Section[Any], ...]

    @property
    def feeds(self) -> tuple[Feed, ...]:
        return (CALENDARS, MEMBERS, ACCOUNTS, FX_RATES, *self.market, *self.held)

    def calculate(self, batch: Batch, parameters_toml: bytes, service: str | None, day: date) -> dict[str, Any]:
        own_service = positions.SERVICE_OF[self.held[0]]
        if service not in (None, own_service):
            raise Invalid(f"This method is for {own_service}, not {service}.")
        batch.need(MEMBERS, ACCOUNTS, self.held[0])
        batch.check(known={})
        services = {row["account"]: row["service"] for row in batch.rows(ACCOUNTS)}
        held = [table for table in batch.tables if table.feed in self.held]
        if faults := [fault for table in held for fault in positions.service_faults(table, services)]:
            raise Invalid("Some positions are in another service's accounts.", faults)

        terms = overrides.read(parameters_toml, day, self.sections)
        settings = {section.name: section.in_force([terms], day) for section in self.sections}
        market, holders = _market(batch, own_service, day, settings), _holders(batch, own_service, day)
        priced = [table for table in (*batch.of(PRICES), *held) if "isin" in table.columns]
        if faults := [fault for table in priced for fault in faults_against(table, market.securities)]:
            raise Invalid("Some rows do not fit their securities.", faults)
        rows = {feed.name: _columns_at_close(batch.of(feed), day) for feed in self.held if batch.of(feed)}
        if any(table.size for table in batch.of(self.held[0])) and not len(rows[self.held[0].name]["account"]):
            raise MissingData(f"{self.held[0].name} has no rows for the close of {day}.")
        margins = engines.margin_all(portfolios(rows), holders, market)
        if margins.missing:
            raise MissingData(f"Margins cannot be worked for {day}: data is missing.", margins.missing.values())
        result: dict[str, Any] = {
            "date": day,
            "accounts": {code: each.figures for code, each in margins.accounts.items()},
        }
        if SPAN in self.market:
            result["warnings"] = early.run_warnings(each.warnings for each in margins.accounts.values())
        if TRIPARTY in self.sections:
            deposit = market.parameters(TRIPARTY).minimum_deposit
            result["members"] = engines.triparty_members(result["accounts"], holders, deposit)
        return result


def _at_close(row: Mapping[str, Any], day: date) -> bool:
    return row.get("date", day) == day and row.get("time") is None


def _columns_at_close(tables: list[Table], day: date) -> dict[str, Any]:
    """A feed's files as the columns that the methods take, with no row or Decimal made on the way."""
    feed = tables[0].feed
    columns: dict[str, Any] = {name: Coded.joined([table.columns[name] for table in tables]) for name in feed.names}
    if "date" in columns:
        kept = columns["date"].where(day.__eq__) & columns["time"].where(lambda at: at is None)
        if not kept.all():
            columns = {name: column[kept] for name, column in columns.items()}
    for name in (column.name for column in feed.columns if column.is_amount):
        cents, finer = in_cents(columns[name])
        if not finer:
            columns[name] = Ratios(cents, 100)
    return columns


def _holders(batch: Batch, service: str, day: date) -> dict[str, engines.Holder]:
    members = {row["member"]: row for row in batch.rows(MEMBERS)}
    return {
        account.code: engines.Holder(
            account.member, members[account.member]["country"], members[account.member]["special"], account.is_open(day)
        )
        for account in (account_of(row) for row in batch.rows(ACCOUNTS) if row["service"] == service)
    }


def _market(batch: Batch, service: str, day: date, settings: Mapping[str, Any]) -> Market:
    def today(feed: Feed) -> list[dict[str, Any]]:
        return [row for row in batch.rows(feed) if _at_close(row, day)]

    curves: dict[str, dict[date, Any]] = defaultdict(dict)
    for row in batch.rows(positions.CURVES):
        history = curves[row["curve"]]
        history[row["date"]] = joined(history.get(row["date"], {}), positions.rates_of(row))
    linked = {row["isin"] for row in batch.rows(PRICES) if row["index_ratio"] and row["date"] <= day}
    return Market(
        day,
        calendar_of(batch.rows(CALENDARS), service),
        settings=settings,
        securities={row["isin"]: security_of(row) for row in batch.rows(SECURITIES)},
        prices={row["isin"]: row["price"] for row in today(PRICES)},
        index_ratios={row["isin"]: row["index_ratio"] for row in today(PRICES) if row["isin"] in linked},
        rates={row["currency"]: row["units_per_eur"] for row in today(FX_RATES)},
        curves=dict(curves),
        overnight_rate_pct=next((row["overnight_rate_pct"] for row in today(positions.OVERNIGHT_RATES)), None),
        span=early.without_replaced(today(SPAN)),
        failing=frozenset(row["trade"] for feed in positions.FAILS for row in today(feed)),
        has_allocations=bool(today(positions.TRIPARTY_ALLOCATIONS)),
    )


_PRICED = (SECURITIES, PRICES)
METHODS = {
    "fixed-income": Method(
        (positions.BOND_TRADES,),
        (*_PRICED, positions.CURVES, positions.OVERNIGHT_RATES, *positions.FAILS),
        (FIXED_INCOME, LIQUIDATION),
    ),
    "derivatives": Method((positions.DERIVATIVE_POSITIONS,), (SPAN,), ()),
    "cash": Method((positions.CASH_POSITIONS,), _PRICED, (LIQUIDATION,)),
    "triparty": Method(
        (positions.TRIPARTY_REPOS, positions.TRIPARTY_ALLOCATIONS), (*_PRICED, *positions.FAILS), (TRIPARTY,)
    ),
}
