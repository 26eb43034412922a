from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Invalid, MissingData
from clearing.rules.parameters import NoticeTerms, Setting
from defaultfund.rules.parameters import FUND
from defaultfund.rules.published import PUBLISHED


def terms(reference, day, **fund):
    return NoticeTerms(reference, date.fromisoformat(day), {"fund": fund})


def test_each_parameter_comes_from_the_latest_notice_that_sets_it_and_a_tie_goes_to_the_last_approved():
    approved = [
        terms("later", "2024-06-01", floor="3"),
        terms("first", "2024-01-01", floor="1", cap="9"),
        terms("tie", "2024-06-01", floor="4"),
        terms("future", "2024-06-02", cap="5"),
    ]
    settings = FUND.in_force(approved, date(2024, 6, 1))
    assert (settings["floor"], settings["cap"]) == (Setting("4", "tie"), Setting("9", "first"))
    assert FUND.in_force(approved, date(2023, 12, 31)) == {}


@pytest.mark.parametrize(
    ("service", "floor", "cap", "minimum", "unit", "average"),
    [
        ("fixed-income", 600_000_000, 2_600_000_000, 2_500_000, "member", "window"),
        ("cash-derivatives", 750_000_000, 1_750_000_000, 100_000, "member", "active_days"),
        ("cds", 100_000_000, "none", 10_000_000, "group", "window"),
    ],
)
def test_the_published_values(service, floor, cap, minimum, unit, average):
    fund = FUND.build(FUND.in_force([PUBLISHED[service].terms], date(2026, 1, 1)))
    assert (fund.floor, fund.cap, fund.minimum_contribution) == (floor, cap, minimum)
    assert (fund.cover_unit, fund.im_average, fund.lookback_days, fund.buffer_pct) == (unit, average, 60, 10)


def test_values_from_a_form_and_from_toml_are_stored_alike():
    typed = {"floor": "5", "buffer_pct": "12.5", "pre_advice_days": "3, 1", "house_offsets_clients": "Yes"}
    parsed = {"floor": 5, "buffer_pct": Decimal("12.5"), "pre_advice_days": [1, 3], "house_offsets_clients": True}
    stored = {"floor": "5.00", "buffer_pct": "12.5", "pre_advice_days": [1, 3], "house_offsets_clients": True}
    assert FUND.clean(typed) == FUND.clean(parsed) == stored


@pytest.mark.parametrize(
    ("name", "value"),
    [("floor", "-1"), ("floor", "1.005"), ("cap", None), ("lookback_days", 0), ("cover_unit", "bank"), ("flor", 1)],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(Invalid, match=f"fund.{name}"):
        FUND.clean({name: value})


def test_a_missing_parameter_is_named():
    with pytest.raises(MissingData, match="cap, minimum_contribution"):
        FUND.build(FUND.in_force([terms("one", "2024-01-01", floor="1")], date(2024, 1, 1)))
