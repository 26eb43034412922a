"""The contracts of a SPAN file's product families."""

from decimal import Decimal, InvalidOperation

from lxml.etree import _Element as Element

from clearing.reading.files.xml import BadElement
from clearing.reading.layout import Row
from clearing.rules.money import plain
from margins.feeds.span_elements import FAMILIES, LINEAR_CONTRACTS, OPTION, RISK_ARRAY, SERIES
from margins.feeds.span_features import Features, Listed, features_in, named
from margins.feeds.span_values import as_number, currency_of, day_of, in_first_set, needed_number, number_of, text_of
from margins.methods.derivatives.contracts import CALL, FUTURE, PHYSICAL, PUT
from margins.methods.derivatives.periods import day_named

_LINEAR = {"phyPf": ("phy", PHYSICAL), "equityPf": ("equity", PHYSICAL), "futPf": ("fut", FUTURE)}
_FUTURES_STYLE, _PREMIUM_STYLE = "FUT", ("EQTY", "PREM")
_NUMBERS = {"p": "price", "cvf": "factor", "sc": "own_scale", "svf": "strike_factor"}


def contracts_in(family: Element, exchange: str) -> list[Row]:
    """Some keys serve only until the rest of the file is known: `family`, `id`, `features`, `own_scale`, `expiry`."""
    blank: Row = {
        "family": (exchange, text_of(family, "pfId")),
        "product": text_of(family, "pfCode"),
        "currency": currency_of(family, ""),
        "features": {},
        "period": "",
        "premium": False,
        **dict.fromkeys(("strike", "underlying", "years", *_NUMBERS.values())),
    }
    head = _terms(family, FAMILIES[str(family.tag)], blank)
    method = text_of(family, "valueMeth", _FUTURES_STYLE if family.tag in _LINEAR else None)
    if method not in (_FUTURES_STYLE, *_PREMIUM_STYLE):
        head["features"] = head["features"] | named(f"{family.tag!s}/valueMeth {method[:40]}")
    if family.tag in _LINEAR:
        tag, head["type"] = _LINEAR[str(family.tag)]
        return [_contract(each, LINEAR_CONTRACTS[tag], head) for each in family.iterchildren(tag)]
    options = []
    for series in family.iterchildren("series"):
        terms = _terms(series, SERIES, head)
        terms |= {
            "premium": method in _PREMIUM_STYLE,
            "on_spot": family.tag != "oofPf",
            "underlying": tuple(text_of(series, f"undC/{name}", "") for name in ("exch", "pfId", "cId")),
            "years": number_of("t", series),
            "expiry": day_of(series, "setlDate") if text_of(series, "setlDate", "") else day_named(terms["period"]),
            "rate": number_of("intrRate/val", series) or 0.0,
        }
        options += [_contract(each, OPTION, terms) | _right(each) for each in series.iterchildren("opt")]
    return options


def _terms(element: Element, listed: Listed, above: Row) -> Row:
    """What a family, series or contract gives, over what the one above it gave."""
    terms = above | {"features": above["features"] | features_in(element, listed)}
    for each in element.iterchildren("pe", *_NUMBERS):
        if each.tag == "pe":
            terms["period"] = (each.text or "").strip()
        elif each.tag != "svf" or (each.text or "").strip():
            terms[_NUMBERS[str(each.tag)]] = as_number(each)
    return terms


def _right(option: Element) -> Row:
    try:
        return {
            "type": {"C": CALL, "P": PUT}[text_of(option, "o")],
            "strike": plain(Decimal(f"{needed_number(option, 'k'):.12g}")),
        }
    except (KeyError, InvalidOperation):
        raise BadElement(option, "o", "expected C or P") from None


def _contract(contract: Element, listed: Listed, above: Row) -> Row:
    terms = _terms(contract, listed, above)
    terms |= {"id": text_of(contract, "cId", ""), "array": [], "delta": 0.0}
    features: Features = terms["features"]
    if risks := in_first_set(contract, "ra"):
        risk = risks[0]
        terms |= {"array": list(map(as_number, risk.iterchildren("a"))), "delta": needed_number(risk, "d")}
        # Most of a file is risk arrays, so one is searched only if it has more than its set, values and delta.
        if len(risk) != len(terms["array"]) + 2 or risk[0].tag != "r":
            features |= features_in(risk, RISK_ARRAY)
        if len(risks) > 1:
            features |= named(f"{contract.tag!s}/ra given twice")
    if (factor := terms.pop("strike_factor")) not in (None, 1, terms["factor"]):
        features |= named(f"svf {factor:g}")
    return terms
