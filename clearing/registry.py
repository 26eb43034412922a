"""The names and labels that the apps above `clearing` add, and their kinds of call. It knows no model or operation."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, Protocol

from clearing.rules import calls
from clearing.rules.parameters import Section


class Labelled(Protocol):
    label: str


class Explained(Labelled, Protocol):
    remedy: str


@dataclass(frozen=True)
class CallKind:
    label: str
    amount: Callable[[calls.Balance, Decimal], Decimal] = calls.Balance.difference
    deadline: Callable[[calls.CallTimetable, datetime], datetime] = calls.deadline
    check: Callable[[Any], None] | None = None  # Raises if a call that has no run no longer stands.
    repays: bool = True  # Whether one may pay money out, as well as reduce open calls.
    capped: bool = False  # Whether staff may only lower one.
    telephoned: bool = False  # Whether staff must also ring the member.
    partial: bool = False  # Whether one may give back only a part, and so state more than its run requires.
    warnings: Callable[[Any], list[str]] | None = None  # Of what has happened since a call was drafted.


sections: dict[str, Section[Any]] = {}
call_kinds: dict[str, CallKind] = {}
# The operations fill these, as `jobs`, `causes` and `stores`. The models see only names and labels.
labelled_jobs: dict[str, Labelled] = {}
labelled_causes: dict[str, Explained] = {}
named_feeds: dict[str, object] = {}


def feed_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in named_feeds]


def job_choices() -> list[tuple[str, str]]:
    return [(name, job.label) for name, job in labelled_jobs.items()]


def call_kind_choices() -> list[tuple[str, str]]:
    return [(name, kind.label) for name, kind in call_kinds.items()]


def hold_cause_choices() -> list[tuple[str, str]]:
    return [(name, cause.label) for name, cause in labelled_causes.items()]
