"""The month-end job, as `clearing` runs it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from clearing.models import CollateralAccount, Run, Service
from clearing.operations.parameters import settings_on
from clearing.operations.valuing.holdings import quotes_on
from clearing.rules.calendar import paris_date, paris_time
from clearing.rules.collateral import quotes_as_json
from clearing.rules.money import ZERO
from clearing.rules.record import Record
from clearing.rules.values import as_json
from defaultfund.operations import admissions, contributions, doubts, explanation, inputs
from defaultfund.operations.fund_job import FundJob
from defaultfund.rules import recorded, report, sizing
from defaultfund.rules.cover_two import DayFigures
from defaultfund.rules.parameters import FUND


class MonthEnd(FundJob):
    label = "Month end"
    template = "defaultfund/month_end.html"

    def due(self, service: Service, now: datetime) -> tuple[date, None] | None:
        """The latest determination date whose run time has come, if the service had a fund and members then."""
        calendar, today = service.calendar, paris_date(now)
        for day in (calendar.month_end(today), calendar.previous_month_end(today)):
            settings = settings_on(FUND, service, day)
            if settings and paris_time(day, FUND.build(settings).run_time) <= now:
                members = calendar.is_live(day) and inputs.contributors_on(inputs.accounts_of(service), day)
                return (day, None) if members else None
        return None

    def basis(self, service: Service, day: date, at: time | None) -> dict[str, Any]:
        sizing.check_determination_date(service.calendar, day)
        settings = inputs.fund_settings(service, day)
        dates = sizing.month_end_dates(service.calendar, FUND.build(settings), day)
        return inputs.record_figures(service, settings, dates.window) | {
            "calendar": as_json(asdict(dates)),
            **doubts.record_absent(service, dates.window),
            "contributors": inputs.contributors_on(inputs.accounts_of(service), day),
            "quotes": quotes_as_json(quotes_on(service, day, True, CollateralAccount.Purpose.FUND)),
        }

    def days(self, record: Record) -> Sequence[date]:
        return recorded.dates_of(record).window

    def compute(self, record: Record, inputs: Iterable[DayFigures]) -> dict[str, Any]:
        return recorded.month_end(record, inputs)

    def draft(self, run: Run, only: CollateralAccount | None = None) -> list[str]:
        withheld = contributions.draft_contributions(run, only)
        admissions.draft_admissions(run.service, only=only)
        return withheld

    def required(self, result: Mapping[str, Any], account: CollateralAccount) -> Decimal:
        return Decimal(result["contributions"].get(account.member.code, ZERO))

    def explain(self, run: Run) -> dict[str, Any]:
        return explanation.explain(run)

    def as_table(self, result: Mapping[str, Any]) -> str:
        return report.as_table(result)
