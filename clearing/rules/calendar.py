"""Clearing Days: TARGET's open days, less a service's own closing days."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

PARIS = ZoneInfo("Europe/Paris")
ONE_DAY = timedelta(days=1)


def paris_time(day: date, clock_time: time) -> datetime:
    return datetime.combine(day, clock_time, PARIS)


def paris_date(moment: datetime) -> date:
    return moment.astimezone(PARIS).date()


@cache
def _target_holidays(year: int) -> frozenset[date]:
    import holidays  # Slow to import, and most commands never ask for a date.

    return frozenset(holidays.financial_holidays("XECB", years=year))


@dataclass(frozen=True)
class Calendar:
    closing_days: frozenset[date] = frozenset()
    go_live: date | None = None

    def is_open(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self.closing_days and day not in _target_holidays(day.year)

    def after(self, day: date, count: int = 1) -> date:
        """The `count`th open day after `day`; before it, if `count` is negative."""
        step = ONE_DAY if count > 0 else -ONE_DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def is_live(self, day: date) -> bool:
        return self.go_live is None or day >= self.go_live

    def latest(self, day: date) -> date:
        """`day` if it is open, or else the open day before it."""
        return day if self.is_open(day) else self.after(day, -1)

    def month_end(self, day: date) -> date:
        """The last open day of the month that `day` is in."""
        return self.after(first_of_next_month(day), -1)

    def previous_month_end(self, day: date) -> date:
        return self.after(day.replace(day=1), -1)

    def window(self, last: date, length: int) -> tuple[date, ...]:
        """The `length` open days that end on `last`, without those before go-live."""
        days = [last]
        while len(days) < length:
            days.append(self.after(days[-1], -1))
        return tuple(day for day in reversed(days) if self.is_live(day))


def first_of_next_month(day: date) -> date:
    return (day.replace(day=28) + 4 * ONE_DAY).replace(day=1)


TARGET = Calendar()
