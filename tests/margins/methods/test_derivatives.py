"""CME's published spread examples, and figures worked by hand on small files."""

import copy
import io
import random
import zipfile
from datetime import date
from decimal import Decimal

import marginism
import pytest
from lxml import etree

from clearing.errors import Invalid, MissingData
from margins.methods.market import Market
from tests import span
from tests.clearing.reading.test_reader import faults, read
from tests.house import public_data
from tests.margins.methods.positions import DerivativePosition, margined_on
from tests.span import Commodity, leg, spread, tiers

CALENDAR = (leg("C", "A"), leg("C", "B"))


def market_of(content, **rates):
    return Market(
        date(2026, 3, 31), span=read(content).rows, rates={name: Decimal(each) for name, each in rates.items()}
    )


def held(*positions):
    """Each is a product, a period or an option's type, and a quantity."""
    return [
        DerivativePosition(product, what, "202605", Decimal(100), Decimal(size))
        if what in ("call", "put")
        else DerivativePosition(product, "future" if what else "physical", what, None, Decimal(size))
        for product, what, size in positions
    ]


def margin(content, *positions, **rates):
    return margined_on(market_of(content, **rates), derivative_positions=held(*positions)).figures


def test_cme_two_corn_against_one_soybean():
    credit = spread(1, 0.55, leg("CORN", "A", 2), leg("SOY", "B"), method="W")
    file = span.file(Commodity("CORN", {"202606": 1750}), Commodity("SOY", {"202606": 2500}), between=credit)
    assert margin(file, ("CORN", "202606", 2), ("SOY", "202606", -1))["initial_margin"] == 2700
    assert margin(file, ("CORN", "202606", 2), ("SOY", "202606", 1))["initial_margin"] == 6000


@pytest.mark.parametrize(("far", "charge", "expected"), [(500, 200, 200), (750, 50, 300), (750, 0, 250)])
def test_cme_calendar_spreads(far, charge, expected):
    file = span.file(Commodity("C", {"202606": 500, "202609": far}, spread(1, charge, *CALENDAR)))
    assert margin(file, ("C", "202606", 1), ("C", "202609", -1))["initial_margin"] == expected


def test_tiers_spread_in_order_of_priority_and_delivery_charges_follow_what_was_used():
    rules = tiers("intraTiers", ("202601", "202606"), ("202607", "202612"))
    rules += spread(10, 7, leg("C", "A", tier=1), leg("C", "B", 2, tier=2))
    rules += spread(2, 100, leg("C", "A", tier=1), leg("C", "B", tier=1))
    rules += "<spotRate><r>1</r><pe>20260417</pe><sprd>3</sprd><outr>50</outr></spotRate>"
    file = span.file(Commodity("C", {"20260417": 0, "202606": 0, "202609": 0}, rules))
    figures = margin(file, ("C", "20260417", -10), ("C", "202606", 4), ("C", "202609", 6))
    # Four within tier 1, at 100. Then its short 6 against tier 2's long 6, at one to two: three, at 7.
    assert figures["inter_month_charge"] == 421
    assert figures["delivery_month_charge"] == 7 * 3 + 3 * 50


def test_an_option_on_a_future_counts_in_that_futures_period_with_its_composite_delta_scaled():
    rules = spread(1, 10, leg("C", "A", period="202606"), leg("C", "B", period="202609"))
    file = span.file(Commodity("C", {"202606": 0, "202609": 0}, rules, scale=2))
    assert margin(file, ("C", "call", 3), ("C", "202609", -5))["inter_month_charge"] == 30  # 3 x 0.5 x 2 against 10.


