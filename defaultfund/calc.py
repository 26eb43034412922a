"""Month end straight from files, with no database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from clearing.errors import Invalid, MissingData
from clearing.feeds import overrides
from clearing.feeds.reference import ACCOUNTS, CALENDARS, FX_RATES, MEMBERS, account_of, calendar_of
from clearing.reading.batch import Batch
from clearing.rules.membership import Affiliation
from defaultfund.feeds import ICS_MARGINS
from defaultfund.rules import sizing
from defaultfund.rules.cover_two import DayFigures
from defaultfund.rules.parameters import FUND
from defaultfund.rules.published import PUBLISHED
from defaultfund.rules.report import as_result
from margins.feeds.figures import INITIAL_MARGINS, STRESS_LOSSES, losses_by_account
from margins.rules.figures import Margin

FEEDS = (CALENDARS, MEMBERS, ACCOUNTS, FX_RATES, INITIAL_MARGINS, STRESS_LOSSES, ICS_MARGINS)


def calculate(batch: Batch, parameters_toml: bytes, service: str | None, day: date) -> dict[str, Any]:
    batch.need(MEMBERS, ACCOUNTS)
    batch.check(known={})
    service = service or _only_service(batch)

    calendar = calendar_of(batch.rows(CALENDARS), service)
    sizing.check_determination_date(calendar, day)
    notices = [PUBLISHED[service].terms] if service in PUBLISHED else []
    settings = FUND.in_force([*notices, overrides.read(parameters_toml, day, [FUND])], day, service)
    if not settings:
        raise MissingData(f"No notice gives {service} a fund on {day}. Put its [fund] parameters in {overrides.FILE}.")
    parameters = FUND.build(settings)

    accounts = {row["account"]: account_of(row) for row in batch.rows(ACCOUNTS) if row["service"] == service}
    members = batch.rows(MEMBERS)
    membership = sizing.Membership(
        accounts,
        [Affiliation(row["member"], row["group"], row["group_from"]) for row in members],
        sizing.contributors(accounts.values(), {row["member"]: row["default_date"] for row in members}, day),
    )
    dates = sizing.month_end_dates(calendar, parameters, day)
    days = _days(batch, service, set(accounts), dates.window)
    return as_result(service, sizing.size_fund(parameters, dates, membership, days), settings)


def _only_service(batch: Batch) -> str:
    services = sorted({row["service"] for row in batch.rows(ACCOUNTS)})
    if len(services) != 1:
        raise Invalid(f"Name the service with --service; the accounts are in {', '.join(services) or 'none'}.")
    return services[0]


def _days(batch: Batch, service: str, accounts: set[str], window: Sequence[date]) -> Iterator[DayFigures]:
    margins: dict[date, dict[str, Any]] = defaultdict(dict)
    losses: dict[date, dict[str, Any]] = defaultdict(dict)
    ics: dict[date, dict[str, Any]] = defaultdict(dict)
    rates: dict[date, dict[str, Any]] = defaultdict(dict)
    for row in batch.rows(INITIAL_MARGINS):
        if row["account"] in accounts:
            margins[row["date"]][row["account"]] = Margin(row["initial_margin"], row["currency"])
    for (day, account), vector in losses_by_account(batch.of(STRESS_LOSSES)).items():
        if account in accounts:
            losses[day][account] = vector
    for row in batch.rows(ICS_MARGINS):
        if row["service"] == service:
            ics[row["date"]][row["member"]] = row["ics_margin"]
    for row in batch.rows(FX_RATES):
        rates[row["date"]][row["currency"]] = row["units_per_eur"]
    return (DayFigures(day, margins[day], losses[day], ics[day], rates[day]) for day in window)
