"""The list of a SPAN file's elements, held against CME's schema and against what the reader does."""

import copy
from functools import cache

import pytest
from lxml import etree

from clearing.errors import MissingData
from margins.feeds.span_elements import FILE
from margins.feeds.span_features import Applied, Checked, NoEffect, Part, Refused, Unread
from tests import span
from tests.clearing.reading.test_reader import faults
from tests.house import public_data
from tests.margins.methods.test_derivatives import margin
from tests.span import Commodity, leg, spread, tiers

XS = "{http://www.w3.org/2001/XMLSchema}"
ORG = "pointInTime/clearingOrg"
HELD = (("C", "202606", 5), ("C", "202609", -2), ("C", "", 1), ("C", "call", -1), ("C", "put", -1), ("E", "202606", -1))
BYSTANDER = ("D", "202606", 1)


def listed(children=FILE, above=""):
    for tag, use in children.items():
        yield above + tag, use
        yield from listed(getattr(use, "children", {}), f"{above}{tag}/")


def paths(*kinds):
    return [path for path, use in listed() if isinstance(use, kinds)]


def last(path):
    return path.rpartition("/")[2]


def test_the_list_has_exactly_the_schemas_elements_under_each_parent():
    schema = etree.parse(public_data("span/spanrisk.xsd")).getroot()
    tops = {each.get("name"): each for each in schema.iterfind(XS + "element")}
    types = {each.get("name"): each for each in schema.iterfind(XS + "complexType")}

    def children_of(node):
        node = types.get(node.get("type"), node)
        bases = [types[each.get("base")] for each in node.iter(XS + "extension")]
        own = [tops[each.get("ref")] if each.get("ref") else each for each in node.iterdescendants(XS + "element")]
        return {name: each for base in bases for name, each in children_of(base).items()} | {
            each.get("name"): each for each in own
        }

    def compare(node, children, path):
        expected = children_of(node)
        assert sorted(children) == sorted(expected), path
        for tag, use in children.items():
            if isinstance(use, Applied | Part):
                compare(expected[tag], use.children, f"{path}/{tag}")

    compare(tops["spanFile"], FILE, "spanFile")


def sample(path=""):
    """It has the kinds of family that the path goes through. The first of each element is C's."""
    every = ("000000", "202612")
    rules = "".join(tiers(tag, every) for tag in ("scanTiers", "intraTiers", "interTiers"))
    rules += f"<somMeth>MAX</somMeth><somTiers><tier><tn>0</tn>{span.rate(1)}</tier></somTiers>"
    rules += spread(1, 7, leg("C", "A", tier=1), leg("C", "B", period="202609"))
    rules += "<spotRate><r>1</r><pe>202606</pe><sprd>3</sprd><outr>5</outr></spotRate>"
    options = "ooePf" if "ooePf" in path or "equityPf" in path else "oopPf"
    commodities = (
        Commodity("C", {"202606": 30, "202609": 40}, rules, options="oofPf" if "oofPf" in path else options),
        *(Commodity(name, {"202606": 50}) for name in "DE"),
    )
    credit = spread(1, 0.5, leg("C", "A", tier=1), leg("E", "B", period="202606"), method="W")
    return etree.fromstring(span.file(*commodities, between=credit))


def reach(root, path):
    """The first element there, made if the file lacks it. But the last rate is set 1's, and the last link options'."""
    for tag in filter(None, path.split("/")):
        found = root.findall(tag)
        root = found[-1 if tag in ("rate", "pfLink") else 0] if found else etree.SubElement(root, tag)
    return root


def put(root, path, content):
    above, _, tag = path.rpartition("/")
    parent = reach(root, above)
    for old in parent.findall(tag):
        parent.remove(old)
    parent.append(etree.fromstring(f"<{tag}>{content}</{tag}>"))
    return root


def figures(root, *positions):
    return margin(etree.tostring(root), *(positions or HELD))


@cache
def plain(content):
    return margin(content, *HELD)


def assert_refused(root, path, name):
    with pytest.raises(MissingData, match=name):
        figures(root)
    if "Pf" in path or "ccDef" in path or ("Spread" in path and last(path) != "interSpreads"):
        assert figures(root, BYSTANDER)["total_margin"] == 50


