"""Mappings given to a command as a file, in the form that the API takes."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from clearing.errors import Fault, Invalid
from clearing.operations.loading.mappings import checked
from clearing.reading.files.encodings import as_utf8
from clearing.reading.files.sources import gather
from clearing.reading.stated import ColumnMap

_KEYS = [each.name for each in fields(ColumnMap)]
_TABLES = ("columns", "constants", "only")
_OF_THE_API = ("id", "source", "reason")


def mappings_in(path: Path) -> list[ColumnMap]:
    if path.is_dir():
        raise Invalid(f"{path} is a folder; name a mapping's JSON file.")
    try:
        found = json.loads(as_utf8(gather([path])[0].content, []))
    except (ValueError, RecursionError) as error:
        raise Invalid(f"{path.name} is not JSON: {error}") from None
    return [_mapping(path.name, each) for each in (found if isinstance(found, list) else [found])]


def _mapping(file: str, found: Any) -> ColumnMap:
    if not isinstance(found, dict) or "feed" not in found:
        raise Invalid(f'{file} is no mapping, which is like {{"feed": "prices", "columns": {{"Close": "price"}}}}.')
    told = {key: value for key, value in found.items() if key not in _OF_THE_API}
    if faults := [Fault(why, file, column=key) for key, value in told.items() if (why := _wrong(key, value))]:
        raise Invalid("The mapping is not valid.", faults)
    return checked(ColumnMap(**told))


def _wrong(key: str, value: Any) -> str:
    if key not in _KEYS:
        return f"unknown key; the keys are {', '.join(_KEYS)}"
    if key in _TABLES:
        is_texts = isinstance(value, dict) and all(isinstance(each, str) for each in value.values())
        return "" if is_texts else "expected an object whose values are text"
    return "" if isinstance(value, str) else "expected text"
