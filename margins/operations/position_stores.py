"""How trades, positions and market data are stored."""

from collections import defaultdict
from typing import Any

from clearing.errors import Fault, Invalid
from clearing.feeds.reader import MOST_FAULTS
from clearing.models import MarginAccount
from clearing.operations.versions import Loading, save_versions
from clearing.rules.money import plain
from margins.feeds import positions
from margins.models import MarketRow, Positions, SpanFile, Trade, TradeEvent


def save_trades(loading: Loading) -> None:
    table, accounts = loading.table, _accounts(loading)
    others = Trade.objects.current().filter(code__in=[row["trade"] for row in table.rows]).exclude(feed=table.feed.name)
    taken = set(others.values_list("code", flat=True))
    message = "another service has a trade with that code"
    _refuse([table.fault(line, "trade", message) for line, row in table.numbered() if row["trade"] in taken])
    trades = [
        Trade(
            code=row["trade"],
            date=row["trade_date"],
            account=accounts[row["account"]],
            feed=table.feed.name,
            last_date=row["end_date"] or row["settlement_date"],
            terms=table.feed.as_json(row),
        )
        for row in table.rows
    ]
    fresh = save_versions(loading, Trade, trades)
    # The days that it bears on start with the earliest trade that it added or took away.
    days = [*(each.date for each in fresh), *Trade.objects.filter(superseded_by=loading.load.pk).dates("date", "day")]
    loading.load.first_date, loading.load.last_date = min(days, default=None), max(days, default=None)


def save_positions(loading: Loading) -> None:
    table, accounts = loading.table, _accounts(loading)
    grouped: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)
    for row in table.rows:
        own = {name: value for name, value in row.items() if name not in ("date", "time", "account")}
        grouped[row["date"], row["time"], row["account"]].append(table.feed.as_json(own))
    rows = [
        Positions(date=day, time=at, account=accounts[code], feed=table.feed.name, rows=own)
        for (day, at, code), own in grouped.items()
    ]
    save_versions(loading, Positions, rows)


def save_trade_events(loading: Loading) -> None:
    table = loading.table
    trades = Trade.objects.current().filter(code__in=[row["trade"] for row in table.rows])
    services = {trade.code: trade.account.service for trade in trades.select_related("account__service")}
    unknown = [(line, row["trade"]) for line, row in table.numbered() if row["trade"] not in services]
    _refuse([table.fault(line, "trade", f"unknown trade {code!r}") for line, code in unknown])
    save_versions(loading, TradeEvent, [TradeEvent(**row, service=services[row["trade"]]) for row in table.rows])


def save_curves(loading: Loading) -> None:
    rows = [
        MarketRow(date=row["date"], name=row["curve"], rates=positions.rates_of(positions.CURVES.as_json(row)))
        for row in loading.table.rows
    ]
    save_versions(loading, MarketRow, rows)


def save_overnight_rates(loading: Loading) -> None:
    rows = [
        MarketRow(date=row["date"], name=MarketRow.OVERNIGHT, rates={"1d": plain(row["overnight_rate_pct"])})
        for row in loading.table.rows
    ]
    save_versions(loading, MarketRow, rows)


def save_span(loading: Loading) -> None:
    save_versions(loading, SpanFile, [SpanFile.of(row) for row in loading.table.rows])


def _accounts(loading: Loading) -> dict[str, MarginAccount]:
    accounts = MarginAccount.objects.select_related("service").in_bulk(field_name="code")
    _refuse(positions.service_faults(loading.table, {code: each.service.code for code, each in accounts.items()}))
    return accounts


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise Invalid("Nothing was stored.", faults[:MOST_FAULTS])
