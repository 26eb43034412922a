"""SPAN XML 4.00 risk parameter files, read as a stream, into a row for each clearing organisation.

Only rate set 1 is kept. A feature that the method does not apply is noted where it stands, under `unapplied`, so that
it stops only the accounts that it would affect.
"""

from datetime import date, datetime, time
from decimal import Decimal, InvalidOperation
from typing import Any

from lxml.etree import _Element as Element

from clearing.feeds.documents import BadElement, elements
from clearing.feeds.layout import Column, Document, Feed, Row, Table
from clearing.feeds.sources import Source
from clearing.rules.money import LARGEST_AMOUNT, plain
from margins.rules.contracts import CALL, FUTURE, PHYSICAL, PUT, SCENARIOS
from margins.rules.market import DAYS_A_YEAR

_LINEAR = {"phyPf": ("phy", PHYSICAL), "equityPf": ("equity", PHYSICAL), "futPf": ("fut", FUTURE)}
_OPTIONS = ("oopPf", "ooePf", "oofPf")
_USUAL = {"riskExponent": "0", "procMeth": "NORMAL", "wfprMeth": "NORMAL", "spotMeth": "NORMAL", "marginMeth": "SPAN"}
_CHARGES = ("liqRate", "concAdjRate", "basisRates/*", "vmRate", "cdsRate")
_LARGEST = float(LARGEST_AMOUNT)
_EVERY_PERIOD = ["", ""]


def _text(element: Element, path: str, default: str | None = None) -> str:
    if text := (element.findtext(path) or "").strip():
        return text
    if default is None:
        raise BadElement(element, path, f"{element.tag!s} has none")
    return default


def _float(element: Element) -> float:
    try:
        if abs(number := float(element.text or "")) < _LARGEST:
            return number
    except ValueError:
        pass
    message = f"expected a number below {LARGEST_AMOUNT:,}, found {(element.text or '')[:40]!r}"
    raise BadElement(element, str(element.tag), message)


def _number(path: str, *elements: Element) -> float | None:
    """From the first of the elements that gives it."""
    return next((_float(found) for each in elements if (found := each.find(path)) is not None), None)


def _needed(element: Element, path: str) -> float:
    _text(element, path)
    return _number(path, element) or 0.0


def _first_set(element: Element, path: str) -> list[Element]:
    return [each for each in element.iterfind(path) if _text(each, "r", "1") == "1"]


def _is_on(element: Element, path: str) -> bool:
    return _text(element, path, "0").lower() in ("1", "true")


def _day(element: Element, path: str) -> date:
    try:
        return date.fromisoformat(_text(element, path))
    except ValueError:
        raise BadElement(element, path, "expected a date such as 20260331") from None


def _read(source: Source, table: Table) -> None:
    contracts: list[Row] = []
    try:
        for element in elements(source, "fileFormat", *_LINEAR, *_OPTIONS, "clearingOrg"):
            if element.tag == "fileFormat":
                if not (element.text or "").strip().startswith("4."):
                    raise BadElement(element, "fileFormat", f"expected 4.00, found {element.text!r}")
            elif element.tag != "clearingOrg":
                contracts += _family(element)
                element.clear()
            elif _parent(element).tag == "pointInTime":
                table.rows.append(_organisation(element, contracts))
                table.lines.append(element.sourceline or 0)
                contracts = []
    except BadElement as error:
        table.faults.append(table.fault(*error.place))
    if not table.rows and not table.faults:
        table.faults.append(table.fault(None, "clearingOrg", "the file has none"))


def _parent(element: Element) -> Element:
    parent = element.getparent()
    return element if parent is None else parent


def _family(family: Element) -> list[Row]:
    exchange = _text(_parent(family), "exch")
    head = {
        "family": (exchange, _text(family, "pfId")),
        "product": _text(family, "pfCode"),
        "currency": _text(family, "currency", ""),
    }
    if family.tag in _LINEAR:
        tag, kind = _LINEAR[str(family.tag)]
        return [head | _contract(each, family) | {"type": kind} for each in family.iterfind(tag)]
    premium = _text(family, "valueMeth") in ("EQTY", "PREM")
    options = []
    for series in family.iterfind("series"):
        terms = {
            "premium": premium,
            "on_spot": family.tag != "oofPf",
            "underlying": tuple(_text(series, f"undC/{name}", "") for name in ("exch", "pfId", "cId")),
            "years": _number("t", series),
            "expiry": _day(series, "setlDate") if _text(series, "setlDate", "") else None,
            "rate": _number("intrRate/val", series) or 0.0,
        }
        options += [head | _contract(each, series, family) | terms | _right(each) for each in series.iterfind("opt")]
    return options


