from collections.abc import Iterator
from typing import Any

from django.http import HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header


def download(name: str, content: bytes | memoryview | Iterator[str], media_type: str) -> Any:
    """A response that a browser saves, and never shows as a page of this site."""
    response = StreamingHttpResponse if isinstance(content, Iterator) else HttpResponse
    headers = {"Content-Disposition": content_disposition_header(True, name), "Cache-Control": "no-store"}
    return response(content, content_type=media_type, headers=headers)
