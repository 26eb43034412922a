import csv
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from stdnum import iso11649

from clearing.rules import money
from clearing.rules.calendar import TARGET, Calendar
from clearing.rules.calls import Balance, CallTimetable, deadline, payment_reference
from margins.rules.figures import Losses
from tests.house import moment, public_data


@pytest.mark.parametrize(
    ("amount", "expected"), [("2953.125", "2953.13"), ("0.005", "0.01"), ("-0.005", "-0.01"), ("-0.004", "0.00")]
)
def test_half_a_cent_rounds_up_never_to_even(amount, expected):
    assert str(money.rounded(Decimal(amount))) == expected


def test_rounding_up_leaves_whole_cents_alone():
    assert money.rounded_up(Fraction(100, 3)) == Decimal("33.34")
    assert money.rounded_up(Decimal("33.33")) == Decimal("33.33")


def test_a_foreign_amount_is_rounded_once():
    # 0.004 / 0.5 is 0.008, a cent. Rounded before conversion it would be nothing.
    assert Losses.of({"S": Decimal("0.004")}, "GBP").in_euro(Decimal("0.5")).tolist() == [1]


def test_target_agrees_with_the_published_closing_days():
    with public_data("target-closing-days.csv").open() as stream:
        closed = {date.fromisoformat(row[0]) for row in list(csv.reader(stream))[1:]}
    first = date(2002, 1, 1)
    days = [first + timedelta(count) for count in range((date(2036, 1, 1) - first).days)]
    assert {day for day in days if day.weekday() < 5 and not TARGET.is_open(day)} == closed


def test_month_end_steps_back_over_good_friday_and_the_next_day_over_easter_monday():
    assert TARGET.month_end(date(2024, 3, 5)) == date(2024, 3, 28)
    assert TARGET.after(date(2024, 3, 28)) == date(2024, 4, 2)
    assert not TARGET.is_open(date(2026, 5, 1))


def test_a_window_leaves_out_closing_days_and_days_before_go_live():
    calendar = Calendar(frozenset({date(2023, 6, 29)}), go_live=date(2023, 6, 27))
    assert calendar.window(date(2023, 6, 30), 60) == (date(2023, 6, 27), date(2023, 6, 28), date(2023, 6, 30))


@pytest.mark.parametrize(
    ("issued", "due"),
    [
        ("2026-04-01 15:00", "2026-04-02 11:00"),
        ("2026-04-02 10:30", "2026-04-02 11:00"),
        ("2026-04-02 10:31", "2026-04-07 11:00"),  # Over Easter.
        ("2026-10-23 16:00", "2026-10-26 11:00"),  # Over the change of clocks.
    ],
)
def test_a_member_has_at_least_half_an_hour_to_pay(issued, due):
    assert deadline(CallTimetable.on(date(2026, 4, 2), time(8), time(11)), moment(issued)) == moment(due)


def test_open_calls_are_reduced_before_anything_is_repaid():
    standing = Balance(held=Decimal(100), open_calls=Decimal(20), pending_repayments=Decimal(5))
    assert standing.difference(Decimal(85)) == -30
    assert standing.split(Decimal(30)) == (20, 10)


def test_payment_references_pass_the_standard_check():
    assert all(iso11649.is_valid(payment_reference(number)) for number in range(1, 300))
