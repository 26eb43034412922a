"""SPAN XML 4.00 risk parameter files, read as a stream, into a row for each clearing organisation.

Only rate set 1 is kept. A feature that the method does not apply is noted where it stands, under `unapplied`, so that
it stops only the accounts that it would affect. `span_elements` says which those are.
"""

from collections import Counter
from datetime import date, datetime, time
from functools import cache
from typing import NamedTuple

from lxml.etree import _Element as Element

from clearing.reading.files.sources import Source
from clearing.reading.files.xml import BadElement, elements
from clearing.reading.layout import Column, Document, Feed, Row, Table
from margins.feeds.span_contracts import contracts_in
from margins.feeds.span_elements import COMMODITY, EXCHANGE, FAMILIES, FILE, LINK, MOMENT, ORGANISATION, UNREAD_FAMILIES
from margins.feeds.span_features import Affects, Features, features_in, named, names_of
from margins.feeds.span_rules import commodity_rules, inter_commodity_spreads, tiers_in_use
from margins.feeds.span_values import currency_of, day_of, is_on, needed_number, text_of
from margins.methods.derivatives.contracts import FUTURE
from margins.methods.derivatives.early import EARLY, FINAL
from margins.methods.derivatives.periods import NO_PERIOD, standard, takes_in
from margins.methods.market import DAYS_A_YEAR

# Stored with each file. The method gives one that was stored without it the rules of the first release.
_READING = 2
_SETTLEMENTS = {"early": EARLY, "final": FINAL, "complete": FINAL}


class _Link(NamedTuple):
    """A family's place in a combined commodity, with the features of everything above the family."""

    commodity: str
    currency: str
    scale: float
    features: Features


def _read(source: Source, table: Table) -> None:
    organisations: list[tuple[Element, list[Row], dict[str, str]]] = []
    contracts: list[Row] = []
    unread: dict[str, str] = {}
    try:
        for element in elements(source, "fileFormat", *FAMILIES, *UNREAD_FAMILIES, "clearingOrg"):
            if element.tag == "fileFormat":
                if not (element.text or "").strip().startswith("4."):
                    raise BadElement(element, "fileFormat", f"expected 4.00, found {element.text!r}")
            elif element.tag in FAMILIES:
                contracts += contracts_in(element, text_of(_parent(element), "exch"))
                element.clear()
            elif element.tag in UNREAD_FAMILIES:
                unread[text_of(element, "pfCode", "")] = str(element.tag)
                element.clear()
            elif _parent(element).tag == "pointInTime":
                organisations.append((element, contracts, unread))
                contracts, unread = [], {}
        # Only now, since an element that comes after an organisation may bear on it.
        for organisation, own, passed_over in organisations:
            table.rows.append(_organisation(organisation, own, passed_over))
            table.lines.append(organisation.sourceline or 0)
    except BadElement as error:
        table.faults.append(table.fault(*error.place))
    if not table.rows and not table.faults:
        table.faults.append(table.fault(None, "clearingOrg", "the file has none"))


def _parent(element: Element) -> Element:
    parent = element.getparent()
    return element if parent is None else parent


def _organisation(organisation: Element, contracts: list[Row], unread: dict[str, str]) -> Row:
    moment = _parent(organisation)
    day, definitions, is_close = day_of(moment, "date"), _definitions(organisation), is_on(moment, "isSetl")
    unread = unread | _take_unknown_families(organisation)
    commodities = {name: commodity_rules(each, organisation) for name, each in definitions.items()}
    spreads = inter_commodity_spreads(organisation, definitions)
    _find_underlyings(contracts, day)
    _link(contracts, _links(organisation, definitions), is_on(organisation, "isContractScale"))
    _refuse_doubtful_periods(contracts, tiers_in_use(commodities, spreads))
    return {
        "date": day,
        "time": None if is_close else _time(moment),
        "organisation": text_of(organisation, "ec"),
        "commodities": commodities,
        "spreads": spreads,
        "contracts": contracts,
        "settlement": _settlement(moment) if is_close else None,
        "unread": unread,
        "reading": _READING,
    }


def _take_unknown_families(organisation: Element) -> dict[str, str]:
    """By product. They leave the tree, so that they stop their own holders and not the whole exchange's."""
    families = [each for each in organisation.iterfind("exchange/*[pfCode]") if each.tag not in EXCHANGE]
    for each in families:
        _parent(each).remove(each)
    return {text_of(each, "pfCode", ""): str(each.tag)[:40] for each in families}


