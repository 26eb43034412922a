"""Dates and times as people write them, in English, French, German and Italian."""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone

from clearing.rules.calendar import PARIS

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
_TIME_OF_DAY = re.compile(
    r"(?:t|,? (?:at |a |um )?)(?P<hour>[0-9]{1,2})[:h](?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9])(?:[.,][0-9]+)?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|ces?t|mes?z)?"
    r" ?(?:(?P<sign>[-+])(?P<hours>[01][0-9]):?(?P<more>[0-5][0-9])?)?$"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "mez": 60, "cest": 120, "mesz": 120}
_SERIAL = re.compile(r"([1-9][0-9]{4})(?:[.,]([0-9]{1,20}))?")
EPOCH_1900 = date(1899, 12, 30)
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.])([0-9]{1,2})\2([0-9]{1,2})")
_EUROSTAT = re.compile(r"([0-9]{4})m([0-9]{2})d([0-9]{2})")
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
    clock: time | None = None  # A time of day, other than midnight.
    offset: int | None = None  # That time's minutes ahead of UTC, if it has a zone.


def readings(text: str) -> Day:
    if len(text) > 100:
        return Day(text, text)
    bare = " ".join(unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode().lower().split())
    bare = _WEEKDAY.sub("", re.sub(r"(?<=[aeiu])\?", "", bare))  # An accent became a "?".
    if not (found := _TIME_OF_DAY.search(bare)):
        return _day(bare, text)
    hour = int(found["hour"])
    if hour > (12 if found["half"] else 23):
        return Day(text, text)
    hour = hour % 12 + 12 * (found["half"] == "pm") if found["half"] else hour
    at, offset = time(hour, int(found["minute"]), int(found["second"] or 0)), _ZONES.get(found["zone"])
    if found["sign"]:
        offset = int(f"{found['sign']}1") * (60 * int(found["hours"]) + int(found["more"] or 0))
    day = _day(bare[: found.start()], text)
    return day if at == time() else replace(day, clock=at, offset=offset)


def is_a_date(text: str) -> bool:
    day = readings(text.strip())
    return bool(re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", day.day_first or day.month_first or ""))


def serial(text: str, epoch: date) -> Day | None:
    """A spreadsheet's count of days, such as 46112."""
    if not (found := _SERIAL.fullmatch(text)):
        return None
    since = timedelta(int(found[1]), round(float(f"0.{found[2] or 0}") * 86_400))
    moment = datetime.combine(epoch, time()) + since
    return Day(str(moment.date()), str(moment.date()), clock=moment.time() if since.seconds else None)


def in_paris(day: date, reading: Day) -> datetime:
    """A time with no zone is taken as it is written. So is 23:59, which like midnight only stands for its day."""
    moment = datetime.combine(day, reading.clock or time())
    if reading.offset is None or (moment.hour, moment.minute) == (23, 59) or not 1 < day.year < 9999:
        return moment
    return moment.replace(tzinfo=timezone(timedelta(minutes=reading.offset))).astimezone(PARIS)


def _day(bare: str, text: str) -> Day:
    if found := _YEAR_FIRST.fullmatch(bare):
        iso = _iso(found[1], found[3], found[4])
    elif found := _EUROSTAT.fullmatch(bare):
        iso = _iso(*found.groups())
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
