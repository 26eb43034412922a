"""Each margin account's requirement for a close or a session: recorded as a run's basis, and worked from it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from clearing.errors import Invalid, MissingData
from clearing.models import MarginAccount, Run, Service
from clearing.operations.parameters import as_basis, settings_of, settings_on
from clearing.operations.positions import latest_rates
from clearing.operations.versions import loads_behind
from clearing.rules import money
from clearing.rules.values import as_json
from margins.models import Components, Requirement, SnapshotFigure, VariationLoss
from margins.rules.parameters import COMPONENTS, MARGIN
from margins.rules.total_margin import total_margins


@dataclass
class Requirements:
    """By margin account's code. An account is in one of the two."""

    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)


def source_model(source: str) -> type[Requirement | Components]:
    return Components if source == COMPONENTS else Requirement


def is_margined(service: Service, day: date) -> bool:
    """Whether the timetable should expect daily figures: a notice says so, or some have been loaded."""
    settings = settings_on(MARGIN, service, day)
    loaded = source_model(settings["source"].value).objects.current().filter(account__service=service)
    return any(setting.notice for setting in settings.values()) or loaded.exists()


def record_basis(service: Service, day: date, at: time | None) -> dict[str, Any]:
    calendar = service.calendar
    if not calendar.is_open(day):
        raise Invalid(f"{day} is not a Clearing Day of {service.code}. The one before it is {calendar.after(day, -1)}.")
    settings = settings_on(MARGIN, service, day)
    model = source_model(MARGIN.build(settings).source)
    rows = _rows(model.objects.current().filter(account__service=service), day, at)
    variation = VariationLoss.objects.current().filter(account__service=service, date=day)
    used = {*rows.values_list("account", "currency"), *variation.values_list("account", "currency")}
    accounts = MarginAccount.objects.filter(pk__in={pk for pk, _ in used})
    # A session may use the last close's rates; a close must have its own.
    oldest = calendar.after(day, -1) if at else day
    rates = latest_rates(day, {currency for _, currency in used} - {money.EUR})
    return as_json(
        as_basis(service, settings)
        | {
            "accounts": dict(accounts.values_list("code", "collateral_account__code")),
            "rates": {currency: money.plain(rate) for currency, (on, rate) in rates.items() if on >= oldest},
            "loads": {"figures": loads_behind(rows), "variation_losses": loads_behind(variation)},
        }
    )


def _rows(rows: QuerySet[Any], day: date, at: time | None) -> QuerySet[Any]:
    return rows.filter(date=day, time__lte=at) if at else rows.filter(date=day, time=None)


def work_requirements(run: Run, carried: dict[str, str] | None = None) -> Requirements:
    """A session takes each account's latest snapshot, or else its total margin in `carried`."""
    source = MARGIN.build(settings_of(run)).source
    own = {"account__code__in": run.basis["accounts"]}
    stored = _rows(source_model(source).objects.as_of(run.last_load).filter(**own), run.date, run.time)
    snapshots: dict[str, dict[time | None, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for row in stored.select_related("account"):
        snapshots[row.account.code][row.time].append(row)
    if not snapshots:
        when = f"timed at or before {run.time:%H:%M}" if run.time else "for the close"
        raise MissingData("There are no figures.", [f"{run.date}: no margin_{source} rows {when}"])
    variation = VariationLoss.objects.as_of(run.last_load).filter(date=run.date, **own).select_related("account")
    losses = {row.account.code: row for row in variation}

    found, carried = Requirements(), carried or {}
    for code in sorted(snapshots.keys() | losses.keys() | carried.keys()):
        try:
            if code in snapshots:
                figures = _figures(run, code, snapshots[code][max(snapshots[code], key=lambda at: at or time.max)])
            else:
                figures = {"initial_margin": None, "total_margin": Decimal(carried.get(code, money.ZERO))}
            loss = losses.get(code)
            figures["variation_loss"] = _euros(run, code, loss.amount, loss.currency) if loss else money.ZERO
            found.figures[code] = figures | {"requirement": figures["total_margin"] + figures["variation_loss"]}
        except MissingData as missing:
            found.missing[code] = missing.message
    return found


def _figures(run: Run, code: str, rows: list[Any]) -> dict[str, Any]:
    first: SnapshotFigure = rows[0]
    if isinstance(first, Requirement):
        margin = first.initial_margin
        figures = {
            "initial_margin": None if margin is None else _euros(run, code, margin, first.currency),
            "total_margin": _euros(run, code, first.total_margin, first.currency),
        }
    else:
        figures = total_margins(code, [row.as_book() for row in rows])
    return figures | {"snapshot": first.time}


def _euros(run: Run, code: str, amount: Decimal, currency: str) -> Decimal:
    if currency != money.EUR and currency not in run.basis["rates"]:
        raise MissingData(f"{code} is in {currency}, which has no exchange rate for {run.date}")
    return money.from_cents(money.euro_cents(amount, Decimal(run.basis["rates"].get(currency, 1))))
