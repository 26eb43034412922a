"""Doing an API write once for each key, and counting a token's requests."""

from collections.abc import Callable
from contextlib import nullcontext

from django.db import connection, transaction

from clearing import clock
from clearing.errors import Refused
from clearing.models import IdempotencyKey, Token, TokenUse, User
from clearing.operations import locks


class KeyReused(Refused):
    code = "key_reused"


def once(
    user: User, key: str, fingerprint: str, write: Callable[[], tuple[int, str] | None], together: bool
) -> IdempotencyKey | None:
    """The earlier write with this key; or None, having done this one. `write` gives None if it was refused.

    A repeat that comes meanwhile waits. With `together`, the write and its key are one transaction.
    """
    with locks.holding_key(f"{user.pk} {key}"), transaction.atomic() if together else nullcontext():
        if earlier := IdempotencyKey.objects.filter(user=user, key=key).first():
            if earlier.fingerprint != fingerprint:
                raise KeyReused("This Idempotency-Key was used for a different request. Nothing was changed.")
            return earlier
        if done := write():
            IdempotencyKey.objects.create(user=user, key=key, fingerprint=fingerprint, status=done[0], answer=done[1])
    return None


def count_request(token: Token) -> int:
    """How many the token has made in this minute, with this one."""
    table, minute = TokenUse._meta.db_table, clock.now().replace(second=0, microsecond=0)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} AS used (token_id, minute, requests) VALUES (%s, %s, 1) "
            "ON CONFLICT (token_id) DO UPDATE SET minute = excluded.minute, "
            "requests = CASE WHEN used.minute = excluded.minute THEN used.requests + 1 ELSE 1 END RETURNING requests",
            [token.pk, minute],
        )
        return cursor.fetchone()[0]
