"""The month-end job, as `clearing` runs it."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from clearing.models import Run, Service
from clearing.rules.calendar import paris_date, paris_time
from defaultfund.operations import contributions, explanation, inputs
from defaultfund.rules import report, sizing
from defaultfund.rules.parameters import FUND


class MonthEnd:
    label = "Month end"
    template = "defaultfund/month_end.html"

    def due(self, service: Service, now: datetime) -> date | None:
        """The latest determination date whose run time has come, if the service had a fund and members then."""
        calendar, today = service.calendar, paris_date(now)
        for day in (calendar.month_end(today), calendar.previous_month_end(today)):
            settings = inputs.fund_settings(service, day)
            if settings and paris_time(day, FUND.build(settings).run_time) <= now:
                live = calendar.go_live is None or calendar.go_live <= day
                return day if live and inputs.contributors_on(inputs.accounts_of(service), day) else None
        return None

    def basis(self, service: Service, day: date) -> dict[str, Any]:
        return inputs.record_basis(service, day)

    def work(self, run: Run) -> dict[str, Any]:
        settings = inputs.settings_of(run)
        sized = sizing.size_fund(
            FUND.build(settings), inputs.dates_of(run), inputs.membership_of(run), inputs.days_of(run)
        )
        return report.as_result(run.service.code, sized, settings)

    def draft(self, run: Run) -> list[str]:
        return contributions.draft_contributions(run)

    def explain(self, run: Run) -> dict[str, Any]:
        return explanation.explain(run)

    def as_table(self, result: Mapping[str, Any]) -> str:
        return report.as_table(result)