CHARGE = ("<r>1</r><val>5</val>", "<r>1</r><val>0.00</val>")
# A value that must be refused, and one that must not; None if there is no such value.
VALUES = {
    **dict.fromkeys(("capAnov", "capRiskArray", "applyBasisRisk", "isVariableTick", "useOTCRounding"), ("1", "false")),
    **dict.fromkeys(("limitSubAccountOffset", "isCDSScanRisk", "binaryArrays"), ("true", "0")),
    **dict.fromkeys(("custUseLov", "positionsAllowed"), ("0", "true")),
    **dict.fromkeys(("riskExponent", "hvarSetId", "fxHvarSetId", "tne", "tbn", "btn", "brk", "pq"), ("2", "0")),
    **dict.fromkeys(("minIntExDeltaPct", "concScaleUp", "haircut", "haircutRsv"), ("0.25", "0.000")),
    **dict.fromkeys(("i", "eqPosFactor", "useLovPct"), ("0.5", "1.000000")),
    **dict.fromkeys(("procMeth", "wfprMeth", "spotMeth"), ("OTHER", "NORMAL")),
    **dict.fromkeys(("concAdjRate", "liqRate", "vmRate", "cdsRate", "pmpsRate"), CHARGE),
    **dict.fromkeys(("basisRates", "volRate"), tuple(f"<rate>{each}</rate>" for each in CHARGE)),
    "rate": (CHARGE[0], "<r>2</r><val>5</val>"),
    "s": ("S", "B"),
    "priceMeth": ("YLD", "STD"),
    "cmbMeth": ("SPLIT", "NONE"),
    "oopDeltaMeth": ("SPOT", "PERIOD"),
    "marginMeth": ("HVAR", "SPAN"),
    "finalizeMeth": ("ACROSS", "BY"),
    "spreadType": ("DELATVOL", "DEFAULT"),
    "rpLeg": ("<cc>C</cc><rpNum>1</rpNum><rs>A</rs><i>1</i>", None),
    "dSpread": ("<spread>2</spread>", None),
}


def test_every_refused_element_has_its_values_here():
    assert {last(path) for path in paths(Refused)} == VALUES.keys()
    assert {last(path) for path in paths(Checked)} == {*CHECKED, "isContractScale"}


@pytest.mark.parametrize("path", paths(Refused))
def test_a_refused_element_stops_its_holders_by_name_unless_it_is_neutral(path):
    bad, neutral = VALUES[last(path)]
    assert_refused(put(sample(path), path, bad), path, "/".join(path.split("/")[-2:]))
    if neutral is not None:
        assert figures(put(sample(path), path, neutral)) == plain(etree.tostring(sample(path)))


TWO_TIERS = "<tier><tn>1</tn><ePe>202606</ePe></tier><tier><tn>2</tn><sPe>202607</sPe></tier>"
CHECKED = {
    "sc": ("5", "1.0", "sc 5"),
    "svf": ("20", "5", "svf 20"),
    "valueMeth": ("EQUITY", "EQTY", "valueMeth EQUITY"),
    "chargeMeth": ("P", None, "chargeMeth P"),
    "somMeth": ("NET", "MAX", "somMeth NET"),
    "scanTiers": (TWO_TIERS, "<tier><tn>0</tn></tier>", "scanTiers"),
    "interTiers": (TWO_TIERS, "<tier><tn>1</tn></tier>", "some of the periods held"),
}


@pytest.mark.parametrize("path", [path for path in paths(Checked) if last(path) in CHECKED])
def test_an_element_that_is_checked_against_others_is_refused_by_name(path):
    bad, neutral, name = CHECKED[last(path)]
    assert_refused(put(sample(path), path, bad), path, name)
    if neutral is not None:
        assert figures(put(sample(path), path, neutral)) == plain(etree.tostring(sample(path)))


@pytest.mark.parametrize(
    ("flag", "own", "link", "margin_or_name"),
    [(0, 5, 5, 50), (0, 1, 5, 50), (1, 1, 1, 50), (0, 2, 5, "sc 2"), (1, 1, 5, "isContractScale"), (1, 5, 1, "sc 5")],
)
def test_a_contracts_own_scale_may_repeat_its_links(flag, own, link, margin_or_name):
    root = etree.fromstring(span.file(Commodity("D", {"202606": 50}, scale=link)))
    put(put(root, f"{ORG}/isContractScale", flag), f"{ORG}/exchange/futPf/fut/sc", own)
    if isinstance(margin_or_name, str):
        with pytest.raises(MissingData, match=margin_or_name):
            figures(root, BYSTANDER)
    else:
        assert figures(root, BYSTANDER)["total_margin"] == margin_or_name


@pytest.mark.parametrize("path", [*paths(Unread), f"{ORG}/exchange/newPf"])
def test_an_unread_family_or_spread_is_refused_by_name(path):
    if "Pf" in path:
        root = put(sample(), path, "<pfId>99</pfId><pfCode>W</pfCode>")
        with pytest.raises(MissingData, match=last(path)):
            figures(root, ("W", "202606", 1))
        assert figures(root) == figures(sample())
    else:
        assert_refused(put(sample(), path, "<any><cc>C</cc><cc>E</cc></any>"), path, last(path))


