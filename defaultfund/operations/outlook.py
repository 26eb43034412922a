"""Month ends that are not run: the next one as it stands, and the last one under a notice. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max

from clearing import clock
from clearing.errors import Invalid, MissingData
from clearing.models import Notice, Run, Service
from clearing.operations.acting import need_business_date
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import newest_load
from clearing.rules.calendar import Calendar, first_of_next_month
from clearing.rules.money import ZERO
from clearing.rules.parameters import Setting
from clearing.rules.values import as_json
from defaultfund.operations import inputs
from defaultfund.operations.contributions import MONTH_END, month_ends
from defaultfund.rules import sizing
from defaultfund.rules.parameters import FUND
from margins.models import StressLoss


def forecast(service: Service, day: date) -> dict[str, Any]:
    """The month end on or after `day`, from those days of its window that have figures by then."""
    need_business_date(day, "date")
    calendar = service.calendar
    determination = calendar.month_end(day if day <= calendar.month_end(day) else first_of_next_month(day))
    settings = inputs.fund_settings(service, determination)
    parameters = FUND.build(settings)
    dates = sizing.month_end_dates(calendar, parameters, determination)
    loaded = StressLoss.objects.current().filter(account__service=service, date__lte=day, date__in=dates.window)
    if (last := loaded.aggregate(last=Max("date"))["last"]) is None:
        raise MissingData(f"No day in the window of the month end of {determination} has stress losses by {day}.")
    known = tuple(each for each in dates.window if each <= last)
    result = _work(service, settings, replace(dates, window=known), determination)
    sized = month_ends(service).filter(date__lt=determination).first()
    before = (sized.result if sized else None) or {}
    return as_json(
        {name: result[name] for name in _FORECAST}
        | {
            "determination_date": determination,
            "as_of": last,
            "days_to_come": len(dates.window) - len(known),
            "floor": parameters.floor,
            "cap": None if parameters.cap == "none" else parameters.cap,
            "peak": _with_leaving(result["peak"], calendar, parameters.lookback_days),
            "last_month_end": sized
            and {
                "run": sized.pk,
                **{name: before[name] for name in ("determination_date", "size", "contributions")},
                "peak": _with_leaving(before["peak"], calendar, parameters.lookback_days),
            },
        }
    )


_FORECAST = (
    *("service", "window_start", "call_date", "theoretical_size", "bound", "size"),
    *("contributions", "total_contributions", "days", "warnings"),
)


def _with_leaving(peak: Mapping[str, Any], calendar: Calendar, lookback_days: int) -> dict[str, Any]:
    """The first day whose window is without the peak, and the first month end that is."""
    leaves = calendar.after(date.fromisoformat(peak["date"]), lookback_days)
    return {**peak, "leaves_window": leaves, "first_month_end_without": calendar.month_end(leaves)}


def impact(notice: Notice) -> dict[str, Any]:
    """The last month end on today's data, without the notice and as if it had been in force."""
    if FUND.name not in notice.parameters:
        raise Invalid(f"{notice} sets no [fund] parameter.")
    service, last = notice.service, month_ends(notice.service).only("date").first()
    day = last.date if last else service.calendar.previous_month_end(clock.today())
    others = service.notices.exclude(pk=notice.pk).terms()
    results = []
    for terms in (others, [*others, replace(notice.terms, effective_date=day)]):
        settings = FUND.in_force(terms, day, service.code)
        dates = sizing.month_end_dates(service.calendar, FUND.build(settings), day) if settings else None
        results.append(_work(service, settings, dates, day) if dates else _NO_FUND)
    before, after = results
    members = sorted({*before["contributions"], *after["contributions"]})
    return as_json(
        {
            "service": service.code,
            "determination_date": day,
            **{name: _compared(before[name], after[name]) for name in ("size", "total_contributions")},
            "contributions": {
                member: _compared(*(result["contributions"].get(member, ZERO) for result in results))
                for member in members
            },
        }
    )


_NO_FUND: dict[str, Any] = {"size": ZERO, "total_contributions": ZERO, "contributions": {}}


def _compared(before: str | Decimal, after: str | Decimal) -> dict[str, Any]:
    return {"without": before, "with": after, "change": Decimal(after) - Decimal(before)}


def _work(service: Service, settings: Mapping[str, Setting], dates: sizing.Dates, day: date) -> dict[str, Any]:
    if not dates.window:
        raise MissingData(f"{service} goes live after {day}.")
    last_load = newest_load()
    basis = inputs.record_figures(service, settings, dates.window) | {
        "calendar": as_json(asdict(dates)),
        "contributors": inputs.contributors_on(inputs.accounts_of(service), day),
    }
    return jobs[MONTH_END].work(Run(job=MONTH_END, service=service, date=day, basis=basis, last_load=last_load))
