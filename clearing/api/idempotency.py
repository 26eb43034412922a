"""`Idempotency-Key`: a write that is sent again gets its first answer, and does nothing."""

import hashlib
import json
import re
from collections.abc import Callable
from typing import Any, cast

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from django.utils.crypto import salted_hmac
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.errors import Fault, Invalid, Refused
from clearing.models import User
from clearing.operations.requests import once

HEADER, REPLAYED = "Idempotency-Key", "Idempotent-Replayed"
KEY = "[!-~]{1,255}"


def once_for_its_key(
    handler: Callable[..., Response], refuse: Callable[[Exception], Response], together: bool
) -> Callable[..., Response]:
    def handle(request: Request, *args: Any, **options: Any) -> Response:
        key, answers = request.headers[HEADER], []
        if not re.fullmatch(KEY, key):
            raise Invalid(
                "The key is not valid.", [Fault("expected 1 to 255 ASCII characters, with no space", column=HEADER)]
            )

        def write() -> tuple[int, str] | None:
            try:
                answers.append(handler(request, *args, **options))
            except Refused as refusal:
                answers.append(refuse(refusal))  # Raising would also undo the record of a blocked run.
                return None
            return answers[0].status_code, JSONRenderer().render(_without_secret(answers[0].data)).decode()

        if earlier := once(cast(User, request.user), key, _fingerprint(request), write, together):
            return Response(json.loads(earlier.answer), earlier.status, headers={REPLAYED: "true"})
        return answers[0]

    return handle


def _without_secret(answer: Any) -> Any:
    return {**answer, "secret": None} if isinstance(answer, dict) and "secret" in answer else answer


def _fingerprint(request: Request) -> str:
    """Of what was sent rather than its bytes, since a client picks a new multipart boundary each time."""
    data: Any = request.data
    if isinstance(data, dict):
        data = dict(data.lists() if isinstance(data, QueryDict) else data.items())
        if "password" in data:  # Keyed, so that it cannot be guessed from what is stored.
            data["password"] = salted_hmac(HEADER, str(data["password"]), algorithm="sha256").hexdigest()
    sent = [request.method, request.path, sorted(request.query_params.lists()), data]
    return hashlib.sha256(json.dumps(sent, sort_keys=True, default=_digest).encode()).hexdigest()


def _digest(value: Any) -> Any:
    if isinstance(value, UploadedFile):
        digest = hashlib.sha256()
        for chunk in value.chunks():
            digest.update(chunk)
        value.seek(0)
        return [value.name, digest.hexdigest()]
    return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else str(value)
