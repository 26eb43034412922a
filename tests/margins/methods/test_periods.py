"""Months, weeks and days in SPAN files."""

from decimal import Decimal

import pytest

from clearing.errors import MissingData
from margins.methods.derivatives.periods import takes_in
from tests import span
from tests.margins.methods.positions import DerivativePosition, margined_on
from tests.margins.methods.test_derivatives import margin, market_of
from tests.span import Commodity, leg, spread, tiers

APRIL = ("202604", "20260417", "202604W2", "202604SD")


@pytest.mark.parametrize(
    ("first", "last", "inside", "outside", "doubtful"),
    [
        ("202604", "202604", APRIL, ("20260331", "202603W5", "202605", "000000"), ("APR26",)),
        ("", "202604", (*APRIL, "000000"), ("20260501",), ()),
        ("202604", "", (*APRIL, "209912"), ("202603W5",), ()),
        ("20260401", "20260430", APRIL, ("202605",), ()),
        (
            "20260410",
            "20260417",
            ("20260410", "20260417A"),
            ("20260409", "20260418", "202604", "202604W5"),
            ("202604W2",),
        ),
        (
            "202604W2",
            "202604W3",
            ("202604W2", "202604W3"),
            ("202604", "202604W1", "202604W4", "20260428"),
            ("20260408",),
        ),
        ("202603", "202604W2", ("202603W5", "202604", "202604W1", "20260401"), ("202604W3",), ("202604SD",)),
    ],
)
def test_what_a_tier_takes_in(first, last, inside, outside, doubtful):
    expected = dict.fromkeys(inside, True) | dict.fromkeys(outside, False) | dict.fromkeys(doubtful)
    assert {period: takes_in((first, last), period) for period in expected} == expected


def against_june(rules, period, listed=None):
    file = span.file(Commodity("C", {listed or period: 0, "202606": 0}, rules))
    return margin(file, ("C", period, 3), ("C", "202606", -3))


@pytest.mark.parametrize("named", ["202604", "20260400", "20260417", "202604W2"])
@pytest.mark.parametrize("period", ["202604", "20260400", "20260417", "202604W2"])
def test_a_period_leg_and_a_spot_rate_are_for_exactly_their_own_period(named, period):
    rules = spread(1, 10, leg("C", "A", period=named), leg("C", "B", period="20260600"))
    rules += f"<spotRate><r>1</r><pe>{named}</pe><sprd>2</sprd><outr>50</outr></spotRate>"
    figures = against_june(rules, period)
    is_same = named == period or {named, period} == {"202604", "20260400"}
    assert (figures["inter_month_charge"], figures["delivery_month_charge"]) == ((30, 6) if is_same else (0, 0))


@pytest.mark.parametrize("bound", ["202604", "20260400"])
@pytest.mark.parametrize("period", [*APRIL, "20260400"])
def test_a_bound_that_names_a_month_takes_in_its_days_and_weeks(bound, period):
    rules = tiers("intraTiers", (bound, bound), ("202605", "202606"))
    rules += spread(1, 10, leg("C", "A", tier=1), leg("C", "B", tier=2))
    assert against_june(rules, period)["inter_month_charge"] == 30


def test_a_period_that_a_tier_may_or_may_not_take_in_is_refused():
    rules = tiers("intraTiers", ("202604W1", "202604W2")) + spread(1, 10, leg("C", "A", tier=1), leg("C", "B"))
    with pytest.raises(MissingData, match=r"ePe 202604W2\) that may or may not take in 20260410"):
        against_june(rules, "20260410")
    assert against_june(rules, "202604W2")["inter_month_charge"] == 30


@pytest.mark.parametrize(("listed", "held"), [("202604", "20260400"), ("20260400", "202604"), ("202604W2", "202604w2")])
def test_a_position_may_spell_its_period_either_way(listed, held):
    file = span.file(Commodity("C", {listed: 10}, spread(1, 99, leg("C", "A"), leg("C", "B"))))
    assert margin(file, ("C", listed, 5), ("C", held, -2))["total_margin"] == 30


@pytest.mark.parametrize(("listed", "held"), [("202604", "202604W2"), ("20260417", "202604"), ("202604W2", "20260400")])
def test_a_position_in_a_week_or_day_is_not_in_its_month(listed, held):
    with pytest.raises(MissingData, match="is not in the SPAN file"):
        margin(span.file(Commodity("C", {listed: 10})), ("C", held, 1))


def test_a_weekly_option_counts_in_its_futures_month_however_that_is_spelt():
    rules = spread(1, 10, leg("C", "A", period="202606"), leg("C", "B", period="202609"))
    file = span.file(Commodity("C", {"20260600": 0, "202609": 0}, rules)).replace(b">202605<", b">202605W1<")
    held = [
        DerivativePosition("C", "call", "202605W1", Decimal(100), Decimal(4)),
        DerivativePosition("C", "future", "202609", None, Decimal(-5)),
    ]
    assert margined_on(market_of(file), derivative_positions=held).figures["inter_month_charge"] == 20  # 4 x 0.5.


def test_a_short_option_minimum_and_a_credit_take_a_months_weeks():
    tier = "<tn>1</tn><sPe>20260400</sPe><ePe>20260400</ePe>"
    rules = f"<somTiers><tier>{tier}{span.rate(100)}</tier></somTiers><interTiers><tier>{tier}</tier></interTiers>"
    credit = spread(1, 0.5, leg("C", "A", tier=1), leg("D", "B"), method="W")
    file = span.file(Commodity("C", {"202604W2": 10}, rules), Commodity("D", {"202606": 30}), between=credit)
    assert margin(file, ("C", "call", -2))["short_option_minimum"] == 200
    assert margin(file, ("C", "202604W2", 1), ("D", "202606", -1))["inter_commodity_credit"] == 20


@pytest.mark.parametrize(("period", "years"), [("20260430", 30 / 365), ("202604W4", None), ("20260400", None)])
def test_an_option_with_no_other_expiry_expires_on_the_day_that_its_period_names(period, years):
    file = span.file(Commodity("C", {"202606": 1})).replace(b"202605</pe><t>0.25</t>", f"{period}</pe>".encode())
    assert market_of(file).span[0]["contracts"][-1]["years"] == years


def test_a_physical_with_no_period_is_in_no_months_tier():
    rules = tiers("intraTiers", ("202606", "202606")) + spread(1, 10, leg("C", "A", tier=1), leg("C", "B", tier=1))
    file = span.file(Commodity("C", {"202606": 0}, rules)).replace(b"<pe>000000</pe>", b"")
    assert margin(file, ("C", "", 1), ("C", "202606", -1))["inter_month_charge"] == 0


def test_scanning_tiers_refuse_only_a_holding_that_they_divide():
    rules = tiers("scanTiers", ("202601", "202712"), ("202601", "202612"))
    file = span.file(Commodity("C", {"202604": 10, "202606": 10, "202706": 10}, rules))
    assert margin(file, ("C", "202604", 3), ("C", "202606", -1))["total_margin"] == 20
    with pytest.raises(MissingData, match="scanTiers"):
        margin(file, ("C", "202604", 3), ("C", "202706", -1))
