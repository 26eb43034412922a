"""Dates and times as people write them, in English, French, German and Italian."""

import re
import unicodedata
from dataclasses import dataclass

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
ORDERS = (DAY_FIRST, MONTH_FIRST)
_MONTHS = (
    "january janvier januar janner gennaio",
    "february fevrier februar febbraio",
    "march mars marz maerz mrz marzo",
    "april avril aprile",
    "may mai maggio",
    "june juin juni giugno",
    "july juillet juli luglio",
    "august aout agosto",
    "september septembre settembre",
    "october octobre oktober ottobre",
    "november novembre",
    "december decembre dezember dicembre",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun|(?:lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lune|marte|mercole|giove|vener)di|sabato|domenica)"
    r"[, ]+"
)
_MIDNIGHT = re.compile(r"(?:t|,? )(?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00)? ?am) ?(?:z|utc|[-+][0-9]{2}:?[0-9]{2})?$")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.])([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-6][0-9])")
# As yyyymmdd this would be in a 19th or 20th month.
_COMPACT_YEAR_LAST = re.compile(r"([0-9]{2})()([0-9]{2})((?:19|20)[0-9]{2})")
_DAY, _MONTH, _YEAR = (
    r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er)?",
    "(?P<month>[a-z]{3,9})",
    "(?P<year>[0-9]{4}|[0-6][0-9])",
)
_NAMED = (
    re.compile(f"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}"),
    re.compile(f"{_MONTH}[-/. ]+{_DAY}[-/., ]+{_YEAR}"),
    re.compile(f"(?P<year>[0-9]{{4}})[-/. ]{_MONTH}[-/. ]{_DAY}"),
)
_TIME = re.compile(r"([0-9]{1,2})[:h]([0-9]{2})(?::00)? ?([ap]m)?")


@dataclass(frozen=True, slots=True)
class Day:
    """What a text means, as ISO 8601, if its file puts the day first, and if the month. None where it cannot."""

    day_first: str | None
    month_first: str | None
    has_dots: bool = False  # No country writes 03.04.2026 for March.
    short_year: bool = False  # So the year could also be what comes first.


def readings(text: str) -> Day:
    if len(text) > 100:
        return Day(text, text)
    bare = " ".join(unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode().lower().split())
    bare = _WEEKDAY.sub("", _MIDNIGHT.sub("", re.sub(r"(?<=[aeiu])\?", "", bare)))  # An accent became a "?".
    if found := _YEAR_FIRST.fullmatch(bare):
        iso = _iso(found[1], found[3], found[4])
    elif found := _YEAR_LAST.fullmatch(bare) or _COMPACT_YEAR_LAST.fullmatch(bare):
        first, mark, second, year = found.groups()
        orders = [
            _iso(year, month, day) if int(month) <= 12 else None for day, month in ((first, second), (second, first))
        ]
        return Day(orders[0], orders[1], mark == ".", len(year) == 2 and mark != ".")
    elif (found := next(filter(None, (each.fullmatch(bare) for each in _NAMED)), None)) and (
        month := _month(found["month"])
    ):
        iso = _iso(found["year"], month, found["day"])
    else:
        iso = _iso(bare[:4], bare[4:6], bare[6:]) if re.fullmatch("[0-9]{8}", bare) else text
    return Day(iso, iso)


def _iso(year: str, month: str, day: str) -> str:
    return f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}"


def _month(word: str) -> str | None:
    fitting = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return str(fitting[0]) if len(fitting) == 1 else None


def clock(text: str) -> str:
    """A time such as 8h30 or 2:30 PM, as 08:30 or 14:30."""
    found = _TIME.fullmatch(" ".join(text.lower().split()))
    if not found or (found[3] and not 1 <= int(found[1]) <= 12):
        return text
    hour = int(found[1]) % 12 + 12 * (found[3] == "pm") if found[3] else int(found[1])
    return f"{hour:02}:{found[2]}"
