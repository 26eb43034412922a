"""A security's terms, and what one unit of it is worth. Margins, stress losses and collateral all ask here."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from clearing.rules.calendar import ONE_DAY
from clearing.rules.coupons import ACT_ACT, Schedule, last_day_of
from clearing.rules.currencies import MINOR_UNITS

SHARE, FIXED, ZERO_COUPON, OTHER = "share", "fixed", "zero", "other"
TYPES = (SHARE, FIXED, ZERO_COUPON, OTHER)
UNINDEXED = Decimal(1)
_EARLIEST_ISSUE, _A_LEAP_YEAR, _OPEN_DAYS_IN_ANY_MONTH = date(1900, 1, 1), 2000, 15


@dataclass(frozen=True)
class Security:
    isin: str
    type: str
    currency: str
    risk_class: str = ""
    coupon_pct: Decimal | None = None
    frequency: int | None = None
    maturity: date | None = None
    country: str = ""
    government: bool = False
    outstanding: Decimal | None = None
    asset_type: str = ""
    rating: str = ""
    haircut_pct: Decimal | None = None
    issue_date: date | None = None
    first_coupon: date | None = None
    end_of_month: bool | None = None
    ex_dividend_days: int | None = None
    day_count: str = ""

    @property
    def schedule(self) -> Schedule | None:
        """Only a fixed coupon bond has one."""
        if self.type != FIXED or not (self.frequency and self.maturity):
            return None
        return Schedule(
            self.maturity,
            self.frequency,
            bool(self.end_of_month),
            self.issue_date,
            self.first_coupon,
            self.ex_dividend_days or 0,
            self.day_count or ACT_ACT,
        )

    def flows(self, day: date) -> list[tuple[date, float]]:
        """What a buyer on `day` will be paid, per 100 of nominal. Only fixed and zero coupon bonds' are known."""
        if self.type not in (FIXED, ZERO_COUPON) or self.maturity is None or self.maturity <= day:
            return []
        flows = [(self.maturity, 100.0)]
        if self.coupon_pct and (schedule := self.schedule):
            coupons, regular = list(schedule.coupons(day)), float(self.coupon_pct) / schedule.frequency
            if day >= schedule.ex_date(coupons[0][0]):
                del coupons[0]
            flows += [(due, regular * float(size)) for due, size in reversed(coupons)]
        return flows

    def accrued(self, day: date) -> Fraction:
        """Per 100 of nominal. A 4% half-yearly bond 91 days into a period of 182 has 1."""
        if not (self.coupon_pct and (schedule := self.schedule)):
            return Fraction(0)
        return Fraction(self.coupon_pct) / schedule.frequency * schedule.accrued(day)

    def unit_value(self, price: Decimal, day: date, index_ratio: Decimal = UNINDEXED) -> Fraction:
        """Of one share, or of one unit of a bond's nominal, in the security's currency."""
        if self.type == SHARE:
            return Fraction(price)
        return (Fraction(price) + self.accrued(day)) * Fraction(index_ratio) / 100

    def impossible_terms(self) -> Iterator[tuple[str, str]]:
        """Each as the term's name, and what is wrong with it."""
        if self.type != SHARE and self.currency in MINOR_UNITS:
            major, _ = MINOR_UNITS[self.currency]
            yield "currency", f"{self.currency} is a minor unit; a bond's nominal is in {major}, and its price per 100"
        if self.type in (SHARE, ZERO_COUPON):
            for name in ("first_coupon", "ex_dividend_days"):
                if getattr(self, name):
                    yield name, f"a {'share' if self.type == SHARE else 'zero coupon bond'} has no coupons"
        if self.issue_date and self.issue_date < _EARLIEST_ISSUE:
            yield "issue_date", f"{self.issue_date} is before {_EARLIEST_ISSUE.year}"
        elif self.issue_date and self.maturity and self.issue_date >= self.maturity:
            yield "issue_date", f"{self.issue_date} is not before the maturity, {self.maturity}"
        elif schedule := self.schedule:
            yield from _impossible_in(schedule)

    @property
    def month_end_is_unsaid(self) -> bool:
        """Whether `end_of_month` is blank, and a yes would move a coupon."""
        if self.end_of_month is not None or not (schedule := self.schedule) or not _ends_month(schedule.maturity):
            return False
        months = range(schedule.maturity.month, schedule.maturity.month + 12, 12 // schedule.frequency)
        return any(last_day_of(_A_LEAP_YEAR, (month - 1) % 12 + 1) > schedule.maturity.day for month in months)


def _ends_month(day: date) -> bool:
    return day.day == last_day_of(day.year, day.month)


def _impossible_in(schedule: Schedule) -> Iterator[tuple[str, str]]:
    maturity, issued, first = schedule.maturity, schedule.issue_date, schedule.first_coupon
    if schedule.ex_dividend_days > (most := _OPEN_DAYS_IN_ANY_MONTH * 12 // schedule.frequency):
        yield "ex_dividend_days", f"more than {most} could reach back to the coupon before"
    if schedule.end_of_month and not _ends_month(maturity):
        yield "end_of_month", f"the maturity, {maturity}, is not its month's last day"
    elif first is None:
        return
    elif issued is None:
        yield "issue_date", "a bond with a first_coupon needs one"
    elif not issued < first <= maturity:
        yield "first_coupon", f"{first} must be after the issue date, {issued}, and not after the maturity, {maturity}"
    elif (regular := schedule.regular_date(schedule.number_after(first - ONE_DAY))) != first:
        hint = "; if coupons fall on month ends, set end_of_month" if _ends_month(first) else ""
        yield "first_coupon", f"{first} is no coupon date, counting back from maturity: the next is {regular}{hint}"
