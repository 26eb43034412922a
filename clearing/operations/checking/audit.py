"""Checking everything stored against everything else that it must agree with. It changes nothing."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import connection, transaction
from django.db.models import F, QuerySet

from clearing.errors import Invalid, Refused
from clearing.models import Call, Entry, Run, State
from clearing.operations.checking import counted_twice, ledger_checks
from clearing.operations.running.jobs import drafting_job, jobs
from clearing.rules.differences import differences
from clearing.rules.money import ZERO, shown

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scope:
    entries: QuerySet[Entry]
    calls: QuerySet[Call]
    runs: QuerySet[Run]

    @classmethod
    def between(cls, first: date | None, last: date | None) -> "Scope":
        """By an entry's value date, a call's planned date and a run's own."""
        if first and last and first > last:
            raise Invalid(f"{first} is after {last}, so there would be nothing to check.")

        def within(field: str) -> dict[str, date]:
            return {f"{field}__{end}": day for end, day in (("gte", first), ("lte", last)) if day}

        return cls(
            Entry.objects.filter(**within("value_date")),
            Call.objects.filter(**within("issue_at__date")),
            Run.objects.filter(result__isnull=False, **within("date")),
        )


@contextmanager
def one_moment() -> Iterator[None]:
    """Work may go on meanwhile: the audit takes no lock, and sees none of it."""
    outermost = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if outermost:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


def findings(scope: Scope) -> Iterator[str]:
    """A line for each difference."""
    yield from _triggers_off()
    yield from ledger_checks.of_entries(scope.entries)
    yield from counted_twice.of_entries(scope.entries)
    yield from ledger_checks.of_calls(scope.calls)
    for pk in scope.runs.order_by("pk").values_list("pk", flat=True):
        run = Run.objects.select_related("service").get(pk=pk)  # One at a time, since a result can be large.
        yield from (f"Run {pk} ({run}): {line}" for line in _of_run(run))


def _triggers_off() -> Iterator[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT tgname, tgrelid::regclass FROM pg_trigger WHERE tgenabled IN ('D', 'R') ORDER BY 1")
        for trigger, table in cursor.fetchall():
            yield f"Table {table}: its trigger {trigger} is turned off"


def _of_run(run: Run) -> Iterator[str]:
    try:
        yield from differences(run.result, jobs[run.job].work(run))
        yield from _calls_against_result(run)
    except Refused as refusal:
        yield f"it cannot be worked again. {' '.join([refusal.message, *map(str, refusal.faults)])}"
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        logger.exception("%s cannot be worked again", run, extra={"run": run.pk})
        yield f"it cannot be worked again: what it recorded is malformed ({error!r})"


def _calls_against_result(run: Run) -> Iterator[str]:
    agreed = dict[int, set]()
    earlier = _adjusted_in_other_versions(run)
    for call in run.calls.select_related("account__member").order_by("pk"):
        # A draft includes the adjustments of those calls issued before it that had not been cancelled by then.
        adjustments = agreed.setdefault(call.account_id, earlier.get(call.account_id, {ZERO}))
        required = drafting_job(run.job).required(run.result or {}, call.account)
        if required is None or not (
            call.requirement >= required if call.rules.partial else call.requirement - required in adjustments
        ):
            said = "none" if required is None else shown(required)
            yield f"{call} is for a requirement of {shown(call.requirement)}, and the result has {said}"
        if call.issued_at:
            more = {each + call.amount - call.calculated_amount for each in adjustments}
            agreed[call.account_id] = more | adjustments if call.state == State.CANCELLED else more


def _adjusted_in_other_versions(run: Run) -> dict[int, set[Decimal]]:
    """By account, each sum of adjustments that the run may have taken over."""
    sums: dict[int, set[Decimal]] = {}
    issued = Call.objects.of_every_version(run).exclude(run=run).exclude(issued_at=None)
    for call in issued.exclude(amount=F("calculated_amount")):
        own = sums.setdefault(call.account_id, {ZERO})
        own |= {each + call.amount - call.calculated_amount for each in own}
    return sums
