"""Where the apps above `clearing` declare their feeds, parameters, jobs and kinds of call."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Protocol

from clearing.rules.parameters import Section

if TYPE_CHECKING:
    from clearing.feeds.layout import Feed
    from clearing.models import Run, Service
    from clearing.operations.versions import Loading


class Job(Protocol):
    label: str
    template: str

    def due(self, service: Service, now: datetime) -> date | None:
        """The date that the timetable should have a run for."""

    def basis(self, service: Service, day: date) -> dict[str, Any]:
        """Everything that the result depends on, as JSON and cheaply. `loads` and `notices` list their ids."""

    def work(self, run: Run) -> dict[str, Any]:
        """The result, from the run's basis and the rows that were current when it was made."""

    def draft(self, run: Run) -> list[str]:
        """Draft whatever calls the run still needs, and say why any were withheld."""

    def explain(self, run: Run) -> dict[str, Any]:
        """The context for `template`."""

    def as_table(self, result: Mapping[str, Any]) -> str: ...


@dataclass(frozen=True)
class Store:
    feed: Feed
    save: Callable[[Loading], None]


# In the order of registration, which for feeds is that of their dependencies.
stores: dict[str, Store] = {}
sections: dict[str, Section[Any]] = {}
jobs: dict[str, Job] = {}
call_kinds: dict[str, str] = {}


def register_feed(feed: Feed, save: Callable[[Loading], None]) -> None:
    stores[feed.name] = Store(feed, save)


def feeds() -> list[Feed]:
    return [store.feed for store in stores.values()]


def feed_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in stores]


def job_choices() -> list[tuple[str, str]]:
    return [(name, job.label) for name, job in jobs.items()]


def call_kind_choices() -> list[tuple[str, str]]:
    return list(call_kinds.items())
