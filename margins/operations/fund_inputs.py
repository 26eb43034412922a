"""What end of day gives the default fund: the day's initial margins and stress losses, or word that they are short."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

from clearing.feeds.layout import Table
from clearing.models import Load, MarginAccount, Run, Service
from clearing.operations.acting import Actor
from clearing.operations.versions import Loading, next_id, save_versions
from clearing.rules.money import EUR
from margins.feeds.figures import INITIAL_MARGINS, STRESS_LOSSES
from margins.models import InitialMargin, ScenarioList, StressLoss
from margins.operations.cover import END_OF_DAY
from margins.operations.engine import Outcome
from margins.operations.stored_book import StoredBook
from margins.rules.engines import fund_margin

_BY_A_RUN = "End of day, run "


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
    rows = list(closes.values_list("date", "missing", "last_load", "basis__position_loads"))
    gaps = {day: [f"{day}: {line}" for line in missing] for day, missing, _, _ in rows if missing}
    worked = [(day, last_load, loads) for day, _, last_load, loads in rows if loads]
    if worked:
        later = Load.objects.filter(pk__gt=min(each[1] for each in worked)).exclude(file__startswith=_BY_A_RUN)
        reaches = list(later.exclude(first_date=None).values_list("pk", "first_date"))
        for day, last_load, loads in worked:
            # Asking for a day's loads is slow, and most later loads are of later days.
            suspect = any(pk > last_load and first and first <= day for pk, first in reaches)
            if suspect and StoredBook(service, service.calendar, day, None).loads() != loads:
                gaps.setdefault(day, []).append(
                    f"{day}: its positions or prices were corrected; run its end of day again"
                )
    return {day.isoformat(): lines for day, lines in sorted(gaps.items())}
