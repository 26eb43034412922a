"""What to call on a collateral account, and by when it is paid."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from stdnum.iso7064 import mod_97_10

from clearing.rules.calendar import PARIS, TARGET, paris_date, paris_time
from clearing.rules.money import ZERO

SHORTEST_TIME_TO_PAY = timedelta(hours=1)


@dataclass(frozen=True)
class Position:
    """What a collateral account holds, and what is issued on it and unpaid in each direction."""

    held: Decimal = ZERO
    open_calls: Decimal = ZERO
    pending_repayments: Decimal = ZERO

    @property
    def collected(self) -> Decimal:
        return self.held + self.open_calls - self.pending_repayments

    def shortfall(self, requirement: Decimal) -> Decimal:
        """The amount to call; below zero, the amount to give back."""
        return requirement - self.collected

    def split(self, excess: Decimal) -> tuple[Decimal, Decimal]:
        """Open calls are reduced first, and the rest is repaid: 30 against an open 20 gives (20, 10)."""
        reduction = min(excess, self.open_calls)
        return reduction, excess - reduction


@dataclass(frozen=True)
class CallTimetable:
    pre_advice_dates: tuple[date, ...]
    issue_at: datetime
    due_at: datetime

    @classmethod
    def on(
        cls, call_date: date, call_time: time, payment_time: time, pre_advice_dates: tuple[date, ...] = ()
    ) -> "CallTimetable":
        return cls(pre_advice_dates, paris_time(call_date, call_time), paris_time(call_date, payment_time))


def deadline(planned: datetime, issued: datetime) -> datetime:
    """The planned deadline, or the same time on the first TARGET day that leaves the member an hour to pay."""
    due = planned
    while due < issued + SHORTEST_TIME_TO_PAY:
        due = paris_time(TARGET.after(paris_date(due)), planned.astimezone(PARIS).time())
    return due


def payment_reference(number: int) -> str:
    """An ISO 11649 creditor reference, whose check digits catch a mistyped payment."""
    body = f"CT{number:08d}"
    return f"RF{mod_97_10.calc_check_digits(body + 'RF')}{body}"
