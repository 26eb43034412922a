"""Each request's id, log line and measurements."""

import logging
import re
import time
import uuid
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.functional import empty

from covertwo.monitoring import logs, metrics

HEADER = "X-Request-ID"
_FIT_TO_LOG = re.compile(r"[A-Za-z0-9._-]{1,64}")

log = logging.getLogger(__name__)


def observe_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        given = request.headers.get(HEADER, "")
        request_id = given if _FIT_TO_LOG.fullmatch(given) else uuid.uuid4().hex
        outer, start = logs.context.set({"request_id": request_id}), time.monotonic()
        try:
            response = get_response(request)
            if not request.path.startswith(str(settings.STATIC_URL)):
                _record(request, response, time.monotonic() - start)
        finally:
            logs.context.reset(outer)
        response[HEADER] = request_id
        return response

    return middleware


def _record(request: HttpRequest, response: HttpResponse, seconds: float) -> None:
    metrics.count_request(request, response, seconds)
    user = getattr(request, "user", None)
    known = getattr(user, "_wrapped", None) is not empty  # Looking the user up now could fail, as the request may have.
    fields = {
        "method": request.method,
        "path": request.path,  # Not the query, which can hold a provider's code.
        "status": response.status_code,
        "ms": round(seconds * 1000),
        "user": getattr(user, "username", None) or None if known else None,
    }
    log.info("Request", extra=fields)
