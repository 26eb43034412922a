"""The fund's two results, each from a run's record and its days of figures."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from datetime import date
from decimal import Decimal
from typing import Any

from clearing.rules.membership import Account, Affiliation, ended_spells
from clearing.rules.money import rounded
from clearing.rules.record import Record
from clearing.rules.values import as_json
from defaultfund.rules import additional_margin, report, sizing
from defaultfund.rules.cover_two import DayFigures, cover_two
from defaultfund.rules.parameters import FUND


def dates_of(record: Record) -> sizing.Dates:
    """A month end's."""
    calendar = record.basis["calendar"]
    window, pre_advice = (tuple(map(date.fromisoformat, calendar[name])) for name in ("window", "pre_advice"))
    return sizing.Dates(window, pre_advice, date.fromisoformat(calendar["call"]))


def checked_days(record: Record) -> list[date]:
    """A fund check's: the day before, which shows whether a file was cut off, and the day itself."""
    return [date.fromisoformat(day) for day in record.basis["calendar"][:2]]


def membership_of(record: Record) -> sizing.Membership:
    spells = [Account(**_dated(each, "opened", "closed")) for each in record.basis["accounts"]]
    return sizing.Membership(
        {each.code: each for each in spells},
        [Affiliation(**_dated(each, "since")) for each in record.basis["groups"]],
        record.basis.get("contributors", []),
        ended_spells(spells),
    )


def month_end(record: Record, days: Iterable[DayFigures]) -> dict[str, Any]:
    settings = record.settings
    sized = sizing.size_fund(FUND.build(settings), dates_of(record), membership_of(record), _with_gaps(record, days))
    sized = replace(sized, warnings=(*_long_absent(record), *sized.warnings))
    return report.as_result(record.service, sized, settings)


def fund_check(record: Record, days: Iterable[DayFigures]) -> dict[str, Any]:
    parameters, membership = FUND.build(record.settings), membership_of(record)
    before, figures = _with_gaps(record, days)
    losses, size = membership.losses(figures, parameters), Decimal(record.basis["size"])
    cover, absent = cover_two(losses), membership.absent(before.margins, figures)
    held = Decimal(record.standing["held"]) if "held" in record.standing else None
    long_absent = {each["member"] for each in record.basis.get("absent", {}).values()}
    threshold, breaches = None, []
    if parameters.additional_margin_threshold_pct != "none":
        threshold = additional_margin.threshold_of(size, parameters.additional_margin_threshold_pct)
        breaches = additional_margin.breaches(losses, threshold)
    return as_json(
        {
            "service": record.service,
            "date": record.date,
            "cover_two": report.day_as_json(cover),
            "size": size,
            "headroom": size - cover.amount,
            **({"held": held, "held_headroom": held - cover.amount} if held is not None else {}),
            "threshold": None if threshold is None else rounded(threshold),
            "breaches": [asdict(breach) for breach in breaches],
            "additional_margin": {member: share for each in breaches for member, share in each.shares.items()},
            "absent_members": sorted({membership.accounts[code].member for code in absent} | long_absent),
            "warnings": [*_long_absent(record), *(sizing.cut_off_warning(code, record.date) for code in absent)],
        }
    )


def _long_absent(record: Record) -> list[str]:
    return [
        f"Account {code} had margin on {each['since']} and has had no row since; the files may be cut off"
        for code, each in sorted(record.basis.get("absent", {}).items())
    ]


def _with_gaps(record: Record, days: Iterable[DayFigures]) -> Iterator[DayFigures]:
    gaps = record.basis["incomplete_days"]
    return (replace(each, gaps=gaps.get(each.day.isoformat(), ())) for each in days)


def _dated(values: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {**values, **{name: date.fromisoformat(values[name]) for name in names if values[name]}}
