"""What one unit of a security is worth."""

import calendar
import itertools
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

SHARE, FIXED, ZERO_COUPON, OTHER = "share", "fixed", "zero", "other"
TYPES = (SHARE, FIXED, ZERO_COUPON, OTHER)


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

    def flows(self, day: date) -> list[tuple[date, float]]:
        """A fixed or zero coupon bond's payments after `day`, per 100 of nominal. Others have none that are known."""
        if self.type not in (FIXED, ZERO_COUPON) or self.maturity is None or self.maturity <= day:
            return []
        flows = [(self.maturity, 100.0)]
        if self.type == FIXED and self.coupon_pct and self.frequency:
            dates = (_months_before(self.maturity, count * 12 // self.frequency) for count in itertools.count())
            coupon = float(self.coupon_pct) / self.frequency
            flows += [(each, coupon) for each in itertools.takewhile(lambda each: each > day, dates)]
        return flows

    def accrued(self, day: date) -> Fraction:
        """Per 100 of nominal, Act/Act (ICMA). A 4% half-yearly bond 91 days into a period of 182 has 1."""
        if self.type != FIXED or not (self.coupon_pct and self.frequency and self.maturity) or day >= self.maturity:
            return Fraction(0)
        months = 12 // self.frequency
        periods = max(((self.maturity.year - day.year) * 12 + self.maturity.month - day.month) // months, 1)
        while _months_before(self.maturity, periods * months) > day:
            periods += 1
        last, following = (_months_before(self.maturity, count * months) for count in (periods, periods - 1))
        return Fraction(self.coupon_pct) / self.frequency * (day - last).days / (following - last).days

    def unit_value(self, price: Decimal, day: date) -> Fraction:
        """Of one share, or of one unit of a bond's nominal, in the security's currency."""
        return Fraction(price) if self.type == SHARE else (Fraction(price) + self.accrued(day)) / 100


def _months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    in_every_month = day.day <= 28
    return date(year, month + 1, day.day if in_every_month else min(day.day, calendar.monthrange(year, month + 1)[1]))
