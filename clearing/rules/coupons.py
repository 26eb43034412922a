"""A fixed coupon bond's schedule, and the interest that it earns between two days."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from clearing.rules.calendar import ONE_DAY, TARGET

ACT_ACT, THIRTY_E_360, ACT_360, ACT_365 = DAY_COUNTS = "ACT/ACT", "30E/360", "ACT/360", "ACT/365"


def last_day_of(year: int, month: int) -> int:
    return calendar.monthrange(year, month)[1]


@dataclass(frozen=True)
class Schedule:
    """Regular dates are numbered back from maturity, which is 0. Interest is counted in regular coupons."""

    maturity: date
    frequency: int
    end_of_month: bool = False
    issue_date: date | None = None
    first_coupon: date | None = None
    ex_dividend_days: int = 0
    day_count: str = ACT_ACT

    def regular_date(self, number: int) -> date:
        year, month = divmod(self.maturity.year * 12 + self.maturity.month - 1 - number * 12 // self.frequency, 12)
        day = 31 if self.end_of_month else self.maturity.day
        return date(year, month + 1, day if day <= 28 else min(day, last_day_of(year, month + 1)))

    def number_after(self, day: date) -> int:
        """Of the first regular date after `day`. Below zero from maturity on."""
        number = ((self.maturity.year - day.year) * 12 + self.maturity.month - day.month) * self.frequency // 12
        return number if self.regular_date(number) > day else number - 1

    def ex_date(self, coupon: date) -> date:
        """The first day on which a buyer does not get that coupon."""
        return TARGET.after(coupon, -self.ex_dividend_days)

    def coupons(self, after: date) -> Iterator[tuple[date, Fraction]]:
        """The date and size of each one that is paid after that day, earliest first."""
        if after < self.maturity:
            following, start = self._period(after)
            for number in range(following, -1, -1):
                end = self.regular_date(number)
                is_regular = self.day_count == ACT_ACT and number < following
                yield end, Fraction(1) if is_regular else self._earned(start, end)
                start = end

    def accrued(self, day: date) -> Fraction:
        """From the ex-dividend date, it is minus what is still to run."""
        if day >= self.maturity or (self.issue_date and day <= self.issue_date):
            return Fraction(0)
        number, start = self._period(day)
        end = self.regular_date(number)
        return -self._earned(day, end) if day >= self.ex_date(end) else self._earned(start, day)

    def _period(self, day: date) -> tuple[int, date]:
        """The number of the first coupon after `day`, and the day from which it accrues."""
        number = self.number_after(day)
        if self.issue_date:
            first = self.number_after(self.first_coupon - ONE_DAY if self.first_coupon else self.issue_date)
            if number >= first:
                return first, self.issue_date
        return number, self.regular_date(number + 1)

    def _earned(self, start: date, end: date) -> Fraction:
        if self.day_count == THIRTY_E_360:
            months = (end.year - start.year) * 12 + end.month - start.month
            return Fraction((30 * months + min(end.day, 30) - min(start.day, 30)) * self.frequency, 360)
        if self.day_count != ACT_ACT:
            return Fraction((end - start).days * self.frequency, 360 if self.day_count == ACT_360 else 365)
        # Each regular period that the days span counts by its own length.
        earned = Fraction(0)
        for number in range(self.number_after(start), self.number_after(end - ONE_DAY) - 1, -1):
            opens, closes = self.regular_date(number + 1), self.regular_date(number)
            earned += Fraction((min(closes, end) - max(opens, start)).days, (closes - opens).days)
        return earned
