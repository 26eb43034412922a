"""Text, numbers and dates from the elements of a SPAN file. One that is not what it should be is a BadElement."""

from datetime import date

from lxml.etree import _Element as Element

from clearing.reading.files.xml import BadElement
from clearing.rules.money import LARGEST_AMOUNT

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


def in_first_set(element: Element, path: str) -> list[Element]:
    sets = [(each, text_of(each, "r", "1")) for each in element.iterchildren(path)]
    for each, number in sets:
        if not number.isdecimal():  # Passing over it could drop a charge.
            raise BadElement(each, "r", f"expected the number of a rate set, found {number[:40]!r}")
    return [each for each, number in sets if number == "1"]


def is_on(element: Element, path: str) -> bool:
    return text_of(element, path, "0").lower() in ("1", "true")


def day_of(element: Element, path: str) -> date:
    try:
        return date.fromisoformat(text_of(element, path))
    except ValueError:
        raise BadElement(element, path, "expected a date such as 20260331") from None
