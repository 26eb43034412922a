"""What probes and Prometheus ask."""

from collections.abc import Callable

import redis
from django.conf import settings
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from redis.backoff import NoBackoff
from redis.retry import Retry

from covertwo.monitoring import heartbeats, metrics

View = Callable[[HttpRequest], HttpResponse]
OK, DOWN, UNKNOWN = "ok", "down", "unknown"
SECONDS_TO_ANSWER = 2


def answer_health_checks(get_response: View) -> View:
    """Middleware, because a probe comes over plain HTTP and under a host name that the site would refuse."""
    probes: dict[str, View] = {"/health/": _health, "/ready/": _readiness, "/metrics": _metrics, "/metrics/": _metrics}
    return lambda request: probes.get(request.path, get_response)(request)


def _health(request: HttpRequest) -> HttpResponse:
    """Whether staff can work, for which they need only the database."""
    return JsonResponse({"status": "ok"}) if _database() == OK else JsonResponse({"status": "no database"}, status=503)


def _readiness(request: HttpRequest) -> HttpResponse:
    """Whether the timetable is running too."""
    parts = _parts()
    if set(parts.values()) == {OK}:
        return JsonResponse({"status": "ok"} | parts)
    return JsonResponse({"status": "not ready"} | parts, status=503)


def _metrics(request: HttpRequest) -> HttpResponse:
    return metrics.refusal(request) or metrics.answer({part: state == OK for part, state in _parts().items()})


def _parts() -> dict[str, str]:
    parts = {"database": _database(), "redis": _redis(), "beat": UNKNOWN, "worker": UNKNOWN}
    if parts["database"] == parts["redis"] == OK:
        alive = heartbeats.alive()
        parts["beat"] = OK if heartbeats.BEAT in alive else DOWN
        # A worker shows itself only when beat asks it to.
        parts["worker"] = OK if heartbeats.WORKER in alive else DOWN if heartbeats.BEAT in alive else UNKNOWN
    return parts


def _database() -> str:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return DOWN
    return OK


def _redis() -> str:
    patience = {"socket_timeout": SECONDS_TO_ANSWER, "socket_connect_timeout": SECONDS_TO_ANSWER}
    # The address is Celery's too, which spells a socket's database number in its own way.
    address = settings.CELERY_BROKER_URL.replace("redis+socket://", "unix://").replace("virtual_host=", "db=")
    try:
        with redis.Redis.from_url(address, retry=Retry(NoBackoff(), 0), **patience) as client:
            client.ping()
    except redis.RedisError:
        return DOWN
    return OK
