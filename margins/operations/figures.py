"""Storing and reading back the daily figures of margin accounts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count

from clearing.errors import Invalid
from clearing.models import MarginAccount, Service
from clearing.operations.loading.versions import Loading, save_versions
from clearing.reading.spellings import respell
from clearing.rules.money import EUR
from margins.feeds.figures import losses_by_account
from margins.models import AccountFigure, InitialMargin, ScenarioList, StressLoss, VariationLoss
from margins.rules.figures import Losses

_LISTS_FOR_SPELLING = 50


def save_initial_margins(loading: Loading) -> None:
    _save_amounts(loading, InitialMargin, "initial_margin")


def save_variation_losses(loading: Loading) -> None:
    _save_amounts(loading, VariationLoss, "variation_loss")


def _save_amounts(loading: Loading, model: type[InitialMargin | VariationLoss], column: str) -> None:
    accounts = MarginAccount.objects.in_bulk(field_name="code")
    rows = [
        model(date=row["date"], account=accounts[row["account"]], amount=row[column], currency=row["currency"])
        for row in loading.table.rows
    ]
    save_versions(loading, model, rows)


def save_stress_losses(loading: Loading) -> None:
    accounts = MarginAccount.objects.in_bulk(field_name="code")
    scenario_list = cache(ScenarioList.of)
    latest = ScenarioList.objects.order_by("-pk").values_list("codes", flat=True)[:_LISTS_FOR_SPELLING]
    known = {code for codes in latest for code in codes}
    respell(loading.table, "scenario", known)
    rows = []
    for (day, code), losses in losses_by_account([loading.table], known).items():
        row = StressLoss(date=day, account=accounts[code])
        row.pack(losses, scenario_list(losses.scenarios))
        rows.append(row)
    stored_lists = cache(lambda pk: ScenarioList.objects.get(pk=pk))

    def keep_other_scenarios(new: StressLoss, old: StressLoss) -> None:
        old.scenarios = stored_lists(old.scenarios_id)
        if old.scenarios_id == new.scenarios_id or set(old.scenarios.codes) <= set(new.scenarios.codes):
            return
        if old.currency != new.currency:
            message = f"the stored losses of {new} are in {old.currency}; correct every scenario, or none"
            raise Invalid("Nothing was stored.", [loading.table.fault(None, "currency", message)])
        merged = Losses.of(old.losses.amounts() | new.losses.amounts(), new.currency)
        new.pack(merged, scenario_list(merged.scenarios))

    save_versions(loading, StressLoss, rows, merge=keep_other_scenarios)


@dataclass
class Usage:
    """What the current rows of some days come to, without reading the rows."""

    accounts: set[str] = field(default_factory=set)
    loads: Counter[str] = field(default_factory=Counter)  # Rows by load id: any correction changes it.
    foreign: set[tuple[date, str]] = field(default_factory=set)  # The exchange rates that they need.


def usage(model: type[AccountFigure], service: Service, days: Sequence[date]) -> Usage:
    codes = dict(service.accounts.values_list("pk", "code"))
    rows = model.objects.current().filter(date__in=days, account__in=codes)
    groups = rows.values_list("load", "currency").annotate(
        count=Count("pk"), accounts=ArrayAgg("account", distinct=True), days=ArrayAgg("date", distinct=True)
    )
    found = Usage()
    for load, currency, count, accounts, dates in groups:
        found.loads[str(load)] += count
        found.accounts.update(codes[pk] for pk in accounts)
        found.foreign.update((day, currency) for day in dates if currency != EUR)
    return found
