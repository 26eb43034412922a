"""The `parameters.toml` of a `calc` folder."""

import tomllib
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from clearing.errors import Invalid
from clearing.rules.parameters import NoticeTerms, Section

FILE = "parameters.toml"
_GROUPS = ("fund", "margin", "collateral", "fixed_income", "liquidation", "triparty")


def read(content: bytes, day: date, sections: Iterable[Section[Any]]) -> NoticeTerms:
    """The values of the sections asked for, as a notice that takes effect on `day`."""
    try:
        document = tomllib.loads(content.decode("utf-8-sig"), parse_float=Decimal)
        if loose := sorted(document.keys() - set(_GROUPS)):
            raise Invalid(f"{', '.join(loose)} is not a group; parameters go under one of {', '.join(_GROUPS)}.")
        return NoticeTerms(FILE, day, {each.name: each.clean(document.get(each.name, {})) for each in sections})
    except Invalid as error:
        raise Invalid(f"{FILE}: {error.message}", error.faults) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise Invalid(f"{FILE} is not TOML in UTF-8: {error}") from None
