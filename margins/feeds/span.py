"""SPAN XML 4.00 risk parameter files, read as a stream, into a row for each clearing organisation.

Only rate set 1 is kept. A feature that the method does not apply is noted where it stands, under `unapplied`, so that
it stops only the accounts that it would affect.
"""

from datetime import datetime, time
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from lxml.etree import _Element as Element

from clearing.reading.files.sources import Source
from clearing.reading.files.xml import BadElement, elements
from clearing.reading.layout import Column, Document, Feed, Row, Table
from clearing.rules.money import plain
from margins.feeds.span_rules import commodity_rules, inter_commodity_spreads
from margins.feeds.span_values import as_number, day_of, in_first_set, is_on, needed_number, number_of, text_of
from margins.methods.derivatives.contracts import CALL, FUTURE, PHYSICAL, PUT
from margins.methods.market import DAYS_A_YEAR

_LINEAR = {"phyPf": ("phy", PHYSICAL), "equityPf": ("equity", PHYSICAL), "futPf": ("fut", FUTURE)}
_OPTIONS = ("oopPf", "ooePf", "oofPf")


class _Traits(NamedTuple):
    premium: bool
    on_spot: bool
    scaled: bool
    lacks_its_future: bool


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
    exchange = text_of(_parent(family), "exch")
    head = {
        "family": (exchange, text_of(family, "pfId")),
        "product": text_of(family, "pfCode"),
        "currency": text_of(family, "currency", ""),
    }
    if family.tag in _LINEAR:
        tag, kind = _LINEAR[str(family.tag)]
        return [head | _contract(each, family) | {"type": kind} for each in family.iterfind(tag)]
    premium = text_of(family, "valueMeth") in ("EQTY", "PREM")
    options = []
    for series in family.iterfind("series"):
        terms = {
            "premium": premium,
            "on_spot": family.tag != "oofPf",
            "underlying": tuple(text_of(series, f"undC/{name}", "") for name in ("exch", "pfId", "cId")),
            "years": number_of("t", series),
            "expiry": day_of(series, "setlDate") if text_of(series, "setlDate", "") else None,
            "rate": number_of("intrRate/val", series) or 0.0,
        }
        options += [head | _contract(each, series, family) | terms | _right(each) for each in series.iterfind("opt")]
    return options


def _right(option: Element) -> Row:
    try:
        return {
            "type": {"C": CALL, "P": PUT}[text_of(option, "o")],
            "strike": plain(Decimal(f"{needed_number(option, 'k'):.12g}")),
        }
    except (KeyError, InvalidOperation):
        raise BadElement(option, "o", "expected C or P") from None


def _contract(contract: Element, *above: Element) -> Row:
    risk = next(iter(in_first_set(contract, "ra")), None)
    return {
        "id": text_of(contract, "cId", ""),
        "period": text_of(contract, "pe", "") or text_of(above[0], "pe", ""),
        "strike": None,
        "price": number_of("p", contract),
        "factor": number_of("cvf", contract, *above),
        "own_scale": number_of("sc", contract, *above),
        "array": [] if risk is None else list(map(as_number, risk.iterchildren("a"))),
        "delta": 0.0 if risk is None else needed_number(risk, "d"),
        "premium": False,
        "underlying": None,
        "years": None,
    }


def _organisation(organisation: Element, contracts: list[Row]) -> Row:
    moment = _parent(organisation)
    day, definitions = day_of(moment, "date"), _definitions(organisation)
    links = {
        (text_of(link, "exch"), text_of(link, "pfId")): (name, link)
        for name, definition in definitions.items()
        for link in definition.iterfind("pfLink")
    }
    by_id = {(*each["family"], each["id"]): (each["period"], each["price"]) for each in contracts}
    linked: dict[tuple[Any, ...], tuple[float, list[str]]] = {}
    for contract in contracts:
        name, link = links.get(family := contract.pop("family"), (None, None))
        period, contract["underlying"] = by_id.get(contract["underlying"], (None, None))
        if (expiry := contract.pop("expiry", None)) and contract["years"] is None:
            contract["years"] = max((expiry - day).days, 0) / DAYS_A_YEAR
        on_future = contract["strike"] is not None and not contract["on_spot"]
        if (contract["years"] or 0) < 0:
            contract["years"] = None
        contract |= {"commodity": name, "delta_period": period if on_future else contract["period"], "unapplied": []}
        if name and link is not None:
            # Contracts of one family that are alike in these ways are looked up once.
            traits = _Traits(
                contract["premium"],
                contract.get("on_spot", False),
                contract["own_scale"] not in (None, 1),
                contract["delta_period"] is None,
            )
            if (key := (family, traits)) not in linked:
                linked[key] = needed_number(link, "sc"), _unapplied_by(traits, link, definitions[name], organisation)
            scale, contract["unapplied"] = linked[key]
            contract["delta"] *= scale
            contract["currency"] = contract["currency"] or text_of(definitions[name], "currency")
        del contract["id"], contract["own_scale"]
    return {
        "date": day,
        "time": None if is_on(moment, "isSetl") else _time(moment),
        "organisation": text_of(organisation, "ec"),
        "commodities": {name: commodity_rules(each, organisation) for name, each in definitions.items()},
        "spreads": inter_commodity_spreads(organisation, definitions),
        "contracts": contracts,
    }


def _definitions(organisation: Element) -> dict[str, Element]:
    definitions: dict[str, Element] = {}
    for each in organisation.iterfind("ccDef"):
        if definitions.setdefault(name := text_of(each, "cc"), each) is not each:
            raise BadElement(each, "cc", f"{name} is defined twice")
    return definitions


def _time(moment: Element) -> time:
    """An intraday file's own time, or else the time at which it was made."""
    text = text_of(moment, "time", "") or text_of(_parent(moment), "created", "")[8:]
    try:
        return datetime.strptime(text.replace(":", "")[:4] + "+0000", "%H%M%z").time()
    except ValueError:
        raise BadElement(moment, "time", "a file that is not a settlement's needs one, such as 1130") from None


def _unapplied_by(contract: _Traits, link: Element, definition: Element, organisation: Element) -> list[str]:
    method = text_of(link, "oopDeltaMeth", "") or text_of(organisation, "oopDeltaMeth", "PERIOD")

    def setting(name: str, usual: str) -> str:
        return next((text for each in (link, definition, organisation) if (text := text_of(each, name, ""))), usual)

    features = {
        "cmbMeth": setting("cmbMeth", "NONE") != "NONE",
        "capRiskArray": is_on(organisation, "capRiskArray"),
        "custUseLov": contract.premium and setting("custUseLov", "1").lower() not in ("1", "true"),
        "useLovPct": contract.premium and number_of("useLovPct", definition, organisation) not in (None, 1, 100),
        "applyBasisRisk": is_on(link, "applyBasisRisk"),
        "isContractScale": is_on(organisation, "isContractScale") and contract.scaled,
        "capAnov": contract.premium and (is_on(definition, "capAnov") or is_on(organisation, "capAnov")),
        f"oopDeltaMeth {method}": contract.on_spot and method != "PERIOD",
        "an underlying future that is not in the file": contract.lacks_its_future,
    }
    return [name for name, applies in features.items() if applies]


SPAN = Feed(
    "span",
    tuple(Column(name, str) for name in ("date", "time", "organisation", "commodities", "spreads", "contracts")),
    key=("date", "time", "organisation"),
    document=Document("A SPAN XML 4.00 risk parameter file, or a zip of one", lambda root: root == "spanFile", _read),
)