def _right(option: Element) -> Row:
    try:
        return {
            "type": {"C": CALL, "P": PUT}[_text(option, "o")],
            "strike": plain(Decimal(f"{_needed(option, 'k'):.12g}")),
        }
    except (KeyError, InvalidOperation):
        raise BadElement(option, "o", "expected C or P") from None


def _contract(contract: Element, *above: Element) -> Row:
    risk = next(iter(_first_set(contract, "ra")), None)
    return {
        "id": _text(contract, "cId", ""),
        "period": _text(contract, "pe", "") or _text(above[0], "pe", ""),
        "strike": None,
        "price": _number("p", contract),
        "factor": _number("cvf", contract, *above),
        "own_scale": _number("sc", contract, *above),
        "array": [] if risk is None else [_float(each) for each in risk.iterfind("a")],
        "delta": 0.0 if risk is None else _needed(risk, "d"),
        "premium": False,
        "underlying": None,
        "years": None,
    }


def _organisation(organisation: Element, contracts: list[Row]) -> Row:
    moment = _parent(organisation)
    day, definitions = _day(moment, "date"), {_text(each, "cc"): each for each in organisation.iterfind("ccDef")}
    links = {
        (_text(link, "exch"), _text(link, "pfId")): (name, link)
        for name, definition in definitions.items()
        for link in definition.iterfind("pfLink")
    }
    by_id = {(*each["family"], each["id"]): (each["period"], each["price"]) for each in contracts}
    for contract in contracts:
        name, link = links.get(contract.pop("family"), (None, None))
        period, contract["underlying"] = by_id.get(contract["underlying"], (None, None))
        if (expiry := contract.pop("expiry", None)) and contract["years"] is None:
            contract["years"] = max((expiry - day).days, 0) / DAYS_A_YEAR
        on_future = contract["strike"] is not None and not contract["on_spot"]
        if (contract["years"] or 0) < 0:
            contract["years"] = None
        contract |= {"commodity": name, "delta_period": period if on_future else contract["period"], "unapplied": []}
        if name and link is not None:
            contract["delta"] *= _needed(link, "sc")
            contract["currency"] = contract["currency"] or _text(definitions[name], "currency")
            contract["unapplied"] = _unapplied_by(contract, link, definitions[name], organisation)
        del contract["id"], contract["own_scale"]
    return {
        "date": day,
        "time": None if _is_on(moment, "isSetl") else _time(moment),
        "organisation": _text(organisation, "ec"),
        "commodities": {name: _commodity(each, organisation) for name, each in definitions.items()},
        "spreads": _inter_commodity_spreads(organisation, definitions),
        "contracts": contracts,
    }


def _time(moment: Element) -> time:
    """An intraday file's own time, or else the time at which it was made."""
    text = _text(moment, "time", "") or _text(_parent(moment), "created", "")[8:]
    try:
        return datetime.strptime(text.replace(":", "")[:4] + "+0000", "%H%M%z").time()
    except ValueError:
        raise BadElement(moment, "time", "a file that is not a settlement's needs one, such as 1130") from None


def _unapplied_by(contract: Row, link: Element, definition: Element, organisation: Element) -> list[str]:
    method = _text(link, "oopDeltaMeth", "") or _text(organisation, "oopDeltaMeth", "PERIOD")

    def setting(name: str, usual: str) -> str:
        return next((text for each in (link, definition, organisation) if (text := _text(each, name, ""))), usual)

    features = {
        "cmbMeth": setting("cmbMeth", "NONE") != "NONE",
        "capRiskArray": _is_on(organisation, "capRiskArray"),
        "custUseLov": contract["premium"] and setting("custUseLov", "1").lower() not in ("1", "true"),
        "useLovPct": contract["premium"] and _number("useLovPct", definition, organisation) not in (None, 1, 100),
        "applyBasisRisk": _is_on(link, "applyBasisRisk"),
        "isContractScale": _is_on(organisation, "isContractScale") and contract["own_scale"] not in (None, 1),
        "capAnov": contract["premium"] and (_is_on(definition, "capAnov") or _is_on(organisation, "capAnov")),
        f"oopDeltaMeth {method}": contract.get("on_spot") and method != "PERIOD",
        "an underlying future that is not in the file": contract["delta_period"] is None,
    }
    return [name for name, applies in features.items() if applies]


def _tiers(definition: Element, path: str) -> dict[str, list[str]]:
    tiers = {
        _text(each, "tn"): [_text(each, "sPe", ""), _text(each, "ePe", "")]
        for each in definition.iterfind(f"{path}/tier")
    }
    return tiers | {"0": _EVERY_PERIOD} if "0" in tiers else tiers


