"""The figures that a close or a session rests on: recorded as a run's basis, and gathered from it."""

from collections import defaultdict
from copy import copy
from datetime import date, time
from typing import Any

from django.db.models import Max, QuerySet, prefetch_related_objects

from clearing import clock
from clearing.errors import Invalid
from clearing.models import MarginAccount, Price, Run, Service
from clearing.operations.loading.versions import loads_behind
from clearing.operations.parameters import as_basis, settings_on
from clearing.operations.standing.dating import owners_on
from clearing.operations.valuing.holdings import latest_rates, quotes_on
from clearing.rules import money
from clearing.rules.collateral import quotes_as_json
from clearing.rules.values import as_json
from margins.methods.parameters import TRIPARTY
from margins.models import Components, Positions, Requirement, Trade, VariationLoss
from margins.operations import engine
from margins.operations.stored_book import holders_of
from margins.rules.figures import Margin
from margins.rules.parameters import ANY, COMPONENTS, MARGIN, POSITIONS, REQUIREMENTS
from margins.rules.run_inputs import Loaded, LoadedComponents, LoadedRequirement

_LOADED: dict[str, Any] = {REQUIREMENTS: Requirement, COMPONENTS: Components}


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
    return any(
        _current(model, service).filter(date__gt=after, date__lte=clock.today(), time=None).exists() for model in models
    )


def has_a_close(service: Service, day: date) -> bool:
    """Trades stay from day to day, so for them it is the day's prices that show it."""
    if any(_rows(_current(model, service), day, None).exists() for model in (Requirement, Components, Positions)):
        return True
    return _current(Trade, service).filter(date__lte=day).exists() and Price.objects.current().filter(date=day).exists()


def last_snapshot(service: Service, day: date) -> time | None:
    models = (Requirement, Components, Positions)
    times = (_current(model, service).filter(date=day).aggregate(last=Max("time"))["last"] for model in models)
    return max((each for each in times if each is not None), default=None)


def record_basis(service: Service, day: date, at: time | None) -> dict[str, Any]:
    calendar = service.calendar
    if not calendar.is_open(day):
        raise Invalid(f"{day} is not a Clearing Day of {service.code}. The one before it is {calendar.after(day, -1)}.")
    service = copy(service)  # Its notices are read once for all that follows, and by nothing else.
    prefetch_related_objects([service], "notices")
    settings = settings_on(MARGIN, service, day)
    source = MARGIN.build(settings).source
    rows = {name: _rows(_current(model, service), day, at) for name, model in _LOADED.items() if source in (ANY, name)}
    if source == POSITIONS and service.code == "triparty":  # Special Clearing Members get only a loaded figure.
        special = [code for code, holder in holders_of(service, day).items() if holder.special]
        rows[REQUIREMENTS] = _rows(_current(Requirement, service), day, at).filter(account__code__in=special)
    rows["variation_losses"] = _current(VariationLoss, service).filter(date=day)
    used: set[Any] = {each for own in rows.values() for each in own.values_list("account", "currency").distinct()}
    accounts = MarginAccount.objects.filter(pk__in={pk for pk, _ in used})
    # A session may use the last close's rates; a close must have its own.
    oldest = calendar.after(day, -1) if at else day
    rates = latest_rates(day, {currency for _, currency in used} - {money.EUR})

    basis: dict[str, Any] = as_basis(service, settings) | {
        "accounts": owners_on(accounts, day),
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


def record_deposit(service: Service, day: date, basis: dict[str, Any]) -> dict[str, Any]:
    """Triparty's minimum deposit, for a close whose figures are all loaded. Otherwise the method brings it."""
    settings = settings_on(TRIPARTY, service, day)
    if service.code != "triparty" or not settings or basis["methods"] is not None:
        return {}
    members = sorted({each.member for each in holders_of(service, day).values() if each.is_open and not each.special})
    return {
        "deposit": {"amount": money.plain(TRIPARTY.build(settings).minimum_deposit), "members": members},
        "notices": sorted({*basis["notices"], *as_basis(service, settings)["notices"]}),
    }


def _rows(rows: QuerySet[Any], day: date, at: time | None) -> QuerySet[Any]:
    return rows.filter(date=day, time__lte=at) if at else rows.filter(date=day, time=None)


def loaded_for(run: Run) -> Loaded:
    """A session takes each account's latest snapshot. A requirement comes before components."""
    requirements = {
        code: LoadedRequirement(row.time, row.total_margin, row.initial_margin, row.currency)
        for code, (row,) in _snapshots(run, REQUIREMENTS).items()
    }
    components = {
        code: LoadedComponents(rows[0].time, [row.as_book() for row in rows])
        for code, rows in _snapshots(run, COMPONENTS).items()
        if code not in requirements
    }
    losses = _as_run_saw(run, VariationLoss).filter(date=run.date).values_list("account__code", "amount", "currency")
    return Loaded(requirements, components, {code: Margin(amount, currency) for code, amount, currency in losses})


def _as_run_saw(run: Run, model: Any) -> QuerySet[Any]:
    return model.objects.as_of(run.last_load).filter(account__code__in=run.basis["accounts"])


def _snapshots(run: Run, source: str) -> dict[str, list[Any]]:
    found: dict[str, dict[time, list[Any]]] = defaultdict(lambda: defaultdict(list))
    if source in run.basis["loads"]:
        for row in _rows(_as_run_saw(run, _LOADED[source]), run.date, run.time).select_related("account"):
            found[row.account.code][row.time or time.max].append(row)
    return {code: by_time[max(by_time)] for code, by_time in found.items()}
