"""Keeping the library of stress scenarios, under four eyes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from clearing import clock
from clearing.errors import Fault, Invalid, MissingData, Refused
from clearing.models import Security, Service, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import four_eyes, locks
from clearing.operations.acting import Actor, acting, need_business_date, need_reason
from clearing.operations.loading.versions import Loading
from clearing.roles import Right
from clearing.rules import values
from clearing.rules.money import plain
from margins.methods.market import Market
from margins.methods.stress import scenarios as rules
from margins.models import MarketRow, Scenario, SpanFile
from margins.operations.stored_book import StoredBook, security_rows

REVIEW_NOTICE = timedelta(days=30)


def propose_scenario(
    actor: Actor, code: str, effective_date: date, shocks: Sequence[Any], description: str = "", reason: str = ""
) -> Scenario:
    """A new scenario, or a new version of one. With no shocks it retires the scenario."""
    with acting(actor, Right.PREPARE, "propose", reason):
        locks.changing_inputs()
        if not shocks:
            need_reason(reason, "Retiring a scenario")
            if not Scenario.objects.filter(code=code).in_force(effective_date):
                raise Invalid("A scenario needs shocks.", [Fault("give at least one", column="shocks")])
        return _submit(actor, Scenario(code=code, description=description, effective_date=effective_date), shocks)


def propose_historical(
    actor: Actor,
    code: str,
    effective_date: date,
    first_date: date,
    last_date: date,
    description: str = "",
    reason: str = "",
) -> Scenario:
    """A scenario of what the stored curves, prices and exchange rates did between two dates."""
    with acting(actor, Right.PREPARE, "propose", reason):
        locks.changing_inputs()
        need_business_date(first_date, "first_date")
        need_business_date(last_date, "last_date")
        if last_date <= first_date:
            raise Invalid("The dates are the wrong way round.", [Fault("expected a later date", column="last_date")])
        if not (shocks := rules.historical_shocks(*map(_market_on, (first_date, last_date)))):
            raise MissingData(f"No curve, price or exchange rate is stored for both {first_date} and {last_date}.")
        scenario = Scenario(code=code, description=description, effective_date=effective_date)
        scenario.first_date, scenario.last_date = first_date, last_date
        return _submit(actor, scenario, shocks)


def _market_on(day: date) -> Market:
    service = Service.objects.get(code="cash-derivatives")  # The one whose book has the SPAN files too.
    market = StoredBook(service, service.calendar, day, None).market({}, security_rows(day=day))
    curves = MarketRow.objects.current().filter(date=day).exclude(name=MarketRow.OVERNIGHT)
    return replace(market, curves={each.name: {day: each.rates} for each in curves})


def review_scenarios(actor: Actor, ids: Collection[int], reason: str = "") -> list[Scenario]:
    with acting(actor, Right.PREPARE, "review", reason):
        return _decide(ids, lambda scenario: four_eyes.review(scenario, actor))


def approve_scenarios(actor: Actor, ids: Collection[int], reason: str = "") -> list[Scenario]:
    with acting(actor, Right.APPROVE, "approve", reason):
        return _decide(ids, lambda scenario: four_eyes.approve(scenario, actor))


def reject_scenarios(actor: Actor, ids: Collection[int], reason: str) -> list[Scenario]:
    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting a scenario")
        return _decide(ids, four_eyes.reject)


def _decide(ids: Collection[int], step: Callable[[Scenario], None]) -> list[Scenario]:
    locks.changing_inputs()
    scenarios = list(Scenario.objects.filter(pk__in=ids).order_by("pk"))
    if not ids or len(scenarios) != len(set(ids)):
        raise Invalid("Choose one or more scenarios that exist.")
    four_eyes.all_or_none(scenarios, step)
    for scenario in scenarios:
        scenario.save()
    return scenarios


def save_scenarios(loading: Loading) -> None:
    """Propose each scenario of the file, unless its latest version says the same."""
    grouped = defaultdict(list)
    for line, row in loading.table.numbered():
        grouped[row["scenario"]].append((line, row))
    for code, numbered in grouped.items():
        (line, first), shocks = (
            numbered[0],
            [[row[name] for name in ("shock", "target", "tenor", "size")] for _, row in numbered],
        )
        scenario = Scenario(code=code, description=first["description"], effective_date=first["effective_date"])
        scenario.load_id = loading.load.pk
        try:
            if any(row["effective_date"] != scenario.effective_date for _, row in numbered):
                raise Invalid("Its rows have more than one effective date.")
            latest = Scenario.objects.filter(code=code, state__in=[*UNAPPROVED, State.APPROVED]).order_by("pk").last()
            if latest and (latest.effective_date, sorted(latest.shocks)) == (
                scenario.effective_date,
                sorted(_checked(shocks)),
            ):
                continue
            _submit(loading.actor, scenario, shocks)
        except Refused as refusal:
            message = " ".join([f"{code}: {refusal.message}", *(fault.message for fault in refusal.faults)])
            raise Invalid("Nothing was stored.", [loading.table.fault(line, "scenario", message)]) from None
        loading.load.corrected += bool(latest)
        loading.load.added += not latest


def _checked(shocks: Sequence[Any]) -> list[list[str]]:
    try:
        typed = rules.SHOCKS.parse(list(shocks))
    except ValueError as expected:
        raise Invalid("The shocks are not valid.", [Fault(f"expected {expected}", column="shocks")]) from None
    return [[*rest, plain(size)] for *rest, size in typed]


def _submit(actor: Actor, scenario: Scenario, shocks: Sequence[Any]) -> Scenario:
    need_business_date(scenario.effective_date, "effective_date")
    for name, longest in (("code", 100), ("description", 200)):
        try:
            values.line_of_text(longest)(getattr(scenario, name))
        except ValueError as expected:
            raise Invalid("The scenario is not valid.", [Fault(f"expected {expected}", column=name)]) from None
    scenario.shocks = _checked(shocks)
    Scenario.objects.filter(code=scenario.code, state__in=UNAPPROVED).update(state=State.SUPERSEDED)
    four_eyes.submit(scenario, actor)
    scenario.save()
    return scenario


def due_for_review() -> list[Scenario]:
    """Those in force whose yearly review is past, or within a month."""
    soon = clock.today() + REVIEW_NOTICE
    return [each for each in Scenario.objects.in_force(clock.today()) if each.review_due and each.review_due <= soon]


def unknown_targets(scenario: Scenario) -> list[str]:
    """Shocks whose target is nothing that is stored, and so may be mistyped."""
    span = SpanFile.objects.current().order_by("organisation", "-date").distinct("organisation")
    commodities = {name for each in span for name in each.unpacked()["commodities"]}
    isins, classes, countries = (
        set(Security.objects.values_list(name, flat=True)) for name in ("isin", "risk_class", "country")
    )
    known = {rules.CURVE: countries, rules.PRICE: isins | classes | commodities, rules.VOLATILITY: commodities}
    unknown = {f"{kind} {target}" for kind, target, *_ in scenario.shocks if target not in known.get(kind, {target})}
    return sorted(each for each in unknown if not each.endswith(f" {rules.ANY}"))