def _find_underlyings(contracts: list[Row], day: date) -> None:
    """Give each contract the period in which its delta counts, and each option its underlying's price and its term."""
    linear = [((*each["family"], each["id"]), each) for each in contracts if each["strike"] is None]
    counts = Counter(key for key, _ in linear)
    by_id = {key: each for key, each in linear if counts[key] == 1}
    for contract in contracts:
        under = by_id.get(contract["underlying"])
        contract["underlying"], period = under and under["price"], contract["period"]
        if contract["strike"] is not None and not contract["on_spot"]:
            period = under["period"] if under and under["type"] == FUTURE else None
        if period is None:
            contract["features"] |= named("an underlying future that is not in the file, or is there twice")
        contract["delta_period"] = None if period is None else standard(period) or NO_PERIOD
        if (expiry := contract.pop("expiry", None)) and contract["years"] is None:
            contract["years"] = max((expiry - day).days, 0) / DAYS_A_YEAR
        if (contract["years"] or 0) < 0:
            contract["years"] = None


def _links(organisation: Element, definitions: dict[str, Element]) -> dict[tuple[str, str], _Link]:
    moment = _parent(organisation)
    of_all = features_in(_parent(moment), FILE) | features_in(moment, MOMENT) | features_in(organisation, ORGANISATION)
    exchanges: dict[str, Features] = {}
    for each in organisation.iterchildren("exchange"):
        exchanges.setdefault(text_of(each, "exch", ""), {}).update(features_in(each, EXCHANGE))
    links: dict[tuple[str, str], _Link] = {}
    for name, definition in definitions.items():
        above = of_all | features_in(definition, COMMODITY)
        for link in definition.iterchildren("pfLink"):
            family, scale = (text_of(link, "exch"), text_of(link, "pfId")), needed_number(link, "sc")
            features = above | exchanges.get(family[0], {}) | features_in(link, LINK)
            if family in links:
                features |= named("ccDef/pfLink given twice for its family")
            if scale <= 0:
                features |= named(f"pfLink/sc {scale:g}")
            links[family] = _Link(name, currency_of(definition), scale, features)
    return links


def _link(contracts: list[Row], links: dict[tuple[str, str], _Link], by_contract: bool) -> None:
    """`by_contract` is whether the file asks for contracts' own scales, of which only the pfLink's is applied."""
    for contract in contracts:
        link, features, scale = links.get(contract.pop("family")), contract.pop("features"), contract.pop("own_scale")
        del contract["id"]
        contract |= {"commodity": link and link.commodity, "unapplied": []}
        if link is None:
            continue
        contract["delta"] *= link.scale
        contract["currency"] = contract["currency"] or link.currency
        if by_contract and scale is not None and (scale, link.scale) != (1, 1):
            features |= named(f"isContractScale with sc {scale:g}")
        elif scale not in (None, 1, link.scale):
            features |= named(f"its own sc {scale:g}")
        if features or any(link.features.values()):
            contract["unapplied"] = names_of(link.features | features, *_kinds_of(contract))


def _kinds_of(contract: Row) -> list[Affects]:
    kinds = {Affects.PREMIUM_OPTIONS: contract["premium"], Affects.OPTIONS_ON_SPOT: contract.get("on_spot")}
    return [Affects.CONTRACTS, *(kind for kind, is_one in kinds.items() if is_one)]


def _refuse_doubtful_periods(contracts: list[Row], tiers: dict[str, set[tuple[str, ...]]]) -> None:
    @cache
    def doubts(commodity: str, period: str) -> list[str]:
        doubtful = sorted(tier for tier in tiers[commodity] if takes_in(tier, period) is None)
        return [f"a tier (sPe {first}, ePe {last}) that may or may not take in {period}" for first, last in doubtful]

    for contract in contracts:
        if contract["commodity"] and contract["delta_period"]:
            contract["unapplied"] += doubts(contract["commodity"], contract["delta_period"])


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


def _settlement(moment: Element) -> str:
    if (qualifier := text_of(moment, "setlQualifier", "final").lower()) not in _SETTLEMENTS:
        raise BadElement(moment, "setlQualifier", f"expected early, final or complete, found {qualifier[:40]!r}")
    return _SETTLEMENTS[qualifier]


_COLUMNS = ("date", "time", "organisation", "commodities", "spreads", "contracts", "settlement", "unread", "reading")
SPAN = Feed(
    "span",
    tuple(Column(name, str) for name in _COLUMNS),
    key=("date", "time", "organisation", "settlement"),
    document=Document("A SPAN XML 4.00 risk parameter file, or a zip of one", lambda root: root == "spanFile", _read),
)
