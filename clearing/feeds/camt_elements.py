"""The values that ISO 20022 bank files are made of, under any namespace."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from lxml.etree import _Element as Element

from clearing.reading.files.xml import BadElement
from clearing.rules import values
from clearing.rules.calendar import paris_date

LONGEST_ID = 500


def all_at(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def texts_at(element: Element, *paths: str) -> list[str]:
    texts = (" ".join((found.text or "").split()) for path in paths for found in all_at(element, path))
    return list(filter(None, texts))


def text_at(element: Element, *paths: str) -> str:
    """The first of the paths that has any text."""
    return next(iter(texts_at(element, *paths)), "")


def value_at(element: Element, parse: Callable[[str], Any], *paths: str) -> Any:
    text = text_at(element, *paths)
    try:
        return parse(text)
    except ValueError as expected:
        raise BadElement(element, paths[0], f"expected {expected}, found {text[:60]!r}") from None


def optional_at(element: Element, parse: Callable[[str], Any], *paths: str) -> Any:
    return value_at(element, parse, *paths) if text_at(element, *paths) else None


def present(text: str) -> str:
    if not text:
        raise ValueError("a value")
    return identifier(text)


def identifier(text: str) -> str:
    """The schemas allow 35 characters, which some banks pass."""
    if len(text) > LONGEST_ID:
        raise ValueError(f"at most {LONGEST_ID} characters")
    return text


def day(text: str) -> date:
    """A time with a zone falls on its day in Paris. A date, or a time with no zone, is as the bank wrote it."""
    written, text = values.iso_date(text[:10]), text.upper()
    if not re.search(r"[T ].*(Z|[+-]\d\d(:?\d\d)?)$", text):
        return written
    try:  # XML Schema calls the end of a day 24:00:00.
        moment = datetime.fromisoformat(text.replace("T24:00:00", "T00:00:00"))
    except ValueError:
        raise ValueError("a date and time such as 2026-03-31T17:00:00Z") from None
    return paris_date(moment + timedelta(days="T24:00:00" in text))


def sign_of(element: Element) -> int:
    """The indicator gives the direction, on a reversal too."""
    return 1 if value_at(element, values.one_of("crdt", "dbit"), "CdtDbtInd") == "crdt" else -1


def money_at(element: Element, path: str = "Amt") -> tuple[Decimal, str]:
    amount = value_at(element, _decimal, path)
    try:
        return amount, values.currency(all_at(element, path)[0].get("Ccy", ""))
    except ValueError as expected:
        raise BadElement(element, path, f"expected {expected} in Ccy") from None


def _decimal(text: str) -> Decimal:
    """XML Schema also allows ".5" and "5."."""
    return values.money(re.sub(r"^\.(?=\d)", "0.", text).removesuffix("."))
