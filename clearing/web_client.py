"""Asking other systems over HTTP, on connections with keep-alive."""

from typing import Any, TypeVar

from requests import Session
from requests.adapters import HTTPAdapter
from urllib3.connection import HTTPConnection

from clearing.keep_alive import SOCKET_OPTIONS

_Session = TypeVar("_Session", bound=Session)
_OPTIONS = [*HTTPConnection.default_socket_options, *SOCKET_OPTIONS]


class _Adapter(HTTPAdapter):
    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, socket_options=_OPTIONS, **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, socket_options=_OPTIONS, **options)


def kept_alive(session: _Session) -> _Session:
    for scheme in ("http://", "https://"):
        session.mount(scheme, _Adapter())
    return session
