from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from clearing.admin.desk import Facts
from clearing.admin.loading.amending import AmendRow
from clearing.admin.loading.loads import LoadedRowDesk, VersionFilter
from clearing.models import User
from clearing.reading.layout import Feed, Row
from clearing.rules import money
from clearing.templatetags.figures import link
from margins.feeds.positions import TRADE_FEEDS
from margins.models import (
    Components,
    InitialMargin,
    MarketRow,
    Positions,
    Requirement,
    SpanFile,
    StressLoss,
    Trade,
    TradeEvent,
    VariationLoss,
)


@admin.register(InitialMargin, VariationLoss, Requirement)
class AccountFigureDesk(LoadedRowDesk):
    list_select_related: tuple[str, ...] = ("account",)
    list_filter = (VersionFilter, "account__service")
    search_fields: tuple[str, ...] = ("account__code", "account__member__name")


@admin.register(StressLoss)
class StressLossDesk(AccountFigureDesk):
    list_select_related = ("account", "scenarios")

    @admin.display(description="worst loss")
    def figure(self, row: StressLoss) -> str:  # type: ignore[override]
        losses = row.losses
        worst = int(losses.cents.argmax())
        return f"{money.shown(money.from_cents(int(losses.cents[worst])))} {row.currency} ({losses.scenarios[worst]})"


@admin.register(Components)
class ComponentsDesk(AccountFigureDesk):
    @admin.display(description="margin")
    def figure(self, row: Components) -> str:  # type: ignore[override]
        return f"{money.shown(money.rounded(row.as_book().margin))} {row.currency}"


@admin.register(Positions)
class PositionsDesk(AccountFigureDesk):
    @admin.display(description="positions")
    def figure(self, row: Positions) -> str:  # type: ignore[override]
        return f"{len(row.rows):,} in {row.feed}"


class AmendTrade(AmendRow):
    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(superseded_by=None)

    @property
    def feed(self) -> Feed:
        return next(each for each in TRADE_FEEDS if each.name == self.target.feed)

    def row_on(self, day: date) -> Row:
        return self.reloaded().back_to(day)[-1].terms

    def reloaded(self) -> Trade:
        return Trade.objects.current().filter(code=self.target.code).first() or self.target


@admin.register(Trade)
class TradeDesk(AccountFigureDesk):
    steps = (AmendTrade,)
    search_fields = ("code", "account__code")

    def facts(self, record: Any) -> Facts:
        dated = [("Applies from", record.applies_from), ("Before then", link(record.amends))] if record.amends else []
        return [*super().facts(record), *dated]

    @admin.display(description="cash")
    def figure(self, row: Trade) -> str:  # type: ignore[override]
        terms = row.terms
        return f"{terms['side']}, {terms.get('isin') or terms['basket']}: {money.shown(terms['cash'])}"


@admin.register(TradeEvent)
class TradeEventDesk(LoadedRowDesk):
    search_fields = ("trade",)


@admin.register(MarketRow)
class MarketRowDesk(LoadedRowDesk):
    list_filter = (VersionFilter, "name")


@admin.register(SpanFile)
class SpanFileDesk(LoadedRowDesk):
    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("packed")