def _rate(element: Element) -> float | None:
    return next((_needed(each, "val") for each in _first_set(element, "rate")), None)


def _commodity(definition: Element, organisation: Element) -> Row:
    unapplied = [f"{tag} {found}" for tag, usual in _USUAL.items() if (found := _text(definition, tag, usual)) != usual]
    unapplied += [path.partition("/")[0] for path in _CHARGES if definition.find(path) is not None]
    if any(_text(each, name, "0") != "0" for each in definition.iterfind("*/tier") for name in ("tne", "tbn", "btn")):
        unapplied.append("tiers by time to expiry")
    points = [*_first_set(definition, "pointDef"), *_first_set(organisation, "pointDef")]
    paired = (
        {_needed(each, "point"): _needed(each, "pairedPoint") for each in points[0].iterfind("scanPointDef")}
        if points
        else {}
    )
    if sorted(paired) != list(range(1, SCENARIOS + 1)) or not set(paired.values()) <= paired.keys():
        unapplied.append(f"scan points other than {SCENARIOS} in pairs")
    minimum_tiers = _tiers(definition, "somTiers")
    return {
        "currency": _text(definition, "currency"),
        "paired": [int(paired[point]) for point in sorted(paired)],
        "scan_tiers": list(_tiers(definition, "scanTiers").values()),
        "spreads": [_spread(each, {"": definition}, "intraTiers", "F") for each in _by_priority(definition, "dSpread")],
        "delivery": [
            [_text(each, "pe"), _needed(each, "sprd"), _needed(each, "outr")]
            for each in _first_set(definition, "spotRate")
        ],
        "minimum_method": _text(definition, "somMeth", ""),
        "minimums": [
            [minimum_tiers[_text(each, "tn")], _rate(each) or 0.0] for each in definition.iterfind("somTiers/tier")
        ],
        "unapplied": unapplied,
    }


def _by_priority(element: Element, path: str) -> list[Element]:
    return sorted(element.iterfind(path), key=lambda each: _needed(each, "spread"))


def _spread(spread: Element, definitions: dict[str, Element], tiers: str, method: str) -> Row:
    """`definitions` has the legs' commodities by name; or the one that holds the spread, under a blank."""
    legs: list[Row] = []
    features = []
    for leg in (each for each in spread if each.tag in ("tLeg", "pLeg", "rpLeg")):
        name, tier = _text(leg, "cc"), None
        if leg.tag == "pLeg":
            tier = [_text(leg, "pe")] * 2
        elif leg.tag == "tLeg" and (definition := definitions.get("", definitions.get(name))) is not None:
            tier = ({"0": _EVERY_PERIOD} | _tiers(definition, tiers)).get(_text(leg, "tn"))
        legs.append({"commodity": name, "side": _text(leg, "rs"), "ratio": _needed(leg, "i"), "tier": tier})
        if tier is None or legs[-1]["side"] not in ("A", "B") or legs[-1]["ratio"] <= 0 or leg.find("rate") is not None:
            features.append(f"a {leg.tag!s} with no tier in the file, no side, no ratio or a rate of its own")
    features += [name for name in ("dSpread", "volRate", "pmpsRate") if spread.find(name) is not None]
    if (found := _text(spread, "chargeMeth")) != method:
        features.append(f"chargeMeth {found}")
    if (rate := _rate(spread)) is None or {leg["side"] for leg in legs} != {"A", "B"}:
        features.append("a spread with no rate in set 1, or with only one side")
    if method == "W" and (len({leg["commodity"] for leg in legs}) < len(legs) or (rate or 0) > 1):
        features.append("a credit with two legs in one commodity, or a rate above 1")
    return {"rate": rate, "legs": legs, "unapplied": next(iter(features), None)}


def _inter_commodity_spreads(organisation: Element, definitions: dict[str, Element]) -> list[Row]:
    spreads: list[Row] = []
    for path in ("superSpreads/*", "superInterClearSpreads/*", "interClearSpreads/*", "interSpreads/sSpread"):
        for other in organisation.iterfind(path):
            legs: list[Any] = [{"commodity": (each.text or "").strip()} for each in other.iter("cc")]
            spreads.append({"rate": None, "legs": legs, "unapplied": path.removesuffix("/*")})
    ordinary = _by_priority(organisation, "interSpreads/dSpread")
    return spreads + [_spread(each, definitions, "interTiers", "W") for each in ordinary]


SPAN = Feed(
    "span",
    tuple(Column(name, str) for name in ("date", "time", "organisation", "commodities", "spreads", "contracts")),
    key=("date", "time", "organisation"),
    document=Document("A SPAN XML 4.00 risk parameter file, or a zip of one", lambda root: root == "spanFile", _read),
)
