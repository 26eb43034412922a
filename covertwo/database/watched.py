"""A connection to PostgreSQL that notices when it has gone silent, and leaves no lock behind.

A long statement and a wait for a lock are silent too, so a plain time-out would break them. Instead, a connection that
has heard nothing for a while opens another, and asks whether its backend is still at work.
"""

import logging
import math
import time
from collections.abc import Generator
from contextlib import closing, suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple, Self

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from clearing import keep_alive

log = logging.getLogger(__name__)


class Limits(NamedTuple):
    """In seconds: how long the client bears with a silent server, and the server with a silent client."""

    silence: float = 20
    abandoned: float = 900


class _Backend(NamedTuple):
    pid: int
    started: datetime  # A pid alone may be another's by now.


_DEFAULT_LIMITS = Limits()
_CLIENT_OPTIONS = {
    "connect_timeout": 10,
    "keepalives_idle": keep_alive.IDLE_SECONDS,
    "keepalives_interval": keep_alive.INTERVAL_SECONDS,
    "keepalives_count": keep_alive.PROBES,
}
_NOT_FOR_LIBPQ = ("context", "cursor_factory", "prepare_threshold")
_LONGEST_SETTING = 2**31 - 1
_INTRODUCE = """
    SELECT pid, backend_start, ARRAY(SELECT set_config(name, value, false) FROM unnest(%s::text[], %s::text[]) AS
        wanted (name, value))
    FROM pg_stat_get_activity(pg_backend_pid())
"""
_AT_WORK = """
    SELECT 1 FROM pg_stat_activity
    WHERE pid = %s AND backend_start = %s AND wait_event_type IS DISTINCT FROM 'Client'
"""
_END = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = %s AND backend_start = %s"
# PostgreSQL's own limits on idleness miss a backend whose client went silent in the middle of a statement, as in COPY.
_BLOCKERS_AWAITING_CLIENT = """
    SELECT pid, backend_start, query_start, bytes_processed
    FROM pg_stat_activity LEFT JOIN pg_stat_progress_copy USING (pid)
    WHERE pid = ANY (pg_blocking_pids(%s)) AND usename = session_user AND application_name LIKE 'covertwo%%'
        AND state = 'active' AND wait_event_type = 'Client' AND query_start < now() - %s
"""

# The backends of the connections that this process gave up. Each keeps its locks until it is ended.
_given_up: set[_Backend] = set()


class WatchedConnection(psycopg.Connection[Any]):
    _limits = _DEFAULT_LIMITS
    _backend: _Backend | None = None
    _address: str
    _blockers: frozenset[tuple[Any, ...]] = frozenset()

    @classmethod
    def open(cls, url: str = "", limits: Limits = _DEFAULT_LIMITS, autocommit: bool = False, **options: Any) -> Self:
        """Takes what `psycopg.connect` takes."""
        adapting = {name: options.pop(name) for name in _NOT_FOR_LIBPQ if name in options}
        given = conninfo_to_dict(url, **options)
        connection = cls._plain(make_conninfo("", **_CLIENT_OPTIONS | given), limits, **adapting)
        try:
            connection._end_those_given_up()
            connection._introduce()
        except BaseException:
            connection.close()
            raise
        connection.autocommit = autocommit
        return connection

    @classmethod
    def _plain(cls, address: str, limits: Limits, **options: Any) -> Self:
        """Until it knows its backend it asks after none, and just times out."""
        connection = cls.connect(address, autocommit=True, **options)
        connection._address, connection._limits = address, limits
        return connection

    def _introduce(self) -> None:
        milliseconds = min(math.ceil(self._limits.abandoned * 1000), _LONGEST_SETTING)
        wanted = {
            "idle_in_transaction_session_timeout": milliseconds,
            "idle_session_timeout": milliseconds,  # Some locks outlast a transaction.
            "tcp_user_timeout": milliseconds,
            "tcp_keepalives_idle": keep_alive.IDLE_SECONDS,
            "tcp_keepalives_interval": keep_alive.INTERVAL_SECONDS,
            "tcp_keepalives_count": keep_alive.PROBES,
        }
        ((pid, started, _),) = self.execute(_INTRODUCE, [list(wanted), list(map(str, wanted.values()))])
        self._backend = _Backend(pid, started)
        # An address may stand for several servers, and only this one knows the backend.
        info = self.info
        self._address = make_conninfo(self._address, host=info.host, hostaddr=info.hostaddr, port=info.port)

    def _end_those_given_up(self) -> None:
        for backend in _given_up.copy():
            self.execute(_END, backend)
            _given_up.discard(backend)

    def wait(self, gen: Generator[Any, Any, Any], *arguments: Any, **options: Any) -> Any:
        return super().wait(self._watching(gen), *arguments, **options)

    def _watching(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg wakes an exchange several times a second, and tells it whether the socket is ready."""
        try:
            awaited, since, doubted = next(exchange), time.monotonic(), False
            while True:
                if ready := (yield awaited):
                    since, doubted = time.monotonic(), False
                elif time.monotonic() - since > self._limits.silence / 2:
                    # It takes two doubts running, since at the first the answer may be on its way.
                    at_work = self._may_be_at_work()
                    if doubted and not at_work:
                        self._give_up()
                    since, doubted = time.monotonic(), not at_work
                awaited = exchange.send(ready)
        except StopIteration as end:
            return end.value

    def _may_be_at_work(self) -> bool:
        if self._backend is None:
            return False
        try:
            with self._aside() as aside:
                aside._end_those_given_up()
                self._end_stalled_blockers(aside, self._backend)
                return aside.execute(_AT_WORK, self._backend).fetchone() is not None
        except psycopg.Error as error:
            # The server's own refusal, as when it has no connection to spare. It may well be working on the statement.
            return "FATAL" in str(error)

    def _end_stalled_blockers(self, aside: Self, backend: _Backend) -> None:
        """Only those that have got no further since the last look, so that a long backup or restore goes on."""
        found = aside.execute(_BLOCKERS_AWAITING_CLIENT, [backend.pid, timedelta(seconds=self._limits.abandoned)])
        earlier, self._blockers = self._blockers, frozenset(found)
        for pid, started, *_ in earlier & self._blockers:
            log.warning("PostgreSQL's backend %s holds a lock for a client that went silent, and is ended", pid)
            aside.execute(_END, [pid, started])

    def _give_up(self) -> None:
        self.pgconn.finish()
        if self._backend:
            log.warning("The connection to PostgreSQL's backend %s went silent, and is given up", self._backend.pid)
            _given_up.add(self._backend)
            with suppress(psycopg.Error), self._aside() as aside:  # Failing that, the next connection does it.
                aside._end_those_given_up()
        raise psycopg.OperationalError(f"the connection was silent for {self._limits.silence:g} seconds")

    def _aside(self) -> "closing[Self]":
        address = make_conninfo(self._address, connect_timeout=max(2, round(self._limits.silence / 4)))
        return closing(self._plain(address, self._limits))
