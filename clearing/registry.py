"""Where the apps above `clearing` declare their feeds, parameters, jobs, kinds of call and account purposes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from clearing.errors import Invalid
from clearing.rules import calls
from clearing.rules.parameters import Section

if TYPE_CHECKING:
    from clearing.feeds.bundle import BundleReader, BundleWriter
    from clearing.feeds.layout import Feed
    from clearing.models import Call, CollateralAccount, Run, Service
    from clearing.operations.acting import Actor
    from clearing.operations.versions import Loading
    from clearing.rules.record import Record


class Job(ABC):
    label: str
    template: str
    stores_inputs = False

    def session_time(self, service: Service, day: date, asked: time | None) -> time | None:
        """For a job that runs more than once a day, which of them is meant."""
        if asked is not None:
            raise Invalid(f"{self.label} runs once for a date, and takes no time.")
        return None

    @abstractmethod
    def due(self, service: Service, now: datetime) -> tuple[date, time | None] | None:
        """The date and session that the timetable should have a run for."""

    @abstractmethod
    def basis(self, service: Service, day: date, at: time | None) -> dict[str, Any]:
        """The inputs, as JSON and cheaply. A run is stale when they change. `notices` and `*loads` list ids."""

    def standing(self, run: Run) -> dict[str, Any]:
        """What the run found that moves on without making it stale, such as holdings."""
        return {}

    @abstractmethod
    def gather(self, run: Run) -> Any:
        """The rows that were current when the run was made, as plain values."""

    @abstractmethod
    def compute(self, record: Record, inputs: Any) -> dict[str, Any]:
        """The result, with no database. The run itself, its replay and its evidence all come through here."""

    def work(self, run: Run) -> dict[str, Any]:
        return self.compute(run.record, self.gather(run))

    def parts(self, service: Service, day: date, at: time | None) -> list[list[str]]:
        """Sets of accounts that can be worked apart, if the book is large enough to gain by it."""
        return []

    def part_worker(self, run: Run) -> Callable[[list[str]], bytes]:
        """What works one of `parts`. `work` then finds the outcomes in `run.parts`."""
        raise NotImplementedError

    @abstractmethod
    def write_inputs(self, inputs: Any, bundle: BundleWriter) -> None:
        """Put what `gather` gave into an evidence bundle."""

    @abstractmethod
    def read_inputs(self, record: Record, bundle: BundleReader) -> Any:
        """Get it back, from a bundle of any release."""

    def store(self, actor: Actor, run: Run) -> None:  # noqa: B027
        """Keep what a new run worked out as inputs for other jobs. The job must set `stores_inputs`."""

    @abstractmethod
    def draft(self, run: Run, only: CollateralAccount | None = None) -> list[str]:
        """Draft whatever calls the run still needs, on every account or `only` one, and say why any were withheld."""

    @abstractmethod
    def required(self, result: Mapping[str, Any], account: CollateralAccount) -> Decimal | None:
        """What the result says that the account must hold, if it says."""

    @abstractmethod
    def explain(self, run: Run) -> dict[str, Any]:
        """The context for `template`."""

    @abstractmethod
    def as_table(self, result: Mapping[str, Any]) -> str: ...


@dataclass(frozen=True)
class CallKind:
    label: str
    amount: Callable[[calls.Position, Decimal], Decimal] = calls.Position.difference
    deadline: Callable[[calls.CallTimetable, datetime], datetime] = calls.deadline
    check: Callable[[Call], None] | None = None  # Raises if a call that has no run no longer stands.
    repays: bool = True  # Whether one may pay money out, as well as reduce open calls.
    capped: bool = False  # Whether staff may only lower one.
    telephoned: bool = False  # Whether staff must also ring the member.


@dataclass(frozen=True)
class Purpose:
    """The rules for one kind of collateral account."""

    jobs: tuple[str, ...] = ()  # Those whose latest results say what it must hold.
    # What must stay on a service's accounts when collateral is withdrawn. With none, an excess goes back by a call.
    requirement: Callable[[Service], Callable[[CollateralAccount], Decimal]] | None = None
    # The cash that it takes, and then nothing else. With none, it takes all eligible collateral.
    currencies: Callable[[Service, date], Collection[str]] | None = None


@dataclass(frozen=True)
class Store:
    feed: Feed
    save: Callable[[Loading], None]


# In the order of registration, which for feeds is that of their dependencies.
stores: dict[str, Store] = {}
sections: dict[str, Section[Any]] = {}
jobs: dict[str, Job] = {}
call_kinds: dict[str, CallKind] = {}
purposes: dict[str, Purpose] = {}


def register_feed(feed: Feed, save: Callable[[Loading], None]) -> None:
    stores[feed.name] = Store(feed, save)


def feeds() -> list[Feed]:
    return [store.feed for store in stores.values()]


def feed_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in stores]


def job_choices() -> list[tuple[str, str]]:
    return [(name, job.label) for name, job in jobs.items()]


def call_kind_choices() -> list[tuple[str, str]]:
    return [(name, kind.label) for name, kind in call_kinds.items()]