@pytest.mark.parametrize(("method", "minimum"), [("GROSS", 500), ("MAX", 300)])
def test_both_short_option_minimums(method, minimum):
    rules = f"<somMeth>{method}</somMeth><somTiers><tier><tn>0</tn>{span.rate(100)}</tier></somTiers>"
    figures = margin(span.file(Commodity("C", {"202606": 0}, rules)), ("C", "call", -3), ("C", "put", -2))
    assert (figures["scanning_risk"], figures["initial_margin"]) == (10, minimum)
    assert (figures["net_option_value"], figures["total_margin"]) == (-100, minimum + 100)  # 5 x 4 x the series' 5.


@pytest.mark.parametrize("options", ["oopPf", "ooePf"])
def test_physicals_and_their_options_in_dollars(options):
    file = span.file(Commodity("C", {}, currency="USD", options=options))
    figures = margin(file, ("C", "", 4), ("C", "put", 2), USD="1.25")
    assert (figures["scanning_risk"], figures["net_option_value"]) == (80, 32)  # (120 - 20) and 40, at 1.25.
    assert figures["commodities"]["C"]["worst_scenario"] == 13


def test_a_futures_style_option_has_no_option_value():
    assert margin(span.file(Commodity("C", {"202606": 0}, value_method="FUT")), ("C", "call", 1))["total_margin"] == 10


@pytest.mark.parametrize(
    ("rules", "feature"),
    [
        ("<riskExponent>2</riskExponent>", "riskExponent 2"),
        ("<spotMeth>NSPOT</spotMeth>", "spotMeth NSPOT"),
        ("<cmbMeth>SPLIT</cmbMeth>", "cmbMeth"),
        ("<liqRate><r>1</r></liqRate>", "liqRate"),
        (tiers("scanTiers", ("202601", "202606"), ("202607", "202612")), "scanTiers"),
        (spread(1, 1, *CALENDAR, method="P"), "chargeMeth P"),
        (spread(1, 1, leg("C", "A", tier=7), leg("C", "B")), "no tier in the file"),
    ],
)
def test_a_feature_that_is_not_applied_is_refused_by_name_and_only_to_those_it_affects(rules, feature):
    file = span.file(Commodity("C", {"202606": 1, "202609": 1}, rules), Commodity("D", {"202606": 5}))
    with pytest.raises(MissingData, match=feature):
        margin(file, ("C", "202606", 1), ("C", "202609", -1))
    assert margin(file, ("D", "202606", 1))["initial_margin"] == 5


@pytest.mark.parametrize(("tag", "value"), [("capRiskArray", 1), ("custUseLov", 0), ("useLovPct", 0.5)])
def test_a_setting_of_the_whole_file_that_is_not_applied_is_refused_by_name(tag, value):
    file = span.file(Commodity("C", {"202606": 1})).replace(b"</ec>", f"</ec><{tag}>{value}</{tag}>".encode())
    with pytest.raises(MissingData, match=tag):
        margin(file, ("C", "call", 1))


def test_a_scanning_spread_between_held_commodities_is_refused():
    between = "<sSpread><spread>1</spread><sLeg><cc>C</cc></sLeg><sLeg><cc>D</cc></sLeg></sSpread>"
    file = span.file(Commodity("C", {"202606": 1}), Commodity("D", {"202606": 5}), between=between)
    with pytest.raises(MissingData, match="sSpread"):
        margin(file, ("C", "202606", 1), ("D", "202606", -1))


def test_a_contract_that_the_file_lacks_is_named():
    with pytest.raises(MissingData, match="C future 202612 is not in the SPAN file"):
        margin(span.file(Commodity("C", {"202606": 1})), ("C", "202612", 1))


def test_a_zipped_file_reads_alike_and_a_bad_number_is_a_fault():
    file, zipped = span.file(Commodity("C", {"202606": 3})), io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("risk.spn", file)
    assert read(zipped.getvalue()).rows == read(file).rows
    for bad in (b"<a>NaN</a>", b"<a>-1e308</a>"):
        (fault,) = faults(file.replace(b"<a>3</a>", bad))
        assert (fault.line, fault.column) == (2, "a")


