"""What a month end rests on: recorded as its basis, and read back from that basis."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from datetime import date
from operator import itemgetter
from typing import Any

from django.db.models import Q

from clearing.errors import MissingData
from clearing.models import Affiliation, FxRate, Member, Notice, Run, Service
from clearing.operations.versions import Loading, loads_behind, save_versions
from clearing.rules import membership
from clearing.rules.parameters import Setting
from clearing.rules.values import as_json
from defaultfund.models import IcsMargin
from defaultfund.rules import sizing
from defaultfund.rules.cover_two import DayFigures
from defaultfund.rules.parameters import FUND
from margins.models import InitialMargin, StressLoss
from margins.operations import StoredFigures, usage


def save_ics_margins(loading: Loading) -> None:
    members, services = Member.objects.in_bulk(field_name="code"), Service.objects.in_bulk(field_name="code")
    rows = [
        IcsMargin(
            date=row["date"], member=members[row["member"]], service=services[row["service"]], amount=row["ics_margin"]
        )
        for row in loading.table.rows
    ]
    save_versions(loading, IcsMargin, rows)


def fund_settings(service: Service, day: date) -> dict[str, Setting]:
    """Empty if the service has no fund on that day."""
    return FUND.in_force(Notice.objects.filter(service=service).terms(), day)


def accounts_of(service: Service) -> list[membership.Account]:
    rows = service.accounts.values_list("code", "member__code", "kind", "market", "opened", "closed")
    return [membership.Account(*row) for row in sorted(rows, key=itemgetter(0))]


def contributors_on(accounts: list[membership.Account], day: date) -> list[str]:
    defaults = dict(Member.objects.exclude(default_date=None).values_list("code", "default_date"))
    return sizing.contributors(accounts, defaults, day)


def record_basis(service: Service, day: date) -> dict[str, Any]:
    """Only what can move the result goes in, so that an unrelated change never undoes an approval."""
    sizing.check_determination_date(service.calendar, day)
    settings = fund_settings(service, day)
    if not settings:
        raise MissingData(f"No approved notice gives {service.code} a fund on {day}.")
    parameters = FUND.build(settings)
    dates = sizing.month_end_dates(service.calendar, parameters, day)

    accounts = accounts_of(service)
    margins, losses = (usage(model, service, dates.window) for model in (InitialMargin, StressLoss))
    used = [each for each in accounts if each.code in margins.accounts or each.code in losses.accounts]
    affiliations = Affiliation.objects.filter(
        Q(since=None) | Q(since__lte=day), member__code__in={each.member for each in used}
    ).select_related("member")
    foreign = margins.foreign | losses.foreign
    rates = FxRate.objects.current().filter(date__in=dates.window).values_list("pk", "date", "currency")
    references = {setting.notice for setting in settings.values()}
    return as_json(
        {
            "calendar": asdict(dates),
            "parameters": {name: asdict(setting) for name, setting in settings.items()},
            "notices": [each.pk for each in service.notices.approved() if each.reference in references],
            "contributors": contributors_on(accounts, day),
            "accounts": [asdict(replace(each, closed=None) if each.is_open(day) else each) for each in used],
            "groups": [asdict(each.as_value()) for each in affiliations.order_by("pk")]
            if parameters.cover_unit == "group"
            else [],
            "loads": {
                "initial_margins": margins.loads,
                "stress_losses": losses.loads,
                "ics_margins": loads_behind(IcsMargin.objects.current().filter(service=service, date__in=dates.window)),
                "fx_rates": loads_behind(
                    FxRate.objects.filter(pk__in=[pk for pk, *needed in rates if tuple(needed) in foreign])
                ),
            },
        }
    )


def settings_of(run: Run) -> dict[str, Setting]:
    return {name: Setting(**setting) for name, setting in run.basis["parameters"].items()}


def dates_of(run: Run) -> sizing.Dates:
    calendar = run.basis["calendar"]
    window, pre_advice = (tuple(map(date.fromisoformat, calendar[name])) for name in ("window", "pre_advice"))
    return sizing.Dates(window, pre_advice, date.fromisoformat(calendar["call"]))


def membership_of(run: Run) -> sizing.Membership:
    return sizing.Membership(
        {each["code"]: membership.Account(**_dated(each, "opened", "closed")) for each in run.basis["accounts"]},
        [membership.Affiliation(**_dated(each, "since")) for each in run.basis["groups"]],
        run.basis["contributors"],
    )


def days_of(run: Run) -> Iterator[DayFigures]:
    stored = StoredFigures([each["code"] for each in run.basis["accounts"]], run.last_load)
    ics = IcsMargin.objects.as_of(run.last_load).filter(service=run.service).values_list("member__code", "amount")
    rates = FxRate.objects.as_of(run.last_load).values_list("currency", "units_per_eur")
    for day in dates_of(run).window:
        yield DayFigures(
            day, stored.margins(day), stored.losses(day), dict(ics.filter(date=day)), dict(rates.filter(date=day))
        )


def _dated(values: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {**values, **{name: date.fromisoformat(values[name]) for name in names if values[name]}}
