"""Margins and stress losses from stored positions, for a run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.db.models import Max, Sum, TextField
from django.db.models.functions import Cast

from clearing.errors import MissingData
from clearing.models import Change, Posting, Run, Security, Service
from clearing.operations.parameters import as_basis, settings_on
from clearing.rules import money
from clearing.rules.calendar import Calendar
from clearing.rules.parameters import Setting
from clearing.rules.values import as_json
from margins.models import Scenario
from margins.operations.stored_book import StoredBook, holders_of, security_rows
from margins.rules import engines
from margins.rules.figures import Losses
from margins.rules.market import Margined, Market
from margins.rules.methods import METHOD_SECTIONS, TRIPARTY
from margins.rules.portfolio import portfolios
from margins.rules.scenarios import Library
from margins.rules.stress import Stress

FLAT = {"initial_margin": money.ZERO, "total_margin": money.ZERO}


@dataclass
class Outcome:
    """By margin account. `unstressed` has those that are margined, but whose losses cannot be worked."""

    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    losses: dict[str, Losses] = field(default_factory=dict)
    unstressed: dict[str, str] = field(default_factory=dict)
    members: dict[str, dict[str, Decimal]] = field(default_factory=dict)
    warnings: dict[str, Sequence[str]] = field(default_factory=dict)


def method_settings(service: Service, day: date) -> dict[str, dict[str, Setting]]:
    return {each.name: settings for each in METHOD_SECTIONS if (settings := settings_on(each, service, day))}


def record_basis(service: Service, day: date, at: time | None, eligible: Iterable[str]) -> dict[str, Any] | None:
    """None if the service has nothing to margin from positions. `eligible` has the assets that count as collateral.

    Trades and prices arrive all day, so a session's basis leaves them out: later ones belong to the next session.
    """
    book, settings = StoredBook(service, service.calendar, day, at), method_settings(service, day)
    if TRIPARTY.name not in settings and not book.exists():
        return None
    recorded = {name: as_basis(service, own) for name, own in settings.items()}
    basis: dict[str, Any] = {
        "methods": {name: each["parameters"] for name, each in recorded.items()},
        "notices": sorted({pk for each in recorded.values() for pk in each["notices"]}),
    }
    if at is None:
        # Only what can move a figure goes in, so that an unrelated load never undoes an approval.
        used = Security.objects.filter(isin__in={*book.isins(), *eligible})
        rows = used.values_list(Cast("pk", TextField()))
        corrections = Change.objects.filter(table=Security._meta.db_table, row__in=rows).exclude(before=None)
        holders = holders_of(service, day) if service.code == "triparty" else {}
        basis |= {
            "loads": book.loads(used),
            "securities": corrections.aggregate(last=Max("pk"))["last"],
            "scenarios": [each.pk for each in Scenario.objects.in_force(day)],
            "members": {code: asdict(each) for code, each in holders.items() if each.is_open},
        }
    return basis


def record_standing(run: Run) -> dict[str, Any]:
    """The records that a replay could not get back from loads."""
    calendar = run.service.calendar
    book = StoredBook(run.service, calendar, run.date, run.time, run.last_load)
    # By value date, since a past day may be run again after collateral has moved.
    postings = Posting.objects.filter(account__service=run.service, entry__value_date__lte=run.date)
    pledged: dict[str, dict[str, Decimal]] = {}
    for owner, asset, quantity in postings.values_list("account__code", "asset").annotate(Sum("amount")):
        if quantity > 0:
            pledged.setdefault(owner, {})[asset] = quantity
    return as_json(
        {
            "closing_days": sorted(calendar.closing_days),
            "securities": security_rows(book.isins().union(*pledged.values())),
            "pledged": pledged,
            "holders": {code: asdict(each) for code, each in holders_of(run.service, run.date).items()},
            "owners": dict(run.service.accounts.values_list("code", "collateral_account__code")),
            "loads": book.loads() if run.time else {},
        }
    )


def settings_of(run: Run) -> dict[str, dict[str, Setting]]:
    return {
        section: {name: Setting(**each) for name, each in own.items()} for section, own in run.basis["methods"].items()
    }


def work(run: Run, but: set[str]) -> Outcome:
    """Every account with positions, `but` those that have a figure from elsewhere."""
    calendar = Calendar(frozenset(map(date.fromisoformat, run.standing["closing_days"])))
    book = StoredBook(run.service, calendar, run.date, run.time, run.last_load)
    market = book.market(settings_of(run), run.standing["securities"])
    holders = {code: engines.Holder(**each) for code, each in run.standing["holders"].items()}
    held = {code: each for code, each in portfolios(book.rows()).items() if code not in but}
    margins = engines.margin_all(held, holders, market)

    # An account whose trades have all settled is flat, which is not the same as missing from a file.
    flat = {code: dict(FLAT) for code in held.keys() - margins.missing.keys() if not _is_exempt(holders[code], run)}
    outcome = Outcome(flat | {code: each.figures for code, each in margins.accounts.items()}, margins.missing)
    outcome.warnings = {code: each.warnings for code, each in margins.accounts.items()}
    if run.time is None:
        if TRIPARTY.name in market.settings and run.service.code == "triparty":
            deposit = market.parameters(TRIPARTY).minimum_deposit
            outcome.members = engines.triparty_members(outcome.figures, holders, deposit)
        _stress(run, market, margins.accounts, outcome)
    return outcome


def _is_exempt(holder: engines.Holder, run: Run) -> bool:
    return holder.special and run.service.code == "triparty"


def _stress(run: Run, market: Market, margined: Mapping[str, Margined], outcome: Outcome) -> None:
    scenarios = Scenario.objects.filter(pk__in=run.basis["scenarios"])
    library = Library.of(dict(scenarios.values_list("code", "shocks")))
    if not library.codes:
        return
    stress, pledged_by = Stress(library, market, margined.values()), set()
    for code in sorted(outcome.figures):
        try:
            losses = stress.losses(margined.get(code, Margined({})))
            # House accounts share their collateral, so its loss goes to the first of them.
            if (owner := run.standing["owners"][code]) not in pledged_by:
                pledged_by.add(owner)
                losses = losses + stress.beyond_haircuts(*_pledged(run, owner, market))
            if not (abs(losses) < float(money.LARGEST_AMOUNT)).all():
                raise MissingData(f"a loss is not below {money.LARGEST_AMOUNT:,}; check its positions and prices")
        except MissingData as missing:
            outcome.unstressed[code] = f"{code} has no stress losses: {missing.message}"
            continue
        amounts = dict(zip(library.codes, map(money.rounded, losses.tolist()), strict=True))
        outcome.losses[code] = Losses.of(amounts)
        worst = max(amounts, key=amounts.__getitem__)
        outcome.figures[code] |= {"worst_stress_scenario": worst, "worst_stress_loss": amounts[worst]}


def _pledged(run: Run, owner: str, market: Market) -> tuple[dict[str, Decimal], dict[str, Decimal]]:
    """The securities that count as the account's cover, and their haircuts."""
    assets = run.standing["pledged"].get(owner, {})
    counted = [
        each for each in assets if each in market.securities and each in run.quotes and not run.quotes[each].missing
    ]
    return {each: Decimal(assets[each]) for each in counted}, {
        each: Decimal(run.quotes[each].haircut_pct) for each in counted
    }
