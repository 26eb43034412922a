"""What to call on a collateral account, and by when it is paid."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from stdnum.iso7064 import mod_97_10

from clearing.rules import values
from clearing.rules.calendar import PARIS, TARGET, paris_date, paris_time
from clearing.rules.money import ZERO
from clearing.rules.parameters import Parameter, Section

# The gap between the two lets a call go out some minutes after its time, and keep its deadline.
PLANNED_TIME_TO_PAY, SHORTEST_TIME_TO_PAY = timedelta(hours=1), timedelta(minutes=30)
TARGET_CLOSES = time(18)
CALL, ENTRY = "CT", "CE"
LATE_MINUTES = "late_minutes"
LATE_CALLS = Section(
    "late_calls",
    "Late calls",
    (
        Parameter(
            LATE_MINUTES,
            "Minutes to pay a call that missed its time",
            values.or_none(values.whole_number(30, 600)),
            'While TARGET is open. With "none", it is due at its usual time on the next TARGET day.',
            default="60",
        ),
    ),
    lambda late_minutes: {} if late_minutes == values.NONE else {LATE_MINUTES: late_minutes},
)


@dataclass(frozen=True)
class Balance:
    """A collateral account's cover after haircuts, and what is issued on it and unpaid in each direction."""

    held: Decimal = ZERO
    open_calls: Decimal = ZERO
    pending_repayments: Decimal = ZERO
    flags: tuple[str, ...] = ()

    @property
    def collected(self) -> Decimal:
        return self.held + self.open_calls - self.pending_repayments

    def difference(self, requirement: Decimal) -> Decimal:
        """The amount to call; below zero, the amount to give back."""
        return requirement - self.collected

    def top_up(self, requirement: Decimal) -> Decimal:
        return max(self.difference(requirement), ZERO)

    def top_up_or_reduce(self, requirement: Decimal) -> Decimal:
        """Open calls are reduced when less is needed, but nothing is paid out unasked."""
        return max(self.difference(requirement), ZERO - self.open_calls)

    def reduce(self, requirement: Decimal) -> Decimal:
        return min(self.top_up_or_reduce(requirement), ZERO)

    def give_back(self, requirement: Decimal) -> Decimal:
        return min(self.difference(requirement), ZERO)

    def in_full(self, requirement: Decimal) -> Decimal:
        """For a call that stands by itself, whatever the account holds."""
        return requirement

    def excess(self, requirement: Decimal) -> Decimal:
        """What could leave the account; below zero if it is short. An open call never counts."""
        return self.held - self.pending_repayments - requirement

    def split(self, excess: Decimal) -> tuple[Decimal, Decimal]:
        """Open calls are reduced first, and the rest is repaid: 30 against an open 20 gives (20, 10)."""
        reduction = min(excess, self.open_calls)
        return reduction, excess - reduction


@dataclass(frozen=True)
class CallTimetable:
    pre_advice_dates: tuple[date, ...]
    issue_at: datetime
    due_at: datetime
    terms: Mapping[str, Any] = field(default_factory=dict)  # For a deadline that runs from the moment of issue.

    @classmethod
    def on(
        cls, call_date: date, call_time: time, payment_time: time, pre_advice_dates: tuple[date, ...] = ()
    ) -> "CallTimetable":
        return cls(pre_advice_dates, paris_time(call_date, call_time), paris_time(call_date, payment_time))

    @classmethod
    def at_once(cls, now: datetime, minutes: int, morning: time) -> "CallTimetable":
        """Due `minutes` after issue; or at `morning` on the next TARGET day, if TARGET closes before then."""
        terms = {"minutes": minutes, "morning": morning.isoformat()}
        return cls((), now, deadline(cls((), now, now, terms), now), terms)


def deadline(timetable: CallTimetable, issued: datetime) -> datetime:
    """When a call that is issued at that moment falls due."""
    if "minutes" in timetable.terms:
        day, due = paris_date(issued), issued + timedelta(minutes=timetable.terms["minutes"])
        if TARGET.is_open(day) and due <= paris_time(day, TARGET_CLOSES):
            return due
        return paris_time(TARGET.after(day), time.fromisoformat(timetable.terms["morning"]))
    due = timetable.due_at
    if due < issued + SHORTEST_TIME_TO_PAY and (minutes := timetable.terms.get(LATE_MINUTES)):
        day = paris_date(issued)
        soon = max(issued + timedelta(minutes=minutes), paris_time(day, due.astimezone(PARIS).time()))
        if TARGET.is_open(day) and soon <= paris_time(day, TARGET_CLOSES):
            return soon
    while due < issued + SHORTEST_TIME_TO_PAY:
        due = paris_time(TARGET.after(paris_date(due)), timetable.due_at.astimezone(PARIS).time())
    return due


def leaves_time_to_pay(call_time: time, payment_time: time) -> bool:
    return datetime.combine(date.min, payment_time) - datetime.combine(date.min, call_time) >= PLANNED_TIME_TO_PAY


def payment_reference(number: int, series: str = CALL) -> str:
    """An ISO 11649 creditor reference, whose check digits catch a mistyped payment."""
    body = f"{series}{number:08d}"
    return f"RF{mod_97_10.calc_check_digits(body + 'RF')}{body}"


def references_in(text: str) -> list[str]:
    """Whatever has the shape of one of our references, in any case or spacing. Its check digits may be wrong."""
    return sorted(set(re.findall(f"RF[0-9]{{2}}(?:{CALL}|{ENTRY})[0-9]{{8}}", "".join(text.upper().split()))))
