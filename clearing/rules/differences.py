"""Naming each figure on which a recorded result and a fresh one disagree."""

import json
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

_ABSENT = object()
_LONGEST_SHOWN = 120


def differences(recorded: Any, worked: Any, figure: str = "") -> Iterator[str]:
    """Lines such as `contributions.A: recorded 5.00, worked again 6.00`. Both results are as JSON holds them."""
    if isinstance(recorded, dict) and isinstance(worked, dict):
        for key in sorted(recorded.keys() | worked.keys()):
            name = f"{figure}.{printable(key)}" if figure else printable(key)
            yield from differences(recorded.get(key, _ABSENT), worked.get(key, _ABSENT), name)
    elif isinstance(recorded, list) and isinstance(worked, list):
        for number, (one, other) in enumerate(zip_longest(recorded, worked, fillvalue=_ABSENT), 1):
            yield from differences(one, other, f"{figure}[{_label(other) or _label(one) or number}]")
    elif recorded != worked or isinstance(recorded, bool) != isinstance(worked, bool):
        yield f"{figure or 'the result'}: recorded {_shown(recorded)}, worked again {_shown(worked)}"


def printable(text: str) -> str:
    """Text from outside, made safe for a terminal."""
    text = text if text.isprintable() else ascii(text)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def _label(item: Any) -> str | None:
    names = (item.get(key) for key in ("date", "code", "asset")) if isinstance(item, dict) else ()
    return next((printable(name) for name in names if isinstance(name, str)), None)


def _shown(value: Any) -> str:
    return "nothing" if value is _ABSENT else printable(value if isinstance(value, str) else json.dumps(value))
