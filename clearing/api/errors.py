"""One shape for every error: `{"error": {"code", "message", "faults"}}`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response

from clearing.errors import Fault, Forbidden, Invalid, Refused

_STATUS = {Invalid.code: 400, Forbidden.code: 403}
_CODES = {400: Invalid.code, 401: "not_authenticated", 403: Forbidden.code, 404: "not_found"}


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    from rest_framework.views import exception_handler  # That module imports this one, through the settings.

    if isinstance(error, ValidationError):
        error = Invalid("The request is not valid.", _faults(error.detail))
    if isinstance(error, Refused):
        return Response(_body(error.code, error.message, error.faults), _STATUS.get(error.code, 409))
    response = exception_handler(error, context)
    if response is not None:
        detail = response.data["detail"]
        response.data = _body(_CODES.get(response.status_code, detail.code), str(detail), [])
    return response


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    message = "There is no such route. Routes start with /api/v1/ and end with a slash."
    return JsonResponse(_body("not_found", message, []), status=404)


def _body(code: str, message: str, faults: list[Fault]) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "faults": [asdict(fault) for fault in faults]}}


def _faults(detail: Any, path: tuple[str, ...] = ()) -> Iterator[Fault]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _faults(inner, path if name == "non_field_errors" else (*path, str(name)))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _faults(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        yield Fault(str(detail), column=".".join(path) or None)
