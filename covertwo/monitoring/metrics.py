"""Prometheus metrics. No label holds a member, an account or a user, and no value is an amount.

The state of the work is read from PostgreSQL at each scrape, so every web server gives the same answer. Requests are
counted in files that one server's processes share.
"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from django.conf import settings
from django.db.models import Count, Min, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector

from clearing import clock
from clearing.models import Alert, Call, Hold, Message, Run, State
from clearing.operations.holds import causes
from clearing.operations.running.jobs import jobs
from clearing.rules.membership import SERVICES
from covertwo.signin import lockout

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_OF_THIS_PROCESS = CollectorRegistry()
_REQUESTS = Counter("covertwo_requests", "Requests answered", ["view", "method", "status"], registry=_OF_THIS_PROCESS)
_SECONDS = Histogram(
    "covertwo_request_seconds",
    "Time taken to answer",
    ["view"],
    buckets=(0.05, 0.15, 0.4, 1, 3, 10, 60),
    registry=_OF_THIS_PROCESS,
)


def count_request(request: HttpRequest, response: HttpResponse, seconds: float) -> None:
    view = request.resolver_match.view_name if request.resolver_match else "none"  # A path could name a member.
    _REQUESTS.labels(view, request.method if request.method in _METHODS else "other", response.status_code).inc()
    _SECONDS.labels(view).observe(seconds)


def refusal(request: HttpRequest) -> HttpResponse | None:
    if not settings.METRICS_TOKEN:
        return JsonResponse({"status": "set COVERTWO_METRICS_TOKEN to turn metrics on"}, status=404)
    if not constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"):
        return JsonResponse({"status": "wrong token"}, status=401, headers={"WWW-Authenticate": "Bearer"})
    return None


def answer(up: dict[str, bool]) -> HttpResponse:
    requests: Any = MultiProcessCollector(None) if "PROMETHEUS_MULTIPROC_DIR" in os.environ else _OF_THIS_PROCESS
    parts = _gauge("up", "Whether a part is known to work", ["part"], {(part,): ok for part, ok in up.items()})
    found = _Collected([parts, *(_work() if up["database"] else ()), *requests.collect()])
    return HttpResponse(generate_latest(found), content_type=CONTENT_TYPE_LATEST)


@dataclass(frozen=True)
class _Collected:
    metrics: list[Metric]

    def collect(self) -> list[Metric]:
        return self.metrics


def _work() -> Iterator[Metric]:
    states = (State.DRAFT, State.REVIEWED, State.APPROVED, State.ISSUED)
    calls = _counts(Call.objects.filter(state__in=states), account__service__code=SERVICES, state=states)
    yield _gauge("calls", "Calls not yet settled or ended", ["service", "state"], calls)
    overdue = _counts(Call.objects.overdue(), account__service__code=SERVICES)
    yield _gauge("overdue_calls", "Calls unpaid after their deadline", ["service"], overdue)

    held = _counts(Hold.objects.open().biting(), cause=causes)
    yield _gauge("open_holds", "Holds that stop money leaving", ["cause"], held)
    live = Run.objects.exclude(state=Run.State.SUPERSEDED)
    runs = _counts(live, service__code=SERVICES, job=jobs, state=(Run.State.DONE, Run.State.BLOCKED))
    yield _gauge("runs", "Runs that are not superseded", ["service", "kind", "state"], runs)

    mail = Message.objects.filter(state=Message.State.WAITING).aggregate(count=Count("pk"), oldest=Min("created_at"))
    waited = (clock.now() - mail["oldest"]).total_seconds() if mail["oldest"] else 0
    alerts = Alert.objects.filter(acknowledged_at=None).count()
    yield _gauge("waiting_emails", "E-mails not yet sent", [], {(): mail["count"]})
    yield _gauge("oldest_waiting_email_seconds", "How long the oldest has waited", [], {(): waited})
    yield _gauge("open_alerts", "Alerts not yet acknowledged", [], {(): alerts})
    yield _gauge("locked_names", "Names now locked out of signing in", [], {(): lockout.in_force().count()})


def _counts(records: QuerySet[Any], **by: Iterable[str]) -> dict[tuple[str, ...], float]:
    """With a zero for each combination that has none, since an absent series cannot be alerted on."""
    found = {tuple(row[:-1]): row[-1] for row in records.order_by().values_list(*by).annotate(Count("pk"))}
    return dict.fromkeys(product(*by.values()), 0) | found


def _gauge(name: str, meaning: str, labels: list[str], values: dict[tuple[str, ...], float]) -> Metric:
    gauge = GaugeMetricFamily(f"covertwo_{name}", meaning, labels=labels)
    for key, value in values.items():
        gauge.add_metric([str(each) for each in key], value)
    return gauge
