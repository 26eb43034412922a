"""A fund run's days of figures, as they stood when it was made."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

import psycopg
from django.db import connection
from django.db.models import QuerySet, TextField, Value
from django.db.models.functions import Cast, NullIf

from clearing.models import FxRate, Run
from defaultfund.models import IcsMargin
from defaultfund.rules.cover_two import DayFigures
from margins.models import InitialMargin, ScenarioList, StressLoss
from margins.rules.figures import Margin


def days_of(run: Run, days: Sequence[date]) -> Iterator[DayFigures]:
    """One at a time, so that a long window need not be in memory."""
    recorded = {each["code"] for each in run.basis["accounts"]}
    codes = {pk: code for pk, code in run.service.accounts.values_list("pk", "code") if code in recorded}
    scenarios = cache(lambda pk: tuple(ScenarioList.objects.get(pk=pk).codes))
    own_ics = IcsMargin.objects.as_of(run.last_load).filter(service=run.service, date__in=days)
    ics = _by_day(own_ics.values_list("date", "member__code", "amount"))
    every_rate = FxRate.objects.as_of(run.last_load).filter(date__in=days)
    rates = _by_day(every_rate.values_list("date", "currency", "units_per_eur"))

    def rows(model: Any, day: date, *columns: Any) -> Iterator[tuple[Any, ...]]:
        own = model.objects.as_of(run.last_load).filter(date=day, account__service=run.service)
        return (row for row in _in_binary(own.values_list("account", "currency", *columns)) if row[0] in codes)

    any_fine = NullIf(Cast("fine", TextField()), Value("{}"), output_field=TextField())
    for day in days:
        margins = {codes[pk]: Margin(amount, currency) for pk, currency, amount in rows(InitialMargin, day, "amount")}
        losses = {
            codes[pk]: StressLoss.unpack(scenarios(listed), cents, currency, json.loads(fine) if fine else {})
            for pk, currency, listed, cents, fine in rows(StressLoss, day, "scenarios", "cents", any_fine)
        }
        yield DayFigures(day, margins, losses, ics[day], rates[day])


def _in_binary(rows: QuerySet[Any]) -> list[Any]:
    """Django asks for text, in which a vector of losses is twice the size and must be decoded."""
    sql, parameters = rows.query.sql_with_params()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        return cursor.execute(sql, parameters, binary=True).fetchall()


def _by_day(rows: Iterable[tuple[date, str, Any]]) -> dict[date, dict[str, Any]]:
    found: dict[date, dict[str, Any]] = defaultdict(dict)
    for day, name, value in rows:
        found[day][name] = value
    return found
