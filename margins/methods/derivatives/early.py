"""Early settlement files, whose prices the day's final file may change."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

EARLY, FINAL = "early", "final"
ON_ACCOUNT = "is margined on an early settlement file"
_ON_RUN = "A SPAN file is an early settlement file, not the final one. When the final file comes, run again with it."


def is_early(file: Mapping[str, Any]) -> bool:
    return file.get("settlement") == EARLY


def without_replaced(files: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Of files that come together, an early one gives way to its organisation's final one of the same day."""
    finals = {(each["date"], each["organisation"]) for each in files if each["settlement"] == FINAL}
    return [each for each in files if not (is_early(each) and (each["date"], each["organisation"]) in finals)]


def run_warnings(of_accounts: Iterable[Sequence[str]]) -> list[str]:
    """From each account's warnings, so that a file on which no margin rests raises none."""
    return [_ON_RUN] if any(ON_ACCOUNT in own for own in of_accounts) else []
