"""Numbers as people write them."""

import re
from dataclasses import dataclass
from decimal import Decimal

from clearing.reading.notation.currencies import CODES, SIGNS
from clearing.rules.currencies import MINOR_SIGNS, major_of

POINT, COMMA = "point", "comma"
MARKS = {POINT: ".", COMMA: ","}
_MINUS = "-\u2212\u2010\u2011\u2012\u2013"
_UNIT = "|".join(["[A-Z]{3}", *map(re.escape, sorted([*SIGNS, *MINOR_SIGNS], key=len, reverse=True)), "%"])
_SIMPLE = re.compile(r"-?[0-9]+(?:([.,])(?:[0-9]{1,2}|[0-9]{4,}))?")
# Read only if its digits reach the units: a spreadsheet writes 1.23457E+11 for a number whose other digits it drops.
_EXPONENT = re.compile(r"[-+]?[0-9](?:([.,])([0-9]{1,30}))?[eE]([-+]?[0-9]{1,3})")
_AROUND = re.compile(
    rf"(?P<before>(?:{_UNIT}|[{_MINUS}+( ])*)"
    r"(?P<digits>[.,]?[0-9](?:[0-9., ]*[0-9])?)"
    rf"(?P<after>(?:{_UNIT}|[{_MINUS}) ])*)"
)
_GAPS = re.compile(r"\s|(?<=[0-9])['\u2019\u02bc](?=[0-9])")
_SHAPES = {
    name: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}([{group} ])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:[{mark}](?P<part>[0-9]+))?"
    )
    for name, mark, group in ((POINT, ".", ","), (COMMA, ",", "."))
}


@dataclass(frozen=True, slots=True)
class Number:
    """What a text means if its file has decimal points, and if it has decimal commas. None where it cannot."""

    point: str | None
    comma: str | None
    unit: str = ""  # A currency's sign or code, or "%".


NO_NUMBER = Number(None, None)


def readings(text: str) -> Number:
    """Both readings of "(1.000 €)" are sound: -1.000 and -1000. "1 250,50" has only one."""
    if simple := _SIMPLE.fullmatch(text):
        return Number(None if simple[1] == "," else text, None if simple[1] == "." else text.replace(",", "."))
    if (power := _EXPONENT.fullmatch(text)) and len(power[2] or "") >= int(power[3]):
        exact = f"{Decimal(text.replace(',', '.')):f}"
        return Number(None if power[1] == "," else exact, None if power[1] == "." else exact)
    found = _AROUND.fullmatch(_GAPS.sub(" ", text)) if len(text) <= 100 else None
    if not found:
        return NO_NUMBER
    around = f"{found['before']}#{found['after']}"
    units = re.findall(_UNIT, around)
    signs = re.sub(f"[{_MINUS}]", "-", re.sub(f"{_UNIT}| ", "", around))
    if len(units) > 1 or signs not in ("#", "+#", "-#", "#-", "(#)"):
        return NO_NUMBER
    sign = "" if signs in ("#", "+#") else "-"
    point, comma = (_SHAPES[name].fullmatch(found["digits"]) for name in (POINT, COMMA))
    return Number(_plain(sign, point), _plain(sign, comma), "".join(units))


def _plain(sign: str, shape: re.Match[str] | None) -> str | None:
    if shape is None:
        return None
    return sign + (re.sub("[., ]", "", shape["whole"]) or "0") + (f".{shape['part']}" if shape["part"] else "")


def is_common_currency(unit: str) -> bool:
    return unit in CODES or unit in SIGNS


def is_sign_of(unit: str, currency: str) -> bool:
    if unit in MINOR_SIGNS:
        return major_of(MINOR_SIGNS[unit]) == major_of(currency)
    return currency in SIGNS.get(unit, (unit,))
