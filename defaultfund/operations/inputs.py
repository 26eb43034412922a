"""What the fund's jobs rest on, as a run's basis records it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any

from django.db.models import Q

from clearing.errors import MissingData
from clearing.models import Affiliation, FxRate, Member, Run, Service
from clearing.operations.loading.versions import Loading, loads_behind, save_versions
from clearing.operations.parameters import as_basis, settings_on
from clearing.operations.standing.dating import spells_of
from clearing.rules import membership
from clearing.rules.parameters import Setting
from clearing.rules.values import as_json
from defaultfund.models import IcsMargin
from defaultfund.rules import recorded, sizing
from defaultfund.rules.parameters import FUND
from margins.models import InitialMargin, StressLoss
from margins.operations.figures import usage
from margins.operations.fund_inputs import incomplete_days


def save_ics_margins(loading: Loading) -> None:
    members, services = Member.objects.in_bulk(field_name="code"), Service.objects.in_bulk(field_name="code")
    rows = [
        IcsMargin(
            date=row["date"], member=members[row["member"]], service=services[row["service"]], amount=row["ics_margin"]
        )
        for row in loading.table.rows
    ]
    save_versions(loading, IcsMargin, rows)


def accounts_of(service: Service) -> list[membership.Account]:
    """One that changed hands on a date comes once for each owner."""
    return spells_of(service)


def joined_after(accounts: list[membership.Account], day: date) -> set[str]:
    opened_since = {each.member for each in accounts if each.opened and each.opened > day}
    return opened_since - membership.members_on(accounts, day)


def contributors_on(accounts: list[membership.Account], day: date) -> list[str]:
    defaults = dict(Member.objects.exclude(default_date=None).values_list("code", "default_date"))
    return sizing.contributors(accounts, defaults, day)


def fund_settings(service: Service, day: date) -> dict[str, Setting]:
    if not (settings := settings_on(FUND, service, day)):
        raise MissingData(f"No approved notice gives {service.code} a fund on {day}.")
    return settings


def record_figures(service: Service, settings: Mapping[str, Setting], days: Sequence[date]) -> dict[str, Any]:
    """Only what can move the days' losses goes in, so that an unrelated change never undoes an approval."""
    last = days[-1]
    margins, losses = (usage(model, service, days) for model in (InitialMargin, StressLoss))
    used = [each for each in spells_of(service, last) if each.code in margins.accounts or each.code in losses.accounts]
    affiliations = Affiliation.objects.filter(
        Q(since=None) | Q(since__lte=last), member__code__in={each.member for each in used}
    ).select_related("member")
    by_group = settings["cover_unit"].value == "group"
    foreign = margins.foreign | losses.foreign
    rates = FxRate.objects.current().filter(date__in=days).values_list("pk", "date", "currency")
    needed_rates = FxRate.objects.filter(pk__in=[pk for pk, day, currency in rates if (day, currency) in foreign])
    return as_json(
        as_basis(service, settings)
        | {
            "accounts": [asdict(replace(each, closed=None) if each.is_open(last) else each) for each in used],
            "groups": [asdict(each.as_value()) for each in affiliations.order_by("pk")] if by_group else [],
            "incomplete_days": incomplete_days(service, days),
            "loads": {
                "initial_margins": margins.loads,
                "stress_losses": losses.loads,
                "ics_margins": loads_behind(IcsMargin.objects.current().filter(service=service, date__in=days)),
                "fx_rates": loads_behind(needed_rates),
            },
        }
    )


def dates_of(run: Run) -> sizing.Dates:
    return recorded.dates_of(run.record)
