"""The rules of a SPAN file's combined commodities, and its spreads between them."""

from typing import Any

from lxml.etree import _Element as Element

from clearing.reading.layout import Row
from margins.feeds.span_values import in_first_set, needed_number, rate_of, text_of
from margins.methods.derivatives.contracts import SCENARIOS

_USUAL = {"riskExponent": "0", "procMeth": "NORMAL", "wfprMeth": "NORMAL", "spotMeth": "NORMAL", "marginMeth": "SPAN"}
_CHARGES = ("liqRate", "concAdjRate", "basisRates/*", "vmRate", "cdsRate")
_EVERY_PERIOD = ["", ""]


def _tiers(definition: Element, path: str) -> dict[str, list[str]]:
    tiers = {
        text_of(each, "tn"): [text_of(each, "sPe", ""), text_of(each, "ePe", "")]
        for each in definition.iterfind(f"{path}/tier")
    }
    return tiers | {"0": _EVERY_PERIOD} if "0" in tiers else tiers


def _rate(element: Element) -> float | None:
    return next((rate_of(each, "val") for each in in_first_set(element, "rate")), None)


def commodity_rules(definition: Element, organisation: Element) -> Row:
    unapplied = [
        f"{tag} {found}" for tag, usual in _USUAL.items() if (found := text_of(definition, tag, usual)) != usual
    ]
    unapplied += [path.partition("/")[0] for path in _CHARGES if definition.find(path) is not None]
    if any(text_of(each, name, "0") != "0" for each in definition.iterfind("*/tier") for name in ("tne", "tbn", "btn")):
        unapplied.append("tiers by time to expiry")
    points = [*in_first_set(definition, "pointDef"), *in_first_set(organisation, "pointDef")]
    paired = (
        {
            needed_number(each, "point"): needed_number(each, "pairedPoint")
            for each in points[0].iterfind("scanPointDef")
        }
        if points
        else {}
    )
    if sorted(paired) != list(range(1, SCENARIOS + 1)) or not set(paired.values()) <= paired.keys():
        unapplied.append(f"scan points other than {SCENARIOS} in pairs")
    minimum_tiers = _tiers(definition, "somTiers")
    return {
        "currency": text_of(definition, "currency"),
        "paired": [int(paired[point]) for point in sorted(paired)],
        "scan_tiers": list(_tiers(definition, "scanTiers").values()),
        "spreads": [_spread(each, {"": definition}, "intraTiers", "F") for each in _by_priority(definition, "dSpread")],
        "delivery": [
            [text_of(each, "pe"), rate_of(each, "sprd"), rate_of(each, "outr")]
            for each in in_first_set(definition, "spotRate")
        ],
        "minimum_method": text_of(definition, "somMeth", ""),
        "minimums": [
            [minimum_tiers[text_of(each, "tn")], _rate(each) or 0.0] for each in definition.iterfind("somTiers/tier")
        ],
        "unapplied": unapplied,
    }


def _by_priority(element: Element, path: str) -> list[Element]:
    return sorted(element.iterfind(path), key=lambda each: needed_number(each, "spread"))


def _spread(spread: Element, definitions: dict[str, Element], tiers: str, method: str) -> Row:
    """`definitions` has the legs' commodities by name; or the one that holds the spread, under a blank."""
    legs: list[Row] = []
    features = []
    for leg in (each for each in spread if each.tag in ("tLeg", "pLeg", "rpLeg")):
        name, tier = text_of(leg, "cc"), None
        if leg.tag == "pLeg":
            tier = [text_of(leg, "pe")] * 2
        elif leg.tag == "tLeg" and (definition := definitions.get("", definitions.get(name))) is not None:
            tier = ({"0": _EVERY_PERIOD} | _tiers(definition, tiers)).get(text_of(leg, "tn"))
        legs.append({"commodity": name, "side": text_of(leg, "rs"), "ratio": needed_number(leg, "i"), "tier": tier})
        if tier is None or legs[-1]["side"] not in ("A", "B") or legs[-1]["ratio"] <= 0 or leg.find("rate") is not None:
            features.append(f"a {leg.tag!s} with no tier in the file, no side, no ratio or a rate of its own")
    features += [name for name in ("dSpread", "volRate", "pmpsRate") if spread.find(name) is not None]
    if (found := text_of(spread, "chargeMeth")) != method:
        features.append(f"chargeMeth {found}")
    if (rate := _rate(spread)) is None or {leg["side"] for leg in legs} != {"A", "B"}:
        features.append("a spread with no rate in set 1, or with only one side")
    if method == "W" and (len({leg["commodity"] for leg in legs}) < len(legs) or (rate or 0) > 1):
        features.append("a credit with two legs in one commodity, or a rate above 1")
    return {"rate": rate, "legs": legs, "unapplied": next(iter(features), None)}


def inter_commodity_spreads(organisation: Element, definitions: dict[str, Element]) -> list[Row]:
    spreads: list[Row] = []
    for path in ("superSpreads/*", "superInterClearSpreads/*", "interClearSpreads/*", "interSpreads/sSpread"):
        for other in organisation.iterfind(path):
            legs: list[Any] = [{"commodity": (each.text or "").strip()} for each in other.iter("cc")]
            spreads.append({"rate": None, "legs": legs, "unapplied": path.removesuffix("/*")})
    ordinary = _by_priority(organisation, "interSpreads/dSpread")
    return spreads + [_spread(each, definitions, "interTiers", "W") for each in ordinary]
