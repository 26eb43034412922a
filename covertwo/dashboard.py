"""The home page: what waits for the person, what is blocked, and where each fund and margin day stands."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Count, F, QuerySet
from django.http import HttpRequest

from clearing import clock, registry
from clearing.admin.calls import LogTelephoneCall
from clearing.admin.desk import Button, Desk, user_of
from clearing.models import Alert, BankPayment, Call, Entry, Member, Notice, Run, Service, User
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.parameters import settings_on
from clearing.operations.runs import staleness
from defaultfund.operations.contributions import MONTH_END, in_force
from defaultfund.operations.fund_check import FUND_CHECK
from defaultfund.rules.parameters import FUND
from margins.admin.scenarios import Revise
from margins.models import Scenario
from margins.operations.cover import END_OF_DAY, INTRADAY
from margins.operations.scenarios import due_for_review
from margins.operations.sessions import todays_sessions


def add_to(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    user, latest = user_of(request), _latest_runs()
    services = list(Service.objects.all())
    alerts = Alert.objects.filter(acknowledged_at=None).order_by("-pk")
    days = [
        [service, *(latest.get((service.pk, job)) for job in (END_OF_DAY, INTRADAY, FUND_CHECK))]
        for service in services
    ]
    return context | {
        "is_empty": not Member.objects.exists(),
        "funds": [fund for service in services if (fund := _fund(service, latest.get((service.pk, MONTH_END))))],
        "days": [(service, runs) for service, *runs in days if any(runs)],
        "sessions": todays_sessions(),
        "blocked": [run for run in latest.values() if run.missing],
        "work": list(_work(user)),
        "overdue": Call.objects.whole().overdue().order_by("due_at")[:20],
        "alerts": alerts[:20],
        "alert_buttons": _desk(Alert).buttons(user, alerts),
    }


def _desk(model: Any) -> Desk:
    return admin.site.get_model_admin(model)  # type: ignore[return-value]


def _latest_runs() -> dict[tuple[int, str], Run]:
    live = Run.objects.exclude(state=Run.State.SUPERSEDED).select_related("service").defer("standing")
    newest = live.order_by("service_id", "job", "-date", F("time").desc(), "-pk").distinct("service_id", "job")
    return {(run.service_id, run.job): run for run in newest}


def _fund(service: Service, latest: Run | None) -> dict[str, Any] | None:
    today = clock.today()
    if not settings_on(FUND, service, today):
        return None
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
        if buttons := _desk(model).next_steps(user, records, **query):
            yield {"what": what, "about": about, "buttons": buttons}

    unissued = Call.objects.unissued()
    runs = Run.objects.filter(pk__in=unissued.values("run")).select_related("service")
    for run in runs.defer("basis", "standing", "result").order_by("-date", "service"):
        yield from offer(Call, "Calls of", unissued.filter(run=run), run, run=run.pk)
    for kind, label in registry.call_kind_choices():
        yield from offer(Call, label, unissued.filter(run=None, kind=kind), kind=kind)
    for call in Call.objects.to_telephone().whole()[:50]:
        if user.may(LogTelephoneCall.right):
            buttons = [Button(LogTelephoneCall.label, _desk(Call).url("step", LogTelephoneCall.name, id=call.pk), True)]
            yield {
                "what": f"Ring {call.account.member} on {call.account.member.phone}:",
                "about": call,
                "buttons": buttons,
            }
    yield from offer(Entry, "Ledger entries", Entry.objects.filter(state__in=UNAPPROVED))
    yield from offer(Scenario, "Stress scenarios", Scenario.objects.filter(state__in=UNAPPROVED))
    for scenario in due_for_review() if user.may(Revise.right) else ():
        buttons = [Button(Revise.label, _desk(Scenario).url("step", Revise.name, id=scenario.pk), True)]
        yield {"what": f"Yearly review due on {scenario.review_due}:", "about": scenario, "buttons": buttons}
    payments = BankPayment.objects.filter(state=BankPayment.State.WAITING)
    for payment in payments.order_by("pk")[:20]:
        yield from offer(BankPayment, "Unmatched:", payments.filter(pk=payment.pk), payment, id=payment.pk)
    notices = Notice.objects.filter(state__in=UNAPPROVED)
    for notice in notices.select_related("service"):
        yield from offer(Notice, f"{notice.service}:", notices.filter(pk=notice.pk), notice, id=notice.pk)
