"""Expected figures are the tables of the published texts and the manual, or are worked by hand beside them."""

from datetime import UTC, date, time
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing.errors import MissingData
from clearing.rules import collateral
from clearing.rules.calls import CallTimetable, references_in
from clearing.rules.money import share_out
from clearing.rules.parameters import NoticeTerms
from clearing.rules.securities import Security
from defaultfund.rules import additional_contribution
from margins.methods.fixed_income.total_margin import Book, total_margins
from tests.house import moment

DAY = date(2026, 3, 31)


def sovereign(configuration, name, mtm, **terms):
    zeros = dict.fromkeys(("u_es", "u_deco", "s_es", "s_deco", "idio", "repo", "liq"), 0)
    return Book(configuration, name, zeros | terms | {"mtm": mtm})


def test_total_margins_take_the_larger_configuration_and_no_book_credits_another():
    books = [
        sovereign("current", "IT", 5, u_es=50, u_deco=10, s_es=55, s_deco=1, idio=1, repo=2, liq=3),  # 66 - 5
        sovereign("current", "ES", 100, u_es=10),  # Its credit of 90 is lost.
        sovereign("next", "IT", -4, s_es=40),  # 40 + 4
        Book("next", "CORP", {"im": 30, "mtm": 2}),  # 28, added
    ]
    figures = total_margins("A", books)
    keys = ("current", "next", "settlement_add_on", "total_margin", "initial_margin")
    assert [figures[key] for key in keys] == [61, 72, 11, 72, 70]


def test_a_tie_takes_the_initial_margin_of_current_and_one_configuration_is_an_error():
    current, following = Book("current", "CORP", {"im": 10, "mtm": 0}), Book("next", "CORP", {"im": 15, "mtm": 5})
    assert total_margins("A", [following, current])["initial_margin"] == 10
    with pytest.raises(MissingData, match="A has no components in the next configuration"):
        total_margins("A", [current])


@pytest.mark.parametrize(
    ("issued", "ordinary", "faster"),
    [
        ("2026-03-10 14:00:00", "2026-03-11 09:00", "2026-03-10 15:55"),
        ("2026-03-10 14:00:01", "2026-03-12 09:00", "2026-03-11 09:00"),
        ("2026-04-02 14:00:00", "2026-04-07 09:00", "2026-04-02 15:55"),  # The day before Good Friday.
        ("2026-04-02 14:00:01", "2026-04-08 09:00", "2026-04-07 09:00"),
        ("2026-04-03 16:00:00", "2026-04-08 09:00", "2026-04-07 15:55"),  # Closed: counts as Tuesday morning.
        ("2026-03-27 14:00:00", "2026-03-30 09:00", "2026-03-27 15:55"),  # The clocks go forward on the 29th,
        ("2026-03-30 14:00:01", "2026-04-01 09:00", "2026-03-31 09:00"),
        ("2026-10-23 14:00:01", "2026-10-27 09:00", "2026-10-26 09:00"),  # and back on the 25th.
        ("2026-10-26 14:00:00", "2026-10-27 09:00", "2026-10-26 15:55"),
    ],
)
def test_the_four_deadlines_of_an_additional_contribution(issued, ordinary, faster):
    now = moment(issued).astimezone(UTC)
    deadlines = [additional_contribution.timetable(now, each).due_at for each in (False, True)]
    assert deadlines == [moment(ordinary), moment(faster)]


@pytest.mark.parametrize(
    ("issued", "due"),
    [
        ("2026-04-02 17:00", "2026-04-02 18:00"),
        ("2026-04-02 17:01", "2026-04-07 09:00"),
        ("2026-03-29 01:30", "2026-03-30 09:00"),
    ],
)
def test_an_intraday_call_is_due_within_the_hour_while_target_is_open(issued, due):
    assert CallTimetable.at_once(moment(issued), 60, time(9)).due_at == moment(due)


@given(st.integers(1, 10**12), st.dictionaries(st.text("ABCD", min_size=1), st.integers(1, 10**9), min_size=1))
def test_shares_add_up_and_none_is_a_cent_from_exact(cents, weights):
    total = Decimal(cents).scaleb(-2)
    shares = share_out(total, weights)
    assert sum(shares.values()) == total
    for code, share in shares.items():
        assert abs(Fraction(share) - Fraction(total) * weights[code] / sum(weights.values())) < Fraction(1, 100)


@pytest.mark.parametrize(
    ("day", "accrued"),
    [
        (date(2026, 2, 28), 0),  # Maturity's 31st falls on February's last day.
        (date(2026, 5, 31), 2 * Fraction(92, 184)),
        (date(2026, 2, 27), 2 * Fraction(180, 181)),
        (date(2031, 8, 30), 2 * Fraction(183, 184)),
    ],
)
def test_accrued_interest_is_actual_over_actual(day, accrued):
    assert Security("X", "fixed", "EUR", "", Decimal(4), 2, date(2031, 8, 31)).accrued(day) == accrued


def test_collateral_is_valued_in_euro_after_haircuts_and_a_stale_price_gives_nothing():
    haircuts = {"cash_haircut_pct": {"EUR": 0, "USD": 5, "GBP": 5}, "security_haircut_pct": {"GOV": 2, "BY-ISIN": 50}}
    notice = NoticeTerms("N", DAY, {"collateral": haircuts})
    parameters = collateral.COLLATERAL.build(collateral.COLLATERAL.in_force([notice], DAY))
    securities = [
        Security("BOND", "fixed", "USD", "GOV", Decimal("3.65"), 1, date(2030, 3, 21)),  # Ten days: 0.1 accrued.
        Security("BY-ISIN", "share", "EUR", "GOV"),
        Security("STALE", "share", "EUR", "GOV"),
        Security("JUNK", "share", "EUR", "OTHER"),
    ]
    prices = {"BOND": (DAY, Decimal("109.9")), "BY-ISIN": (DAY, Decimal(8)), "STALE": (date(2026, 3, 30), Decimal(9))}
    quotes = collateral.quote_assets(parameters, securities, prices, {"USD": (DAY, Decimal("1.1"))}, DAY, DAY)
    held = {"EUR": 1, "USD": 1100, "GBP": 7, "BOND": 1000, "BY-ISIN": 10, "STALE": 10, "JUNK": 10}
    valuation = collateral.value({asset: Decimal(size) for asset, size in held.items()}, quotes)
    covers = {"EUR": 1, "USD": 950, "GBP": 0, "BOND": 980, "BY-ISIN": 40, "STALE": 0, "JUNK": 0}
    assert {line.asset: line.cover for line in valuation.lines} == covers
    assert valuation.flags == (
        "GBP gives no cover: it has no GBP rate",
        "STALE gives no cover: its price of 2026-03-30 is stale",
    )


def test_a_reference_is_found_in_any_case_or_spacing():
    assert references_in("margin rf63 ct00 0003 66 of 2026") == ["RF63CT00000366"]
