from django.contrib import admin

from clearing.admin.loads import LoadedRowDesk, VersionFilter
from clearing.rules import money
from margins.models import InitialMargin, StressLoss


@admin.register(InitialMargin)
class InitialMarginDesk(LoadedRowDesk):
    list_select_related: tuple[str, ...] = ("account",)
    list_filter = (VersionFilter, "account__service")
    search_fields = ("account__code", "account__member__name")


@admin.register(StressLoss)
class StressLossDesk(InitialMarginDesk):
    list_select_related = ("account", "scenarios")

    @admin.display(description="worst loss")
    def figure(self, row: StressLoss) -> str:  # type: ignore[override]
        losses = row.losses
        worst = int(losses.cents.argmax())
        return f"{money.shown(money.from_cents(int(losses.cents[worst])))} {row.currency} ({losses.scenarios[worst]})"
