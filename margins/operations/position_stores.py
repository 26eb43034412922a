"""How trades, positions and market data are stored."""

from datetime import date

from django.db.models.functions import Lower

from clearing.errors import Fault, Invalid
from clearing.models import MarginAccount, Service
from clearing.operations import four_eyes
from clearing.operations.loading.doubts import hold_left_out
from clearing.operations.loading.prices import check_against_securities
from clearing.operations.loading.versions import Loading, save_versions
from clearing.reading.layout import MOST_FAULTS, Row, Table
from clearing.reading.spellings import respell
from clearing.rules.money import plain
from margins.feeds import positions
from margins.feeds.curves import joined
from margins.models import MarketRow, NoFails, Positions, SpanFile, Trade, TradeEvent
from margins.operations import amendments
from margins.operations.span_files import files_to_store

_WITH_FAILS = ("fixed-income", "triparty")


def save_trades(loading: Loading) -> None:
    table, accounts = loading.table, _accounts(loading)
    respell(table, "trade", _sent_again(table))
    others = Trade.objects.current().filter(Trade.among(table.columns["trade"].values)).exclude(feed=table.feed.name)
    taken = table.columns["trade"].where(set(others.values_list("code", flat=True)).__contains__)
    _refuse(table.faults_at(taken, "trade", lambda row: f"another service has a trade {row['trade']!r}"))
    owners = table.columns["account"].map(lambda code: code in accounts and accounts[code].pk).tolist()
    days = zip(*(table.columns[name].tolist() for name in table.feed.names if name.endswith("_date")), strict=True)
    trades = [
        Trade(
            code=terms["trade"],
            date=traded,
            account_id=owner,
            feed=table.feed.name,
            last_date=end or start,
            terms=terms,
        )
        for terms, owner, (traded, start, end) in zip(table.json_rows("applies_from"), owners, days, strict=True)
    ]
    fresh = save_versions(loading, Trade, amendments.placed(table, trades))
    # The days that it bears on start with the earliest trade that it added or took away.
    moved = [*(each.date for each in fresh), *Trade.objects.filter(superseded_by=loading.load.pk).dates("date", "day")]
    loading.load.first_date, loading.load.last_date = min(moved, default=None), max(moved, default=None)


def _sent_again(table: Table) -> list[str]:
    """In another case, a code must correct its stored trade. But on another account or day, it is another trade."""
    codes, accounts, days = (table.columns[name] for name in ("trade", "account", "trade_date"))
    stored = Trade.objects.current().filter(date__in=days.distinct().values)
    sent = set(zip(codes.map(str.casefold).tolist(), accounts.tolist(), days.tolist(), strict=True))
    found = stored.values_list("code", "account__code", "date")
    return [code for code, account, day in found if (code.casefold(), account, day) in sent]


def save_positions(loading: Loading) -> None:
    table, accounts = loading.table, _accounts(loading)
    check_against_securities(table)
    if "product" in table.columns and (latest := SpanFile.objects.current().order_by("date", "pk").last()):
        respell(table, "product", {contract["product"] for contract in latest.unpacked()["contracts"]})
    stored = table.json_rows(*table.feed.whole)
    rows = [
        Positions(
            date=day, time=at, account=accounts[code], feed=table.feed.name, rows=[stored[n] for n in own.tolist()]
        )
        for (day, at, code), own in table.groups(*table.feed.whole)
    ]
    save_versions(loading, Positions, rows)


def save_trade_events(loading: Loading) -> None:
    table, current = loading.table, Trade.objects.current()
    codes = list(filter(None, table.columns["trade"].distinct().values))
    if lacking := set(codes) - set(current.filter(Trade.among(codes)).values_list("code", flat=True)):
        alike = current.annotate(lower=Lower("code")).filter(lower__in={code.lower() for code in lacking})
        respell(table, "trade", alike.values_list("code", flat=True))
    trades = current.filter(Trade.among(table.columns["trade"].values))
    services = {trade.code: trade.account.service for trade in trades.select_related("account__service")}
    unknown = table.columns["trade"].where(lambda code: bool(code) and code not in services)
    _refuse(table.faults_at(unknown, "trade", lambda row: f"unknown trade {row['trade']!r}"))
    events = {
        (row["date"], row["trade"], row.get("leg", "")): services[row["trade"]] for row in table.rows if row["trade"]
    }
    rows = [TradeEvent(date=day, trade=code, leg=leg, service=own) for (day, code, leg), own in events.items()]
    quiet = {
        (row["date"], each) for line, row in table.numbered() if not row["trade"] for each in _meant(table, line, row)
    }
    if rows:
        save_versions(loading, TradeEvent, rows)
    if quiet:
        _save_no_fails(loading, quiet)


def _meant(table: Table, line: int, row: Row) -> list[Service]:
    """The services of which a row with no trade speaks. One desk's word must not end a doubt about the other's."""
    named = [code for feed, code in zip(positions.FAILS, _WITH_FAILS, strict=True) if feed.name in table.file]
    by_feed = _WITH_FAILS[1:] if table.feed is positions.FAILS[1] else named
    services = list(Service.objects.filter(code__in=[row["service"]] if row["service"] else by_feed or _WITH_FAILS))
    fails = TradeEvent.objects.current().filter(leg="")
    failing = [each for each in services if fails.filter(service=each, date=each.calendar.after(row["date"], -1))]
    if len(failing) > 1:
        message = "both fixed-income and triparty had fails the day before, so say which has none"
        _refuse([table.fault(line, "service", message)])
    return services


def _save_no_fails(loading: Loading, quiet: set[tuple[date, Service]]) -> None:
    for day, service in quiet:
        fails = TradeEvent.objects.current().filter(date=day, service=service, leg="")
        if loading.replace:
            earlier = fails.exclude(load=loading.load.pk)
            hold_left_out(loading.load, four_eyes.hands(loading.actor), list(earlier))
            loading.load.withdrawn += earlier.update(superseded_by=loading.load.pk)
        if fails.exists():
            loading.table.notes.append(f"{day}: a row has no trade, but {service} has fails that day, which stand.")
    save_versions(loading, NoFails, [NoFails(date=day, service=service) for day, service in quiet])


def save_curves(loading: Loading) -> None:
    rows = [
        MarketRow(date=row["date"], name=row["curve"], rates=positions.rates_of(positions.CURVES.as_json(row)))
        for row in loading.table.rows
    ]
    save_versions(loading, MarketRow, rows, _keep_other_tenors)


def _keep_other_tenors(row: MarketRow, stored: MarketRow) -> None:
    row.rates = joined(stored.rates, row.rates)


def save_overnight_rates(loading: Loading) -> None:
    rows = [
        MarketRow(date=row["date"], name=MarketRow.OVERNIGHT, rates={"1d": plain(row["overnight_rate_pct"])})
        for row in loading.table.rows
    ]
    save_versions(loading, MarketRow, rows)


def save_span(loading: Loading) -> None:
    save_versions(loading, SpanFile, files_to_store(loading))


def _accounts(loading: Loading) -> dict[str, MarginAccount]:
    accounts = MarginAccount.objects.select_related("service").in_bulk(field_name="code")
    _refuse(positions.service_faults(loading.table, {code: each.service.code for code, each in accounts.items()}))
    return accounts


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise Invalid("Nothing was stored.", faults[:MOST_FAULTS])
