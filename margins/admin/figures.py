from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from clearing.admin.loading.loads import LoadedRowDesk, VersionFilter
from clearing.rules import money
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


@admin.register(Trade)
class TradeDesk(AccountFigureDesk):
    search_fields = ("code", "account__code")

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
