"""Locks that last until the transaction ends. Take `inputs`, then `services`, then `holds`, so that nothing deadlocks.

Those on parts, requests and the outbox are tried, never waited for. PostgreSQL frees a lock when its process dies.
"""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import connection

_INPUTS, _SERVICE, _PART, _REQUEST, _OUTBOX, _KEY, _HOLDS = range(22_001, 22_008)


def changing_inputs() -> None:
    """One writer at a time, so that load ids are in the order of their commits."""
    _take("pg_advisory_xact_lock", _INPUTS, 0)


def reading_inputs() -> None:
    """No load, record or notice changes under the holder."""
    _take("pg_advisory_xact_lock_shared", _INPUTS, 0)


def services(ids: Iterable[int]) -> None:
    """The holder alone changes these services' runs, calls and ledger, and their inputs hold still."""
    reading_inputs()
    for pk in sorted(set(ids)):
        _take("pg_advisory_xact_lock", _SERVICE, pk)


def holds() -> None:
    """The holder alone raises, ends and lifts holds."""
    _take("pg_advisory_xact_lock", _HOLDS, 0)


def try_part(pk: int) -> bool:
    return _take("pg_try_advisory_xact_lock", _PART, pk)


def holding_key(key: str) -> AbstractContextManager[bool]:
    """Before any other. Two keys may share a lock, which only makes them take turns."""
    return _for_the_block("pg_advisory_lock", _KEY, zlib.crc32(key.encode()) >> 1)


def trying_request(pk: int) -> AbstractContextManager[bool]:
    return _for_the_block("pg_try_advisory_lock", _REQUEST, pk)


def trying_outbox(channel: int) -> AbstractContextManager[bool]:
    return _for_the_block("pg_try_advisory_lock", _OUTBOX, channel)


@contextmanager
def _for_the_block(function: str, space: int, key: int) -> Iterator[bool]:
    """Whether the lock was free. It lasts for the block, which takes several transactions."""
    mine = _take(function, space, key)
    try:
        yield mine
    finally:
        if mine:
            _take("pg_advisory_unlock", space, key)


def request_holder(pk: int) -> int | None:
    """The id of the PostgreSQL backend that holds the request's lock."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pid FROM pg_locks JOIN pg_database ON pg_database.oid = database "
            "WHERE datname = current_database() AND locktype = 'advisory' AND classid = %s AND objid = %s AND granted",
            [_REQUEST, pk],
        )
        return next((pid for (pid,) in cursor), None)


def _take(function: str, space: int, key: int) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s::integer, %s::integer)", [space, key])
        return cursor.fetchone()[0] is not False
