"""What end of day gives the default fund: the day's initial margins and stress losses, or word that they are short."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

from clearing.models import Load, MarginAccount, Run, Service
from clearing.operations.acting import Actor
from clearing.operations.loading.versions import Loading, next_id, save_versions
from clearing.reading.layout import Table
from clearing.rules.money import EUR
from margins.feeds.figures import INITIAL_MARGINS, STRESS_LOSSES
from margins.methods.engines import fund_margin
from margins.models import InitialMargin, Scenario, ScenarioList, StressLoss
from margins.operations import requirements
from margins.operations.cover import END_OF_DAY
from margins.rules.run_outcome import Outcome

_BY_A_RUN = "End of day, run "
_INPUTS = {"position_loads": "positions or prices", "methods": "parameters", "scenarios": "scenarios"}


def store(actor: Actor, run: Run, outcome: Outcome) -> None:
    """As two loads, so that month end reads them exactly as it reads figures from outside."""
    accounts = MarginAccount.objects.filter(service=run.service).in_bulk(field_name="code")
    margins = [
        InitialMargin(date=run.date, account=accounts[code], amount=fund_margin(figures), currency=EUR)
        for code, figures in outcome.figures.items()
    ]
    losses, scenario_list = [], cache(ScenarioList.of)
    for code, vector in outcome.losses.items():
        losses.append(StressLoss(date=run.date, account=accounts[code]))
        losses[-1].pack(vector, scenario_list(vector.scenarios))
    _store(actor, run, INITIAL_MARGINS, InitialMargin, margins)
    _store(actor, run, STRESS_LOSSES, StressLoss, losses)


def _store(actor: Actor, run: Run, feed: Any, model: Any, rows: list[Any]) -> None:
    load = Load(id=next_id(Load), feed=feed.name, file=f"{_BY_A_RUN}{run.pk}", loaded_by=actor.name, rows=len(rows))
    load.first_date = load.last_date = run.date
    # What an earlier run gave for an account that has none now is withdrawn; what was loaded from outside is not.
    earlier = model.objects.current().filter(
        date=run.date, account__service=run.service, load__file__startswith=_BY_A_RUN
    )
    lapsed = list(earlier.exclude(account__in=[row.account for row in rows]).values_list("pk", flat=True))
    load.withdrawn = model.objects.filter(pk__in=lapsed).update(superseded_by=load.pk)
    if save_versions(Loading(actor, Table(feed, load.file, "", set()), load, False), model, rows) or lapsed:
        load.save(force_insert=True)


def incomplete_days(service: Service, days: Sequence[date]) -> dict[str, list[str]]:
    """Why the fund cannot use some of these days: an account was blocked, or the day's inputs were corrected."""
    closes = Run.objects.results(service, END_OF_DAY).filter(date__in=days)
    rows = list(closes.values_list("date", "missing", "last_load", "run_at", *(f"basis__{name}" for name in _INPUTS)))
    gaps = {day: [f"{day}: {line}" for line in missing] for day, missing, *_ in rows if missing}
    later = Load.objects.filter(pk__gt=min((row[2] for row in rows), default=0)).exclude(file__startswith=_BY_A_RUN)
    loads = list(later.exclude(first_date=None).values_list("pk", "first_date")) if rows else []
    approvals = [
        each
        for terms in (service.notices, Scenario.objects)
        for each in terms.exclude(approved_at=None).values_list("approved_at", "effective_date")
    ]
    for day, _, last_load, run_at, *recorded in rows:
        # Asking for a day's basis is slow, and most of what came later is about later days.
        if any(pk > last_load and first and first <= day for pk, first in loads) or any(
            approved >= run_at and effective <= day for approved, effective in approvals
        ):
            basis = requirements.record_basis(service, day, None)
            changed = [
                words for (name, words), was in zip(_INPUTS.items(), recorded, strict=True) if basis.get(name) != was
            ]
            if changed:
                gaps.setdefault(day, []).append(f"{day}: its {changed[0]} have changed; run its end of day again")
    return {day.isoformat(): lines for day, lines in sorted(gaps.items())}
