"""What runs require of collateral accounts, and why that has moved. The apps above say how their results are read."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from django.db.models import OuterRef, Subquery

from clearing import clock
from clearing.models import Call, CollateralAccount, Run, Service
from clearing.operations.valuing.purposes import purposes
from clearing.rules.moves import Move, change_pct, is_unusual

Required = Mapping[str, Decimal | None]  # By collateral account's code. None where data was missing.


@dataclass(frozen=True)
class AsRun:
    """A collateral account as one run saw it."""

    run: Run
    requirement: Decimal | None
    cover: Decimal | None = None
    warnings: Sequence[str] = ()


class Reading(ABC):
    """How one job's results are read."""

    @abstractmethod
    def governing(self, service: Service, day: date) -> Run | None:
        """The run whose requirements hold on `day`."""

    @abstractmethod
    def required(self, run: Run) -> Required: ...

    def previous(self, run: Run) -> Run | None:
        """The run that this one is compared with, if the job's moves can be explained."""
        return None

    def history(self, service: Service, codes: Collection[str]) -> dict[str, list[AsRun]]:
        """For each of some collateral accounts, the runs that an approver compares, oldest first."""
        run = self.governing(service, clock.today())
        runs = [(each, self.required(each)) for each in (run and self.previous(run), run) if each]
        return {code: [AsRun(each, own.get(code), warnings=each.warnings) for each, own in runs] for code in codes}

    def moves(self, before: Run, after: Run, codes: Collection[str] | None) -> Iterable[Move]:
        return ()


readings: dict[str, Reading] = {}


@dataclass(frozen=True)
class Requirement:
    amount: Decimal | None
    run: Run


def requirements(accounts: Iterable[CollateralAccount]) -> dict[int, Requirement]:
    """By id, for the accounts that today's governing runs speak of."""
    governing: dict[tuple[int, Reading], Run | None] = {}
    found = {}
    for account in accounts:
        for job in purposes[account.purpose].jobs[:1]:
            key = account.service_id, readings[job]
            if key not in governing:
                governing[key] = readings[job].governing(account.service, clock.today())
            if (run := governing[key]) and account.code in (required := _required(run, run.run_at)):
                found[account.pk] = Requirement(required[account.code], run)
    return found


@lru_cache(maxsize=32)
def _required(run: Run, _: object) -> Required:
    """A result never changes, and a large one is slow to read."""
    return readings[run.job].required(run)


def moves(run: Run, codes: Collection[str] | None = None) -> tuple[Run | None, list[Move]]:
    """The run before, and the move of every collateral account since then, or of those with `codes`."""
    reading = readings[run.job]
    if run.state == Run.State.BLOCKED or (before := reading.previous(run)) is None:
        return None, []
    return before, sorted(reading.moves(before, run, codes), key=lambda move: move.account)


@dataclass(frozen=True)
class Comparison:
    """A call beside the last one that was issued on its account."""

    call: Call
    previous: Call | None

    @property
    def change_pct(self) -> Decimal | None:
        return change_pct(self.previous.requirement, self.call.requirement) if self.previous else None

    @property
    def is_unusual(self) -> bool:
        return self.previous is not None and is_unusual(self.previous.requirement, self.call.requirement)


def against_previous(calls: Collection[Call]) -> Iterator[Comparison]:
    earlier = Call.objects.filter(account=OuterRef("account"), pk__lt=OuterRef("pk"), state__in=["issued", "settled"])
    chosen = Call.objects.filter(pk__in=[call.pk for call in calls])
    ids = dict(chosen.values_list("pk", Subquery(earlier.order_by("-pk").values("pk")[:1])))
    previous = Call.objects.in_bulk(filter(None, ids.values()))
    return (Comparison(call, previous.get(ids[call.pk])) for call in calls)
