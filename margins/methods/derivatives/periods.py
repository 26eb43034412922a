"""Period codes: a month, as 202604 or 20260400; a day, 20260417; a week, 202604W2; or another code of a month."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date

# Its first and last periods, blank for no bound; or one period alone, for exactly that period.
Tier = Sequence[str]

_CODE = re.compile(r"[0-9]{6}\w{0,3}", re.ASCII)
_MONTH, _WITH_DAY = 6, 8
NO_PERIOD = "0" * _MONTH  # A physical's.


def is_period(code: str) -> bool:
    return _CODE.fullmatch(code) is not None


def standard(period: str) -> str:
    """One spelling for each period."""
    return period[:_MONTH] if period[_MONTH:] == "00" else period.upper()


def spellings(period: str) -> list[str]:
    period = standard(period)
    return [period, period + "00"] if len(period) == _MONTH else [period]


def day_named(period: str) -> date | None:
    try:
        return date.fromisoformat(period[:_WITH_DAY]) if _day(period) else None
    except ValueError:
        return None


def takes_in(tier: Tier, period: str) -> bool | None:
    """None if the codes cannot tell, as for a day near a bound that is a week. All are in their standard spelling."""
    if len(tier) == 1:
        return period == tier[0]
    first, last = tier
    if (first or last) and not is_period(period):
        return None
    if _has_every_day(first, last, period[:_MONTH]):
        return True
    from_first, from_last = _order(period, first), _order(period, last)
    if from_first == -1 or from_last == 1:
        return False
    return None if from_first is None or from_last is None else True


def overlaps(tier: Tier, period: str) -> bool:
    """The rule for a file stored with no `reading`: codes are compared only as far as the shorter goes."""
    first, last = tier[0], tier[-1]
    return period[: len(first)] >= first[: len(period)] and period[: len(last)] <= last


def _has_every_day(first: str, last: str, month: str) -> bool:
    starts = first[:_MONTH] < month or first in (month, month + "01")
    if not starts or last[:_MONTH] != month:
        return starts and (not last or last[:_MONTH] > month)
    opening = day_named(month + "01")
    return last == month or (opening is not None and _day(last) >= monthrange(opening.year, opening.month)[1])


def _order(period: str, bound: str) -> int | None:
    """-1 before the bound, 0 within it and 1 after it. A month comes before its own days and weeks."""
    if not bound:
        return 0
    if period[:_MONTH] == bound[:_MONTH] and min(len(period), len(bound)) > _MONTH:
        if _day(period) and _week(bound):
            return _day_against_week(_day(period), _week(bound))
        if _week(period) and _day(bound):
            order = _day_against_week(_day(bound), _week(period))
            return order and -order
        if (bool(_day(period)), bool(_week(period))) != (bool(_day(bound)), bool(_week(bound))):
            return None
    own = period[: len(bound)]
    return (own > bound) - (own < bound)


def _day_against_week(day: int, week: int) -> int | None:
    """Week 1 may be the one with the month's first day, or with its first Friday. Only what both give is certain."""
    if day < 7 * week - 12:
        return -1
    return 1 if day > 7 * week + 2 else None


def _day(period: str) -> int:
    digits = period[_MONTH:_WITH_DAY]
    return int(digits) if len(digits) == 2 and digits.isdecimal() else 0


def _week(period: str) -> int:
    code = period[_MONTH:_WITH_DAY]
    return int(code[1]) if code in ("W1", "W2", "W3", "W4", "W5") else 0
