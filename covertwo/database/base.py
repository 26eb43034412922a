"""Django's PostgreSQL backend, on watched connections. Django looks for it under this file's name."""

from functools import partial
from types import SimpleNamespace

import psycopg
from django.conf import settings
from django.db.backends.postgresql import base

from covertwo.database.watched import Limits, WatchedConnection

_connect = partial(WatchedConnection.open, limits=Limits(settings.SILENCE_SECONDS, settings.ABANDONED_SECONDS))


class DatabaseWrapper(base.DatabaseWrapper):
    Database = SimpleNamespace(**vars(psycopg) | {"connect": _connect})  # type: ignore[assignment]
