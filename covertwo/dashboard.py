"""The home page: what waits for the person, what is blocked, and where each fund stands."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import HttpRequest

from clearing import clock
from clearing.admin.desk import Desk, user_of
from clearing.models import Alert, Call, Entry, Member, Notice, Run, Service, User
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.runs import staleness
from defaultfund.operations.contributions import MONTH_END, in_force
from defaultfund.operations.inputs import fund_settings


def add_to(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    user = user_of(request)
    funds = [fund for service in Service.objects.all() if (fund := _fund(service))]
    alerts = Alert.objects.filter(acknowledged_at=None).order_by("-pk")
    return context | {
        "is_empty": not Member.objects.exists(),
        "funds": funds,
        "blocked": [fund["latest"] for fund in funds if fund["latest"] and fund["latest"].state == Run.State.BLOCKED],
        "work": list(_work(user)),
        "overdue": Call.objects.whole().overdue().order_by("due_at")[:20],
        "alerts": alerts.select_related("call", "run__service")[:20],
        "alert_buttons": _desk(Alert).buttons(user, alerts),
    }


def _desk(model: Any) -> Desk:
    return admin.site.get_model_admin(model)  # type: ignore[return-value]


def _fund(service: Service) -> dict[str, Any] | None:
    today = clock.today()
    if not fund_settings(service, today):
        return None
    runs = service.runs.filter(job=MONTH_END).exclude(state=Run.State.SUPERSEDED)
    latest = runs.order_by("-date", "-pk").first()
    return {
        "service": service,
        "in_force": in_force(service, today),
        "latest": latest,
        "stale": latest and latest.state == Run.State.DONE and staleness(latest),
        "calls": latest.calls.values_list("state").annotate(Count("pk")).order_by("state") if latest else [],
        "month_end": service.calendar.month_end(today),
    }


def _work(user: User) -> Iterator[dict[str, Any]]:
    def offer(model: Any, what: str, records: QuerySet[Any], about: Any = None, **query: Any) -> Iterator[Any]:
        if buttons := [each for each in _desk(model).buttons(user, records, **query) if each.leads]:
            yield {"what": what, "about": about, "buttons": buttons}

    unissued = Call.objects.unissued()
    for run in Run.objects.filter(pk__in=unissued.values("run")).select_related("service").order_by("service"):
        yield from offer(Call, "Calls of", unissued.filter(run=run), run, run=run.pk)
    for call in unissued.filter(run=None).whole():
        yield from offer(Call, f"{call.account.member}:", unissued.filter(pk=call.pk), call, id=call.pk)
    yield from offer(Entry, "Ledger entries", Entry.objects.filter(state__in=UNAPPROVED))
    notices = Notice.objects.filter(state__in=UNAPPROVED)
    for notice in notices.select_related("service"):
        yield from offer(Notice, f"{notice.service}:", notices.filter(pk=notice.pk), notice, id=notice.pk)
