"""Locks that last until the transaction ends. Take `inputs` before `services`, so that nothing deadlocks."""

from collections.abc import Iterable

from django.db import connection

_INPUTS, _SERVICE = 22_001, 22_002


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


def _take(function: str, space: int, key: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s::integer, %s::integer)", [space, key])