@pytest.mark.parametrize(
    ("sound", "mangled", "column", "message"),
    [
        (b"<val>7</val>", b"<val>-7</val>", "val", "expected a rate of zero or more"),
        (b"<val>7</val>", b"<val>7_0</val>", "val", "expected a number"),
        (b"<val>7</val>", b"<val>7<b/>0</val>", "val", "found '7' and more"),
        (b"<r>1</r><val>7", b"<r>l</r><val>7", "r", "expected the number of a rate set"),
        (b"<cc>D</cc>", b"<cc>C</cc>", "cc", "C is defined twice"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(sound, mangled, column, message):
    file = span.file(Commodity("C", {"202606": 3}, spread(1, 7, *CALENDAR)), Commodity("D", {"202606": 3}))
    (fault,) = faults(file.replace(sound, mangled))
    assert fault.column == column
    assert message in fault.message


def test_whichever_element_is_mangled_the_answer_is_a_margin_or_a_refusal():
    rules = tiers("intraTiers", ("202601", "202612")) + spread(1, 7, leg("C", "A", tier=1), leg("C", "B"))
    rules += f"<somMeth>MAX</somMeth><somTiers><tier><tn>0</tn>{span.rate(1)}</tier></somTiers>"
    credit = spread(1, 0.5, leg("C", "A"), leg("D", "B"), method="W")
    file = span.file(Commodity("C", {"202606": 3, "202609": 4}, rules), Commodity("D", {"202606": 5}), between=credit)
    positions = (("C", "202606", 5), ("C", "202609", -1), ("C", "put", -1), ("D", "202606", -1))
    manglings = [lambda each: each.getparent().remove(each), lambda each: each.addnext(copy.deepcopy(each))]
    manglings += [lambda each, text=text: setattr(each, "text", text) for text in ("x", "-1", "1e-320")]
    outcomes = set()
    for tag in sorted({each.tag for each in etree.fromstring(file).iterdescendants()}):
        for mangle in manglings:
            root = etree.fromstring(file)
            for each in list(root.iter(tag)):
                mangle(each)
            try:
                assert margin(etree.tostring(root), *positions)["total_margin"] >= 0
                outcomes.add("margin")
            except (Invalid, MissingData) as refusal:
                outcomes.add(refusal.code)
    assert outcomes == {"margin", "invalid", "missing_data"}


def test_a_half_cent_goes_up_even_where_a_float_falls_short_of_it():
    # Each is a scan range in dollars at 1.2, and is a half cent in euro exactly.
    for dollars, euros in ((0.75, "0.63"), (5.25, "4.38"), (1000.5 * 1.5, "1250.63")):
        file = span.file(Commodity("C", {"202606": dollars}, currency="USD"))
        assert margin(file, ("C", "202606", 1), USD="1.2")["total_margin"] == Decimal(euros)


def test_scanning_risk_on_the_real_file_agrees_with_marginism():
    path = public_data("span/takasbank_20160517.spn")
    market, theirs, draw = (
        market_of(path.read_bytes(), TRY=1),
        marginism.SpanCalculator.from_file(str(path)),
        random.Random(1),
    )
    listed = [each for each in market.span[0]["contracts"] if each["type"] != "physical"]
    for _ in range(20):
        chosen = [(each, draw.randint(-500, 500)) for each in draw.sample(listed, 40)]
        ours = [
            DerivativePosition(each["product"], each["type"], each["period"], each["strike"], Decimal(size))
            for each, size in chosen
        ]
        kinds = {"future": "FUT", "call": "CE", "put": "PE"}
        result = theirs.calculate(
            [
                marginism.Position(p.product, kinds[p.type], float(p.quantity), p.period, float(p.strike or 0))
                for p in ours
            ]
        )
        assert result.unmatched == []
        expected = sum(each.scan_risk for each in result.by_commodity.values())
        figures = margined_on(market, derivative_positions=ours).figures
        assert float(figures["scanning_risk"]) == pytest.approx(expected, abs=0.006)
