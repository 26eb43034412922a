"""The margin jobs' results, read across runs and for members' reports."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import JSONField, QuerySet
from django.db.models.expressions import RawSQL

from clearing.documents.iso20022 import MarginedAccount
from clearing.models import Run, Service
from clearing.operations.requirements import Reading, Required
from clearing.rules.collateral import value
from clearing.rules.moves import Move, total
from margins.operations.cover import END_OF_DAY, INTRADAY
from margins.rules.moves import margin_move


def _results(service: Service, *jobs: str) -> QuerySet[Run]:
    return Run.objects.results(service, *jobs).defer("basis", "standing", "result")


class Margins(Reading):
    def governing(self, service: Service, day: date) -> Run | None:
        return _results(service, END_OF_DAY, INTRADAY).filter(date__lte=day).first()

    def required(self, run: Run) -> Required:
        rows = Run.objects.values_list("result__collateral_accounts", flat=True).get(pk=run.pk)
        return {code: row["requirement"] and Decimal(row["requirement"]) for code, row in rows.items()}

    def previous(self, run: Run) -> Run | None:
        return _results(run.service, END_OF_DAY).filter(date__lt=run.date).first()

    def moves(self, before: Run, after: Run, codes: Collection[str] | None) -> Iterable[Move]:
        old, new = (_result(run, codes) for run in (before, after))
        return filter(None, (margin_move(code, old, new) for code in new["collateral_accounts"]))

    def reports(self, run: Run) -> Mapping[str, list[MarginedAccount]]:
        result, found = run.result or {}, defaultdict(list)
        for account in run.service.collateral_accounts.select_related("member").order_by("code"):
            row = result["collateral_accounts"].get(account.code)
            # A requirement that may be short of an account would report an excess that is not there.
            if row and row["requirement"] is not None and not row["absent"]:
                margins = [result["accounts"][code]["initial_margin"] for code in row["margin_accounts"]]
                held = {each["asset"]: Decimal(each["quantity"]) for each in row["holdings"]}
                found[account.member.code].append(
                    MarginedAccount(
                        account.pk,
                        account.code,
                        account.purpose,
                        Decimal(row["requirement"]),
                        value(held, run.quotes),
                        initial_margin=None if None in margins else total(margins),
                        minimum_deposit=row["minimum_deposit"] and Decimal(row["minimum_deposit"]),
                    )
                )
        return found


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
