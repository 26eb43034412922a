"""The `parameters.toml` of a `calc` folder."""

import tomllib
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from clearing.errors import Invalid
from clearing.reading.files.delimited import as_utf8
from clearing.rules.parameters import NoticeTerms, Section

FILE = "parameters.toml"
_GROUPS = ("fund", "margin", "collateral", "fixed_income", "liquidation", "triparty")


def read(content: bytes, day: date, sections: Iterable[Section[Any]]) -> NoticeTerms:
    """The values of the sections asked for, as a notice that takes effect on `day`."""
    document = parsed(content)
    try:
        if loose := sorted(document.keys() - set(_GROUPS)):
            raise Invalid(f"{', '.join(loose)} is not a group; parameters go under one of {', '.join(_GROUPS)}.")
        return NoticeTerms(FILE, day, {each.name: each.clean(document.get(each.name, {})) for each in sections})
    except Invalid as error:
        raise Invalid(f"{FILE}: {error.message}", error.faults) from None


def parsed(content: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(as_utf8(content, []).decode(), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Invalid(f"{FILE} is not TOML: {error}") from None
