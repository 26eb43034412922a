"""The rules of a SPAN file's combined commodities, and its spreads between them."""

from lxml.etree import _Element as Element

from clearing.reading.files.xml import BadElement
from clearing.reading.layout import Row
from margins.feeds.span_elements import ORGANISATION, SPREAD
from margins.feeds.span_features import Affects, features_in, names_of
from margins.feeds.span_values import currency_of, in_first_set, needed_number, period_of, rate_of, text_of
from margins.methods.derivatives.contracts import SCENARIOS

_EVERY_PERIOD = ["", ""]


def _bounds(tier: Element) -> list[str]:
    if text_of(tier, "tn") == "0":
        return _EVERY_PERIOD
    first, last = period_of(tier, "sPe", ""), period_of(tier, "ePe", "")
    if last and last[:6] < first[:6]:
        raise BadElement(tier, "ePe", f"the tier ends in {last}, before it starts in {first}")
    return [first, last]


def _tiers(definition: Element, path: str) -> dict[str, list[str]]:
    return {text_of(each, "tn"): _bounds(each) for each in definition.iterfind(f"{path}/tier")}


def _rate(element: Element) -> float | None:
    return next((rate_of(each, "val") for each in in_first_set(element, "rate")), None)


def commodity_rules(definition: Element, organisation: Element) -> Row:
    unapplied = []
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
    delivery = [
        [period_of(each, "pe"), rate_of(each, "sprd"), rate_of(each, "outr")]
        for each in in_first_set(definition, "spotRate")
    ]
    if len({period for period, *_ in delivery}) < len(delivery):
        unapplied.append("ccDef/spotRate given twice for one period")
    return {
        "currency": currency_of(definition),
        "paired": [int(paired[point]) for point in sorted(paired)],
        "scan_tiers": list(_tiers(definition, "scanTiers").values()),
        "spreads": [_spread(each, {"": definition}, "intraTiers", "F") for each in _by_priority(definition, "dSpread")],
        "delivery": delivery,
        "minimum_method": text_of(definition, "somMeth", ""),
        "minimums": [[_bounds(each), _rate(each) or 0.0] for each in definition.iterfind("somTiers/tier")],
        "unapplied": unapplied,
    }


def _by_priority(element: Element, path: str) -> list[Element]:
    return sorted(element.iterfind(path), key=lambda each: needed_number(each, "spread"))


def _spread(spread: Element, definitions: dict[str, Element], tiers: str, method: str) -> Row:
    """`definitions` has the legs' commodities by name; or the one that holds the spread, under a blank."""
    legs: list[Row] = []
    features = names_of(features_in(spread, SPREAD), *Affects)
    for leg in spread.iterchildren("tLeg", "pLeg", "rpLeg"):
        name, tier = text_of(leg, "cc"), None
        if leg.tag == "pLeg":
            tier = [period_of(leg, "pe")]
        elif leg.tag == "tLeg" and (definition := definitions.get("", definitions.get(name))) is not None:
            tier = ({"0": _EVERY_PERIOD} | _tiers(definition, tiers)).get(text_of(leg, "tn"))
        legs.append({"commodity": name, "side": text_of(leg, "rs"), "ratio": needed_number(leg, "i"), "tier": tier})
        if tier is None or legs[-1]["side"] not in ("A", "B") or legs[-1]["ratio"] <= 0:
            features.append(f"a {leg.tag!s} with no tier in the file, no side or no ratio")
        if "" in definitions and name != text_of(definitions[""], "cc"):
            features.append(f"a {leg.tag!s} in {name}, in a spread between months")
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
            legs = [{"commodity": (each.text or "").strip()} for each in other.iter("cc")]
            spreads.append({"rate": None, "legs": legs, "unapplied": path.removesuffix("/*")})
    of_all = next(iter(names_of(features_in(organisation, ORGANISATION), Affects.CREDITS)), None)
    for each in _by_priority(organisation, "interSpreads/dSpread"):
        spread = _spread(each, definitions, "interTiers", "W")
        spreads.append(spread | {"unapplied": spread["unapplied"] or of_all})
    return [each | {"in_one_commodity": _is_in_one_commodity(each)} for each in spreads]


def _is_in_one_commodity(spread: Row) -> bool:
    """Such a spread is never applied. A leg at another clearing house is in another commodity, whatever its name."""
    is_away = spread["unapplied"] in ("interClearSpreads", "superInterClearSpreads")
    return len({leg["commodity"] for leg in spread["legs"]}) == 1 and not is_away


def tiers_in_use(commodities: dict[str, Row], spreads: list[Row]) -> dict[str, set[tuple[str, ...]]]:
    """By commodity."""
    used = {}
    for name, rules in commodities.items():
        legs = [leg["tier"] for each in rules["spreads"] for leg in each["legs"] if leg["tier"]]
        used[name] = set(map(tuple, [*rules["scan_tiers"], *(tier for tier, rate in rules["minimums"] if rate), *legs]))
    for leg in (leg for each in spreads if not each["unapplied"] for leg in each["legs"]):
        used.get(leg["commodity"], set()).add(tuple(leg["tier"]))
    return used
