"""Bonds' terms, against QuantLib and by hand."""

import itertools
import random
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
import QuantLib

from clearing.rules.securities import Security

DAY_COUNTS = {
    "ACT/ACT": lambda regular: QuantLib.ActualActual(QuantLib.ActualActual.ISMA, regular),
    "30E/360": lambda _: QuantLib.Thirty360(QuantLib.Thirty360.European),
    "ACT/360": lambda _: QuantLib.Actual360(),
    "ACT/365": lambda _: QuantLib.Actual365Fixed(),
}
FIRST_PERIODS = ("not given", "from issue", "short", "long", "very long")
BOND = Security("X", "fixed", "EUR", "", Decimal(4), 2, date(2030, 11, 30))


def theirs(day):
    return QuantLib.Date(day.day, day.month, day.year) if day else QuantLib.Date()


def their_schedule(bond, start, first=None):
    period, unadjusted = QuantLib.Period(12 // bond.frequency, QuantLib.Months), QuantLib.Unadjusted
    return QuantLib.Schedule(
        *(theirs(start), theirs(bond.maturity), period, QuantLib.NullCalendar(), unadjusted, unadjusted),
        *(QuantLib.DateGeneration.Backward, bool(bond.end_of_month), theirs(first)),
    )


def their_bond(bond, regular):
    return QuantLib.FixedRateBond(
        0,
        100,
        their_schedule(bond, bond.issue_date or date(2019, 1, 1), bond.first_coupon),
        [float(bond.coupon_pct) / 100],
        DAY_COUNTS[bond.day_count](regular),
        QuantLib.Unadjusted,
        exCouponPeriod=QuantLib.Period(bond.ex_dividend_days or 0, QuantLib.Days),
        exCouponCalendar=QuantLib.TARGET(),
    )


def generated(draw, day_count, first_period, end_of_month, has_ex_dividend, frequency):
    """A bond, and the regular schedule that QuantLib gives it."""
    month_end = QuantLib.Date.endOfMonth(QuantLib.Date(1, draw.randint(1, 12), draw.randint(2027, 2031))).to_date()
    maturity = month_end - timedelta(0 if end_of_month else draw.choice([0, 1, 2, draw.randrange(28)]))
    terms = {"end_of_month": end_of_month, "day_count": day_count, "frequency": frequency, "maturity": maturity}
    ex_days = draw.randint(1, 10) if has_ex_dividend else None
    bond = replace(BOND, coupon_pct=Decimal(draw.randint(1, 9000)) / 1000, ex_dividend_days=ex_days, **terms)
    regular = their_schedule(bond, date(2018, 1, 1))
    if first_period != "not given":
        issued = date(2022, 1, 1) + timedelta(draw.randrange(700))
        later = [each.to_date() for each in regular if each.to_date() > issued]
        first = {"short": later[0], "long": later[1], "very long": later[2]}.get(first_period)
        bond = replace(bond, issue_date=issued, first_coupon=first)
    return bond, regular


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_accrued_interest_and_flows_agree_with_quantlib_for_every_mix_of_terms(day_count):
    draw, ex_dividend = random.Random(day_count), 0
    for terms in itertools.product(FIRST_PERIODS, (True, False), (True, False), (1, 2, 3, 4, 6, 12)):
        bond, regular = generated(draw, day_count, *terms)
        assert list(bond.impossible_terms()) == []
        other, start = their_bond(bond, regular), bond.issue_date or date(2022, 1, 1)
        flows = [(each.date().to_date(), each.amount(), QuantLib.as_coupon(each)) for each in other.cashflows()]
        dates = [due for due, *_ in flows if due > start]
        near = [due - timedelta(draw.randrange(15)) for due in (dates[0], dates[0], draw.choice(dates), dates[-1])]
        for day in (start - timedelta(1), start + timedelta(draw.randrange(1, 400)), dates[0], *near):
            assert float(bond.accrued(day)) == pytest.approx(other.accruedAmount(theirs(day)), abs=1e-10), (bond, day)
            expected = sorted(
                (due, size)
                for due, size, coupon in flows
                if due > day and not (coupon and bond.ex_dividend_days and coupon.exCouponDate() <= theirs(day))
            )
            ours = sorted(bond.flows(day))
            assert [due for due, _ in ours] == [due for due, _ in expected], (bond, day)
            assert [size for _, size in ours] == pytest.approx([size for _, size in expected], abs=1e-10), (bond, day)
            ex_dividend += bond.accrued(day) < 0
    assert ex_dividend > 50


def test_a_long_first_coupon_counts_each_regular_period_by_its_own_length():
    bond = replace(BOND, issue_date=date(2025, 5, 10), first_coupon=date(2025, 11, 30))
    # 20 days of the 181 to 30 May, and 91 of the 184 that follow.
    assert bond.accrued(date(2025, 8, 29)) == 2 * (Fraction(20, 181) + Fraction(91, 184))


def test_the_ex_dividend_period_is_in_target_days_and_includes_its_first():
    bond = replace(BOND, frequency=1, maturity=date(2030, 4, 8), ex_dividend_days=3)
    # Good Friday and Easter Monday are 3 and 6 April 2026.
    assert [bond.accrued(date(2026, *day)) for day in ((3, 31), (4, 1))] == [Fraction(4 * 357, 365), Fraction(-28, 365)]


def test_the_index_ratio_multiplies_price_and_accrued():
    value = replace(BOND, maturity=date(2031, 8, 31)).unit_value(Decimal(99), date(2027, 11, 30), Decimal("1.25"))
    assert value == Fraction(125, 100)  # 91 days of 182 have accrued 1.


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ({"issue_date": date(2030, 11, 30)}, "issue_date"),
        ({"issue_date": date(25, 1, 1)}, "issue_date"),
        ({"first_coupon": date(2025, 11, 30)}, "issue_date"),
        ({"issue_date": date(2025, 11, 30), "first_coupon": date(2025, 11, 30)}, "first_coupon"),
        ({"issue_date": date(2025, 1, 1), "first_coupon": date(2031, 5, 30)}, "first_coupon"),
        ({"issue_date": date(2025, 1, 1), "first_coupon": date(2025, 5, 31)}, "first_coupon"),
        ({"issue_date": date(2025, 1, 1), "first_coupon": date(2025, 5, 30), "end_of_month": True}, "first_coupon"),
        ({"maturity": date(2028, 2, 28), "end_of_month": True}, "end_of_month"),
        ({"frequency": 12, "ex_dividend_days": 16}, "ex_dividend_days"),
        ({"type": "zero", "ex_dividend_days": 7}, "ex_dividend_days"),
        ({"type": "share", "first_coupon": date(2025, 11, 30)}, "first_coupon"),
        ({"currency": "GBX"}, "currency"),
    ],
)
def test_impossible_terms_are_named(terms, named):
    assert [name for name, _ in replace(BOND, **terms).impossible_terms()] == [named]


@pytest.mark.parametrize(
    ("terms", "matters"),
    [
        ({}, True),
        ({"end_of_month": False}, False),
        ({"frequency": 1}, False),
        ({"maturity": date(2030, 8, 31)}, False),
        ({"maturity": date(2030, 8, 30)}, False),
        ({"maturity": date(2030, 2, 28), "frequency": 1}, True),
    ],
)
def test_a_blank_end_of_month_matters_only_where_a_yes_would_move_a_coupon(terms, matters):
    assert replace(BOND, **terms).month_end_is_unsaid == matters
