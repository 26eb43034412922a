"""The tolerance of each kind of market data, and the collateral accounts that rest on it."""

from decimal import Decimal
from typing import Any

from django.db.models import Q, Sum

from clearing.models import Entry, FxRate, LoadedRow, Posting, Price, Security
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.loading.jumps import LOOK_BACK
from clearing.operations.loading.market_series import Exposures, MarketSeries
from clearing.rules import securities, tolerances
from margins.feeds.positions import BOND_TRADES, DERIVATIVE_POSITIONS
from margins.models import InitialMargin, MarketRow, Positions, Requirement, SpanFile, StressLoss, Trade, VariationLoss

_OWNER = "account__collateral_account"


def _on_rate(rate: FxRate, exposures: Exposures) -> set[int]:
    currency, recent = rate.currency, Q(date__gte=rate.date - LOOK_BACK)
    cash = Posting.objects.filter(asset=currency).exclude(account=None).values("account").annotate(left=Sum("amount"))
    found = {each["account"] for each in cash if each["left"]} | exposures.to(
        Security.objects.filter(currency=currency)
    )
    found.update(Entry.objects.filter(asset=currency, state__in=UNAPPROVED).values_list("account", flat=True))
    for model in (Requirement, VariationLoss, InitialMargin, StressLoss):
        found.update(
            model.objects.current().filter(recent, currency=currency).values_list(_OWNER, flat=True).distinct()
        )
    return found | _with_contracts_in(currency)


def _with_contracts_in(currency: str) -> set[int]:
    files = list(SpanFile.objects.current().order_by("organisation", "-date").distinct("organisation"))
    products = {
        contract["product"]
        for span in (each.unpacked() for each in files)
        for contract in span["contracts"]
        if currency in (contract["currency"], span["commodities"].get(contract["commodity"], {}).get("currency"))
    }
    if not products:
        return set()
    held = Q(*(Q(rows__contains=[{"product": product}]) for product in products), _connector=Q.OR)
    latest = Positions.objects.current().filter(feed=DERIVATIVE_POSITIONS.name).order_by("account", "-date", "-pk")
    return set(
        Positions.objects.filter(held, pk__in=latest.distinct("account").values("pk")).values_list(_OWNER, flat=True)
    )


def _on_curve(row: MarketRow, exposures: Exposures) -> set[int]:
    """The overnight rate discounts every bond trade's cash."""
    trades = Trade.objects.current().filter(feed=BOND_TRADES.name, last_date__gte=row.date)
    if row.name == MarketRow.OVERNIGHT:
        return set(trades.values_list(_OWNER, flat=True).distinct())
    sovereign = exposures.to(Security.objects.filter(country=row.name, government=True))
    return sovereign.intersection(trades.values_list(_OWNER, flat=True).distinct())


def _tenors(row: Any) -> dict[str, Decimal]:
    return {f"{tenor.upper()} rate": Decimal(rate) for tenor, rate in row.rates.items()}


SERIES: dict[type[LoadedRow], MarketSeries] = {
    Price: MarketSeries(
        lambda price: tolerances.SHARE if price.security.type == securities.SHARE else tolerances.BOND,
        lambda price, exposures: exposures.by_isin.get(price.security.isin, ()),
        lambda price: {"price": price.price, "index ratio": price.index_ratio or Decimal(1)},
    ),
    FxRate: MarketSeries(lambda _: tolerances.FX, _on_rate),
    MarketRow: MarketSeries(lambda _: tolerances.CURVE, _on_curve, _tenors),
}
