"""Each margin account's requirement for a close or a session: recorded as a run's basis, and worked from it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import Max, QuerySet

from clearing.errors import Invalid, MissingData
from clearing.models import MarginAccount, Run, Service
from clearing.operations.parameters import as_basis, settings_of, settings_on
from clearing.operations.positions import latest_rates, quotes_on
from clearing.operations.versions import loads_behind
from clearing.rules import money
from clearing.rules.collateral import quotes_as_json
from clearing.rules.values import as_json
from margins.models import Components, Positions, Requirement, Trade, VariationLoss
from margins.operations import engine
from margins.rules.methods import TRIPARTY
from margins.rules.parameters import ANY, COMPONENTS, MARGIN, POSITIONS, REQUIREMENTS
from margins.rules.total_margin import total_margins

_LOADED: dict[str, Any] = {REQUIREMENTS: Requirement, COMPONENTS: Components}


@dataclass
class Requirements:
    """By margin account's code. An account is in `figures` or in `missing`."""

    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    worked: engine.Outcome = field(default_factory=engine.Outcome)


def _current(model: Any, service: Service) -> QuerySet[Any]:
    return model.objects.current().filter(account__service=service)


def is_margined(service: Service, day: date) -> bool:
    """Whether the timetable should expect daily figures: a notice says so, or some have been loaded."""
    if any(setting.notice for setting in settings_on(MARGIN, service, day).values()):
        return True
    if settings_on(TRIPARTY, service, day) and service.accounts.exists():  # A deposit is due before any trade.
        return True
    return any(_current(model, service).exists() for model in (Requirement, Components, Positions, Trade))


def has_closing_figures(service: Service, after: date) -> bool:
    models = (Requirement, Components, Positions)
    return any(_current(model, service).filter(date__gt=after, time=None).exists() for model in models)


def last_snapshot(service: Service, day: date) -> time | None:
    models = (Requirement, Components, Positions)
    times = (_current(model, service).filter(date=day).aggregate(last=Max("time"))["last"] for model in models)
    return max((each for each in times if each is not None), default=None)


def record_basis(service: Service, day: date, at: time | None) -> dict[str, Any]:
    calendar = service.calendar
    if not calendar.is_open(day):
        raise Invalid(f"{day} is not a Clearing Day of {service.code}. The one before it is {calendar.after(day, -1)}.")
    settings = settings_on(MARGIN, service, day)
    source = MARGIN.build(settings).source
    rows = {name: _rows(_current(model, service), day, at) for name, model in _LOADED.items() if source in (ANY, name)}
    if source == POSITIONS and service.code == "triparty":  # Special Clearing Members get only a loaded figure.
        rows[REQUIREMENTS] = _rows(_current(Requirement, service), day, at).filter(account__member__special=True)
    rows["variation_losses"] = _current(VariationLoss, service).filter(date=day)
    used: set[Any] = {each for own in rows.values() for each in own.values_list("account", "currency").distinct()}
    accounts = MarginAccount.objects.filter(pk__in={pk for pk, _ in used})
    # A session may use the last close's rates; a close must have its own.
    oldest = calendar.after(day, -1) if at else day
    rates = latest_rates(day, {currency for _, currency in used} - {money.EUR})

    basis: dict[str, Any] = as_basis(service, settings) | {
        "accounts": dict(accounts.values_list("code", "collateral_account__code")),
        "rates": {currency: money.plain(rate) for currency, (on, rate) in rates.items() if on >= oldest},
        "loads": {name: loads_behind(own) for name, own in rows.items()},
        "methods": None,
    }
    if at is None:
        basis["quotes"] = quotes_as_json(quotes_on(service, day, at_close=True))
    if worked := source in (ANY, POSITIONS) and engine.record_basis(service, day, at, basis.get("quotes", ())):
        position_loads = worked.pop("loads", {})
        basis |= worked | {"notices": sorted({*basis["notices"], *worked["notices"]}), "position_loads": position_loads}
    return as_json(basis)


def _rows(rows: QuerySet[Any], day: date, at: time | None) -> QuerySet[Any]:
    return rows.filter(date=day, time__lte=at) if at else rows.filter(date=day, time=None)


def work_requirements(run: Run, carried: dict[str, str] | None = None) -> Requirements:
    """A session takes each account's latest snapshot, or else its total margin in `carried`."""
    own = {"account__code__in": run.basis["accounts"]}
    loaded: dict[str, list[Any]] = {}
    for name, model in _LOADED.items():
        if name in run.basis["loads"]:
            snapshots: dict[str, dict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
            for row in _rows(model.objects.as_of(run.last_load).filter(**own), run.date, run.time).select_related(
                "account"
            ):
                snapshots[row.account.code][row.time or time.max].append(row)
            loaded = {code: by_time[max(by_time)] for code, by_time in snapshots.items()} | loaded
    worked = engine.Outcome() if run.basis["methods"] is None else engine.work(run, but=set(loaded))
    if not (loaded or worked.figures or worked.missing or worked.members):
        source = MARGIN.build(settings_of(run)).source.replace(ANY, "requirements, components or positions")
        when = f"timed at or before {run.time:%H:%M}" if run.time else "for the close"
        raise MissingData("There are no figures.", [f"{run.date}: no {source} {when}"])
    variation = VariationLoss.objects.as_of(run.last_load).filter(date=run.date, **own).select_related("account")
    losses = {row.account.code: row for row in variation}

    found, carried = Requirements(missing=dict(worked.missing), worked=worked), carried or {}
    for code in sorted({*loaded, *worked.figures, *losses, *carried} - worked.missing.keys()):
        try:
            if code in loaded:
                figures = _figures(run, code, loaded[code]) | {"snapshot": loaded[code][0].time}
            elif code in worked.figures:
                figures = worked.figures[code] | {"snapshot": run.time}
            else:
                figures = {"initial_margin": None, "total_margin": Decimal(carried.get(code, money.ZERO))}
            loss = losses.get(code)
            figures["variation_loss"] = _euros(run, code, loss.amount, loss.currency) if loss else money.ZERO
            found.figures[code] = figures | {"requirement": figures["total_margin"] + figures["variation_loss"]}
        except MissingData as missing:
            found.missing[code] = missing.message
    return found


def _figures(run: Run, code: str, rows: list[Any]) -> dict[str, Any]:
    if not isinstance(first := rows[0], Requirement):
        return total_margins(code, [row.as_book() for row in rows])
    margin = first.initial_margin
    return {
        "initial_margin": None if margin is None else _euros(run, code, margin, first.currency),
        "total_margin": _euros(run, code, first.total_margin, first.currency),
    }


def _euros(run: Run, code: str, amount: Decimal, currency: str) -> Decimal:
    if currency != money.EUR and currency not in run.basis["rates"]:
        raise MissingData(f"{code} is in {currency}, which has no exchange rate for {run.date}")
    return money.from_cents(money.euro_cents(amount, Decimal(run.basis["rates"].get(currency, 1))))
