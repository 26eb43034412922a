"""Text into typed values, for files, notices and forms alike. Each raises ValueError saying what it expects."""

import re
from collections.abc import Callable, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

from stdnum import isin as isin_standard
from stdnum import lei as lei_standard

from clearing.rules import currencies
from clearing.rules.money import LARGEST_AMOUNT, rounded

NONE = "none"
# Excel writes TRUE and FALSE in its user's language.
_YES = ("yes", "true", "oui", "vrai", "ja", "wahr", "sì", "si", "vero")
_NO = ("no", "false", "non", "faux", "nein", "falsch", "falso")
_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{1,20})?")
_ISO_DATE = re.compile(r"20[0-9]{2}-[0-9]{2}-[0-9]{2}|1999-[0-9]{2}-[0-9]{2}")
_EMAIL = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+")


def number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise ValueError("a number such as 1250.50, with a decimal point and no thousands separator")
    value = Decimal(text)
    if abs(value) >= LARGEST_AMOUNT:
        raise ValueError(f"a number below {LARGEST_AMOUNT:,}")
    return value


def not_negative(text: str) -> Decimal:
    value = number(text)
    if value < 0:
        raise ValueError("zero or more")
    return value.copy_abs()


def above_zero(text: str) -> Decimal:
    value = number(text)
    if value <= 0:
        raise ValueError("a number above zero")
    return value


def money(text: str) -> Decimal:
    """An amount that is held or paid, so it has no fraction of a cent."""
    value = not_negative(text)
    if value != rounded(value):
        raise ValueError("an amount in whole cents")
    return rounded(value)


def money_above_zero(text: str) -> Decimal:
    above_zero(text)
    return money(text)


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", text) or not lowest <= int(text) <= highest:
            raise ValueError(f"a whole number from {lowest} to {highest}")
        return int(text)

    return parse


def iso_date(text: str) -> date:
    """A business date: the euro's calendar starts in 1999."""
    if not _ISO_DATE.fullmatch(text):
        raise ValueError("a date such as 2026-03-31, from 1999 to 2099")
    return any_date(text)


def any_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError("a real date, written like 2026-03-31") from None


def clock_time(text: str) -> time:
    if not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9](:00)?", text):
        raise ValueError("a time such as 08:30")
    return time.fromisoformat(text)


def line_of_text(longest: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if len(text) > longest or re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", text):
            raise ValueError(f"one line of at most {longest} characters")
        return text

    return parse


def code(text: str) -> str:
    # A slash would break the code's address in the API.
    if not 0 < len(text) <= 64 or "/" in text or not text.isprintable():
        raise ValueError("a code of at most 64 characters, with no slash")
    return text


def one_of(*words: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in words:
            raise ValueError(" or ".join(words))
        return text.lower()

    return parse


def yes_no(text: str) -> bool:
    if text.lower() not in _YES + _NO:
        raise ValueError("yes or no")
    return text.lower() in _YES


def currency(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{3}", text):
        raise ValueError("a three-letter currency code such as EUR")
    return currencies.code_of(text)


def country(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{2}", text):
        raise ValueError("a two-letter country code such as FR")
    return text.upper()


def lei(text: str) -> str:
    if len(text) != 20 or not text.isalnum() or not lei_standard.is_valid(text):
        raise ValueError("a 20-character LEI with the right check digits")
    return text.upper()


def isin(text: str) -> str:
    if len(text) != 12 or not text.isalnum() or not isin_standard.is_valid(text):
        raise ValueError("a 12-character ISIN with the right check digit")
    return text.upper()


def asset(text: str) -> str:
    try:
        return currency(text) if len(text) == 3 else isin(text)
    except ValueError:
        raise ValueError("a currency code, or an ISIN with the right check digit") from None


def percentage(highest: int) -> Callable[[str], Decimal]:
    def parse(text: str) -> Decimal:
        value = not_negative(text)
        if value > highest:
            raise ValueError(f"a percentage from 0 to {highest}")
        return value

    return parse


def email(text: str) -> str:
    if len(text) > 254 or not _EMAIL.fullmatch(text):
        raise ValueError("one e-mail address")
    return text


def list_of(parse_item: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    """Items between commas, in order and without repeats."""

    def parse(text: str) -> tuple[Any, ...]:
        return tuple(sorted({parse_item(item.strip()) for item in text.split(",")}))

    return parse


def or_none(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """The word "none" turns a parameter off, which leaving it out of a notice would not."""
    return lambda text: NONE if text.lower() == NONE else parse(text)


def as_json(value: Any) -> Any:
    """A typed value as JSON holds it: numbers with decimals, dates and times become text."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, time):
        return f"{value:%H:%M}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {key if type(key) is str else as_json(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return value


def as_text(value: Any) -> str:
    """A value from JSON or TOML as it would be typed, so that one parser serves every source."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    return str(as_json(value)).strip()
