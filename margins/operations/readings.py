"""The margin jobs' results, read across runs."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import JSONField, QuerySet
from django.db.models.expressions import RawSQL

from clearing.models import Run, Service
from clearing.operations.valuing.requirements import AsRun, Reading, Required
from clearing.rules.moves import Move
from margins.operations.cover import END_OF_DAY, INTRADAY
from margins.rules.moves import margin_move


def _results(service: Service, *jobs: str) -> QuerySet[Run]:
    return Run.objects.results(service, *jobs).in_brief()


class Margins(Reading):
    def governing(self, service: Service, day: date) -> Run | None:
        return _results(service, END_OF_DAY, INTRADAY).filter(date__lte=day).first()

    def required(self, run: Run) -> Required:
        rows = Run.objects.values_list("result__collateral_accounts", flat=True).get(pk=run.pk)
        # At a close, an absent account leaves the requirement short. A session carries its last figure over.
        whole = {code for code, row in rows.items() if row["requirement"] and (run.time or not row["absent"])}
        return {code: Decimal(row["requirement"]) if code in whole else None for code, row in rows.items()}

    def previous(self, run: Run) -> Run | None:
        return _results(run.service, END_OF_DAY).filter(date__lt=run.date).first()

    def history(self, service: Service, codes: Collection[str]) -> dict[str, list[AsRun]]:
        """The last two closes, since the last may be the wrong one, and the sessions since."""
        closes = list(_results(service, END_OF_DAY)[:2])
        sessions = _results(service, INTRADAY).filter(date__gt=closes[0].date) if closes else []
        found: dict[str, list[AsRun]] = {code: [] for code in codes}
        for run in reversed([*sessions, *closes]):
            for code, row in _picked(run, "collateral_accounts", codes).items():
                requirement = row["requirement"] and Decimal(row["requirement"])
                found[code].append(AsRun(run, requirement, Decimal(row["collateral"]), row["warnings"]))
        return found

    def moves(self, before: Run, after: Run, codes: Collection[str] | None) -> Iterable[Move]:
        old, new = (_result(run, codes) for run in (before, after))
        return filter(None, (margin_move(code, old, new) for code in new["collateral_accounts"]))


def _result(run: Run, codes: Collection[str] | None) -> Mapping[str, Any]:
    """With `codes`, only those collateral accounts, picked out by PostgreSQL from what may be a very large result."""
    if codes is None:
        return run.result or {}
    rows = _picked(run, "collateral_accounts", codes)
    accounts = _picked(run, "accounts", [code for row in rows.values() for code in row["margin_accounts"]])
    return {"collateral_accounts": rows, "accounts": accounts}


def _picked(run: Run, part: str, codes: Collection[str]) -> dict[str, Any]:
    sql = "SELECT jsonb_object_agg(key, value) FROM jsonb_each(result -> %s) WHERE key = ANY(%s)"
    picked = RawSQL(sql, [part, list(codes)], JSONField())
    return Run.objects.values_list(picked, flat=True).get(pk=run.pk) or {}