@pytest.mark.parametrize("path", ["", *(path for path, use in listed() if getattr(use, "children", None))])
def test_an_unknown_element_stops_those_below_it(path):
    root = sample(path)
    parent = reach(root, path)
    if parent.tag == "scanPointDef" and not len(parent):
        put(put(parent, "point", 1), "pairedPoint", 1)
    etree.SubElement(parent, "surcharge")
    assert_refused(root, path, f"{parent.tag}/surcharge .unknown")


def test_elements_with_no_effect_change_nothing():
    for family in ("oopPf", "ooePf", "oofPf"):
        root = sample(family)
        for path in paths(NoEffect):
            above = path.rpartition("/")[0]
            if not above or root.find(above) is not None:
                put(root, path, "7")
        assert figures(root) == figures(sample(family))


@pytest.mark.parametrize(
    "path",
    [
        *("exchange/futPf/cvf", "exchange/futPf/fut/ra", "exchange/futPf/fut/ra/d", "exchange/oopPf/series/undC"),
        *("ccDef/pfLink", "ccDef/spotRate", "ccDef/dSpread/rate", "ccDef/intraTiers/tier", "ccDef/somTiers"),
    ],
)
def test_an_element_given_twice_is_refused_and_not_chosen_from(path):
    root = sample()
    element = reach(root, f"{ORG}/{path}")
    element.addnext(copy.deepcopy(element))
    assert_refused(root, path, f"{last(path)} given twice")


@pytest.mark.parametrize(
    ("path", "value", "spared"),
    [
        ("capAnov", 1, ("C", "202606", 1)),
        ("oopDeltaMeth", "SPOT", ("D", "call", 1)),
        ("minIntExDeltaPct", 10, ("C", "202606", 1)),
        ("ccDef/dSpread/spreadType", "DELATVOL", ("C", "202606", 1)),
        ("exchange/futPf/fut/sc", 5, ("C", "202609", 1)),
        ("exchange/oopPf/series/opt/svf", 3, ("C", "put", 1)),
    ],
)
def test_a_feature_spares_what_it_cannot_affect(path, value, spared):
    assert figures(put(sample(), f"{ORG}/{path}", value), spared) == figures(sample(), spared)


def test_a_commoditys_setting_overrides_the_files():
    root = put(put(sample(), f"{ORG}/custUseLov", 0), f"{ORG}/ccDef/custUseLov", 1)
    assert figures(root) == figures(sample())
    with pytest.raises(MissingData, match="custUseLov"):
        figures(root, ("D", "call", 1))


def test_a_super_spread_within_one_commodity_stops_those_who_could_form_it():
    root = put(sample(), f"{ORG}/superSpreads", spread(1, 5, leg("C", "A"), leg("C", "B")))
    assert_refused(root, "superSpreads", "superSpreads")
    assert figures(root, ("C", "202609", 1))["total_margin"] == 40


@pytest.mark.parametrize(
    ("path", "value", "name"),
    [
        ("ccDef/pfLink/sc", 0, "pfLink/sc 0"),
        ("ccDef/dSpread/tLeg/cc", "D", "a tLeg in D"),
        ("exchange/oofPf/series/undC/pfId", 1, "an underlying future"),
        ("exchange/futPf/fut/cId", 1, "an underlying future"),
    ],
)
def test_a_link_that_would_misplace_deltas_is_refused(path, value, name):
    assert_refused(put(sample("oofPf"), f"{ORG}/{path}", value), path, name)


def test_rate_set_01_is_rate_set_1():
    assert figures(put(sample(), f"{ORG}/ccDef/spotRate/r", "01")) == figures(sample())


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("pointInTime/isSetl", "yes"),
        ("pointInTime/setlQualifier", "provisional"),
        (f"{ORG}/ccDef/spotRate/pe", "2026-06"),
        (f"{ORG}/ccDef/dSpread/pLeg/pe", "JUN26"),
        (f"{ORG}/ccDef/intraTiers/tier/ePe", "2026"),
    ],
)
def test_a_value_that_could_be_misread_is_a_fault(path, value):
    (fault,) = faults(etree.tostring(put(sample(), path, value)))
    assert fault.column == last(path)


def test_a_tier_that_ends_before_it_starts_is_a_fault():
    (fault,) = faults(etree.tostring(put(sample(), f"{ORG}/ccDef/intraTiers/tier/sPe", "202701")))
    assert fault.message == "the tier ends in 202612, before it starts in 202701"
