"""What a job must do to be run. The apps above `clearing` put theirs in `jobs`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, cast

from clearing import registry
from clearing.bundles.contents import BundleReader, BundleWriter
from clearing.errors import Invalid
from clearing.models import CollateralAccount, Run, Service
from clearing.operations.acting import Actor
from clearing.rules.record import Record


class Scheduling(ABC):
    label: str

    def session_time(self, service: Service, day: date, asked: time | None) -> time | None:
        """For a job that runs more than once a day, which of them is meant."""
        if asked is not None:
            raise Invalid(f"{self.label} runs once for a date, and takes no time.")
        return None

    @abstractmethod
    def due(self, service: Service, now: datetime) -> tuple[date, time | None] | None:
        """The date and session that the timetable should have a run for."""


class Working(ABC):
    stores_inputs = False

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

    def store(self, actor: Actor, run: Run) -> None:  # noqa: B027
        """Keep what a new run worked out as inputs for other jobs. The job must set `stores_inputs`."""


class Evidence(ABC):
    @abstractmethod
    def write_inputs(self, inputs: Any, bundle: BundleWriter) -> None:
        """Put what `gather` gave into an evidence bundle."""

    @abstractmethod
    def read_inputs(self, record: Record, bundle: BundleReader) -> Any:
        """Get it back, from a bundle of any release."""


class Showing(ABC):
    template: str

    @abstractmethod
    def explain(self, run: Run) -> dict[str, Any]:
        """The context for `template`."""

    @abstractmethod
    def as_table(self, result: Mapping[str, Any]) -> str: ...


class Job(Scheduling, Working, Evidence, Showing):
    """Enough for a job that drafts no call."""


class DraftingJob(Job):
    @abstractmethod
    def draft(self, run: Run, only: CollateralAccount | None = None) -> list[str]:
        """Draft whatever calls the run still needs, on every account or `only` one, and say why any were withheld."""

    @abstractmethod
    def required(self, result: Mapping[str, Any], account: CollateralAccount) -> Decimal | None:
        """What the result says that the account must hold, if it says."""


jobs = cast("dict[str, Job]", registry.labelled_jobs)


def drafting_job(name: str) -> DraftingJob:
    """The job of a run that has calls, or that a collateral account's purpose names."""
    job = jobs[name]
    if not isinstance(job, DraftingJob):
        raise TypeError(f"{job.label} drafts no calls")
    return job
