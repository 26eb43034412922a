"""Text, numbers and dates from the elements of a SPAN file. One that is not what it should be is a BadElement."""

from datetime import date

from lxml.etree import _Element as Element

from clearing.reading.files.xml import BadElement
from clearing.rules.currencies import MINOR_SIGNS
from clearing.rules.money import LARGEST_AMOUNT
from margins.methods.derivatives.periods import is_period, standard

_LARGEST = float(LARGEST_AMOUNT)


def _find(element: Element, path: str) -> Element | None:
    """A child is found several times faster without a search by path."""
    return element.find(path) if "/" in path else next(element.iterchildren(path), None)


def text_of(element: Element, path: str, default: str | None = None) -> str:
    if (found := _find(element, path)) is not None and (text := (found.text or "").strip()):
        return text
    if default is None:
        raise BadElement(element, path, f"{element.tag!s} has none")
    return default


def currency_of(element: Element, default: str | None = None) -> str:
    """GBp is GBX. Any other code is kept as written, and has an exchange rate or stops its holders."""
    code = text_of(element, "currency", default)
    return MINOR_SIGNS.get(code, code)


def as_number(element: Element) -> float:
    text = element.text or ""
    try:
        # Python would read 1_0 as 10, and a number cut short by a stray element as its first digits.
        if abs(number := float(text)) < _LARGEST and "_" not in text and not len(element):
            return number
    except ValueError:
        pass
    message = f"expected a number below {LARGEST_AMOUNT:,}, found {text[:40]!r}" + " and more" * bool(len(element))
    raise BadElement(element, str(element.tag), message)


def number_of(path: str, *elements: Element) -> float | None:
    """From the first of the elements that gives it."""
    for each in elements:
        if (found := _find(each, path)) is not None:
            return as_number(found)
    return None


def needed_number(element: Element, path: str) -> float:
    if (found := _find(element, path)) is None or not (found.text or "").strip():
        raise BadElement(element, path, f"{element.tag!s} has none")
    return as_number(found) or 0.0  # Never -0.0, which would change the digest of a file that is stored already.


def rate_of(element: Element, path: str) -> float:
    if (rate := needed_number(element, path)) < 0:
        raise BadElement(element, path, f"expected a rate of zero or more, found {rate:g}")
    return rate


def is_in_first_set(element: Element) -> bool:
    if not (number := text_of(element, "r", "1")).isdecimal():  # Passing over it could drop a charge.
        raise BadElement(element, "r", f"expected the number of a rate set, found {number[:40]!r}")
    return number.lstrip("0") == "1"


def in_first_set(element: Element, path: str) -> list[Element]:
    return [each for each in element.iterchildren(path) if is_in_first_set(each)]


def period_of(element: Element, path: str, default: str | None = None) -> str:
    """In its standard spelling."""
    if (code := text_of(element, path, default)) and not is_period(code):
        raise BadElement(element, path, f"expected a period such as 202604, 20260417 or 202604W2, found {code[:40]!r}")
    return standard(code)


def is_on(element: Element, path: str) -> bool:
    if (flag := text_of(element, path, "0").lower()) not in ("0", "1", "false", "true"):
        raise BadElement(element, path, f"expected 0 or 1, found {flag[:40]!r}")
    return flag in ("1", "true")


def day_of(element: Element, path: str) -> date:
    try:
        return date.fromisoformat(text_of(element, path))
    except ValueError:
        raise BadElement(element, path, "expected a date such as 20260331") from None
