"""Reading the parameters that approved notices put in force."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from operator import attrgetter
from typing import Any, TypeVar

from clearing.models import Run, Service, State
from clearing.rules.parameters import Section, Setting

T = TypeVar("T")


def settings_on(section: Section[Any], service: Service, day: date) -> dict[str, Setting]:
    """It reads the database each time, unless the caller has prefetched the service's notices."""
    approved = [notice for notice in service.notices.all() if notice.state == State.APPROVED]
    terms = [notice.terms for notice in sorted(approved, key=attrgetter("approval_order"))]
    return section.in_force(terms, day, service.code)


def parameters_on(section: Section[T], service: Service, day: date) -> T:
    return section.build(settings_on(section, service, day))


def as_basis(service: Service, settings: Mapping[str, Setting]) -> dict[str, Any]:
    """The settings and their notices, as a run's basis holds them."""
    references = {setting.notice for setting in settings.values()}
    return {
        "parameters": {name: asdict(setting) for name, setting in settings.items()},
        "notices": [each.pk for each in service.notices.approved() if each.reference in references],
    }


def settings_of(run: Run) -> dict[str, Setting]:
    return run.record.settings


def listed_for(run: Run, *sections: Section[Any]) -> list[Any]:
    """The run's parameters with their notices, for its page."""
    notices = {notice.reference: notice for notice in run.notices.all()}
    return [row for section in sections for row in section.listed(settings_of(run), notices)]
