"""A service's positions and market for a close or a session, as they stood at one load."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Func, IntegerField, JSONField, Q, QuerySet, Value

from clearing import clock
from clearing.bundles.contents import cell_reader
from clearing.feeds.collateral import SECURITIES, row_of, security_of
from clearing.models import FxRate, Price, Security, Service
from clearing.operations.loading.versions import loads_behind
from clearing.operations.standing.dating import as_on, countries_on, owners_on, redated
from clearing.reading.layout import Row
from clearing.rules.calendar import Calendar
from clearing.rules.membership import Account
from clearing.rules.parameters import Setting
from margins.feeds.positions import DERIVATIVE_POSITIONS, SERVICE_OF, TRIPARTY_ALLOCATIONS
from margins.methods.engines import Holder
from margins.methods.fixed_income import shortfall
from margins.methods.market import Market
from margins.methods.parameters import FIXED_INCOME
from margins.models import MarketRow, Positions, SpanFile, Trade, TradeEvent

_FEEDS = {feed.name: feed for feed in SERVICE_OF}


@dataclass(frozen=True)
class StoredBook:
    service: Service
    calendar: Calendar
    day: date
    at: time | None
    last_load: int | None = None  # None for the rows that are current.

    @property
    def eve(self) -> date:
        return self.calendar.after(self.day, -1)

    def _rows(self, model: Any) -> QuerySet[Any]:
        return model.objects.current() if self.last_load is None else model.objects.as_of(self.last_load)

    def _dated(self, model: Any) -> QuerySet[Any]:
        """The day's rows; for a session, the last close's too. The newest come last."""
        return self._rows(model).filter(date__range=(self.eve if self.at else self.day, self.day)).order_by("date")

    def _timed(self, model: Any) -> QuerySet[Any]:
        wanted = Q(date=self.day, time__lte=self.at) | Q(date=self.eve, time=None) if self.at else Q(time=None)
        return self._dated(model).filter(wanted).order_by("date", F("time").asc(), "pk")

    def positions(self) -> QuerySet[Positions]:
        return self._timed(Positions).filter(account__service=self.service)

    def span_files(self) -> QuerySet[SpanFile]:
        files = self._timed(SpanFile)
        return files if self.service.code == "cash-derivatives" else files.none()

    def events(self) -> QuerySet[TradeEvent]:
        """A session takes the last close's fails and the day's settlements; a close takes only its own fails."""
        events = self._dated(TradeEvent).filter(service=self.service)
        return events.filter(Q(leg="") | Q(date=self.day)) if self.at else events.filter(leg="")

    def trades(self) -> QuerySet[Trade]:
        """Those that ended at the last close are kept, so that their accounts are known to be flat."""
        failed = self._rows(TradeEvent).filter(service=self.service, date__range=(self.eve, self.day), leg="")
        live = Q(last_date__gte=self.eve) | Q(code__in=failed.values("trade"))
        versions = self._rows(Trade)
        if earlier := Trade.amended_after(versions, self.day):
            versions = (versions | Trade.objects.filter(pk__in=earlier)).exclude(applies_from__gt=self.day)
        return versions.filter(live, account__service=self.service, date__lte=self.day)

    def exists(self) -> bool:
        return self.positions().exists() or self.trades().exists()

    def owners(self) -> dict[str, str]:
        """The collateral account of each account that has a trade or a position."""
        held = {
            pk
            for rows in (self.positions(), self.trades())
            for pk in rows.order_by().values_list("account", flat=True).distinct()
        }
        return owners_on(self.service.accounts.filter(pk__in=held), self.day)

    def isins(self) -> set[str]:
        """The securities in its trades and positions."""
        each_isin = Func("rows", Value("$[*].isin"), function="jsonb_path_query", output_field=JSONField())
        snapshots = (
            self.positions().exclude(feed=DERIVATIVE_POSITIONS.name).order_by().values_list(each_isin, flat=True)
        )
        trades = self.trades().filter(terms__has_key="isin").order_by().values_list("terms__isin", flat=True)
        return {*snapshots.distinct(), *trades.distinct()}

    def loads(self, securities: QuerySet[Security] | None = None) -> dict[str, dict[str, int]]:
        """With `securities`, only their prices and their countries' curves count."""
        prices, curves = self._dated(Price), self._rows(MarketRow)
        if securities is not None:
            prices = prices.filter(security__in=securities)
            curves = curves.filter(Q(name__in=countries_on(securities, self.day)) | Q(name=MarketRow.OVERNIGHT))
        used = {
            "trades": self.trades(),
            "positions": self.positions(),
            "fails": self.events(),
            "prices": Price.with_voiding(prices, self._rows(Price).filter(date__lt=self.day)),
            "fx_rates": self._dated(FxRate),
            "span": self.span_files(),
            "curves": curves.filter(
                date__range=(date.min if self.service.code == "fixed-income" else self.eve, self.day)
            ),
        }
        return {name: loads_behind(rows) for name, rows in used.items()}

    def _snapshots(self, accounts: Collection[str] | None) -> QuerySet[Positions]:
        """A session takes each account's latest snapshot, or else the last close's positions."""
        newest_first = _of(self.positions(), accounts).order_by("account_id", "feed", "-date", F("time").desc())
        return Positions.objects.filter(pk__in=newest_first.distinct("account_id", "feed").values("pk"))

    def sizes(self) -> list[tuple[str, str, int]]:
        """The count of an account's trades, or of the rows in one of its snapshots, after its owner and its code."""
        length = Func("rows", function="jsonb_array_length", output_field=IntegerField())
        trades = self.trades().order_by().values_list("account__code").annotate(Count("pk"))
        counts = [*trades, *self._snapshots(None).values_list("account__code", length)]
        owners = owners_on(self.service.accounts.all(), self.day) if counts else {}
        return [(owners[code], code, count) for code, count in counts]

    def rows(self, accounts: Collection[str] | None = None) -> dict[str, list[Row]]:
        """By feed, and always in the same order."""
        rows: dict[str, list[Row]] = defaultdict(list)
        readers = {name: {each.name: cell_reader(each) for each in feed.columns} for name, feed in _FEEDS.items()}
        for feed, terms in _of(self.trades(), accounts).order_by("pk").values_list("feed", "terms").iterator():
            read = readers[feed]
            rows[feed].append({name: read[name](value) for name, value in terms.items()})
        snapshots = self._snapshots(accounts).order_by("pk").values_list("feed", "account__code", "rows")
        for feed, code, stored in snapshots.iterator(50):
            read = readers[feed]
            for row in stored:
                typed = {name: read[name](value) for name, value in row.items()}
                typed["account"] = code
                rows[feed].append(typed)
        return dict(rows)

    def market(self, settings: Mapping[str, Mapping[str, Setting]], securities: Iterable[Row]) -> Market:
        """`securities` are the rows, as JSON, of those that the caller needs."""
        terms = {row["isin"]: security_of(SECURITIES.from_json(row)) for row in securities}
        prices = self._dated(Price).filter(security__isin__in=terms).values_list("security__isin", "price")
        events = list(self.events().values_list("trade", "leg"))
        overnight = self._dated(MarketRow).filter(name=MarketRow.OVERNIGHT).last()
        return Market(
            self.day,
            self.calendar,
            intraday=self.at is not None,
            settings=settings,
            securities=terms,
            prices=dict(prices),
            index_ratios=Price.index_ratios(self._rows(Price).filter(security__isin__in=terms, date__lte=self.day)),
            rates=dict(self._dated(FxRate).values_list("currency", "units_per_eur")),
            curves=self._curves({each.country for each in terms.values()}, settings),
            overnight_rate_pct=Decimal(overnight.rates["1d"]) if overnight else None,
            span=[each.unpacked() for each in {each.organisation: each for each in self.span_files()}.values()],
            failing=frozenset(trade for trade, leg in events if not leg),
            settled=frozenset((trade, leg) for trade, leg in events if leg),
            has_allocations=self.positions().filter(feed=TRIPARTY_ALLOCATIONS.name).exists(),
        )

    def _curves(self, names: set[str], settings: Mapping[str, Mapping[str, Setting]]) -> dict[str, dict[date, Any]]:
        method = settings.get(FIXED_INCOME.name)
        depth = shortfall.history_rows(FIXED_INCOME.build(method)) if method else 1
        stored = self._rows(MarketRow).filter(date__lte=self.day).order_by("-date")
        curves = {name: dict(stored.filter(name=name).values_list("date", "rates")[:depth]) for name in sorted(names)}
        return {name: history for name, history in curves.items() if history}


def _of(rows: QuerySet[Any], accounts: Collection[str] | None) -> QuerySet[Any]:
    return rows if accounts is None else rows.filter(account__code__in=accounts)


def security_rows(isins: Iterable[str] | None = None, day: date | None = None) -> list[Row]:
    """Securities' terms on that day or today, in the form that a run keeps them."""
    chosen = Security.objects.all() if isins is None else Security.objects.filter(isin__in=set(isins))
    return [
        SECURITIES.as_json(row_of(each.as_value())) for each in as_on(chosen.order_by("isin"), day or clock.today())
    ]


def holders_of(service: Service, day: date, codes: Collection[str] | None = None) -> dict[str, Holder]:
    accounts = service.accounts.all() if codes is None else service.accounts.filter(code__in=codes)
    rows = list(accounts.values_list("code", "member__code", "member__country", "member__special", "opened", "closed"))
    for each in as_on(redated(accounts), day):
        rows.append((each.code, each.member.code, each.member.country, each.member.special, each.opened, each.closed))
    return {
        code: Holder(member, country, special, Account(code, member, "", "", opened, closed).is_open(day))
        for code, member, country, special, opened, closed in rows
    }
