"""What every operation starts with: who is acting, whether they may, one transaction, and the audit context."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from django.db import connection, transaction

from clearing import clock
from clearing.errors import Fault, Forbidden, Invalid
from clearing.models import Token, User
from clearing.roles import SYSTEM_RIGHTS, Right
from clearing.rules import values

LONGEST_REASON = 2000


@dataclass(frozen=True)
class Actor:
    name: str
    door: str  # page, api, command or task
    user: User | None = None
    token: Token | None = None  # What the user came in with, unless they signed in.

    @classmethod
    def of(cls, user: User, door: str, token: Token | None = None) -> "Actor":
        return cls(user.username, door, user, token)

    def may(self, right: Right) -> bool:
        return self.user.may(right) if self.user else right in SYSTEM_RIGHTS

    @property
    def person(self) -> User:
        if self.user is None:
            raise Forbidden("Only a signed-in person can do this.")
        return self.user


# The brackets cannot be in a username.
TIMETABLE = Actor("(timetable)", "task")
INSTALLER = Actor("(installation)", "command")


@contextmanager
def acting(actor: Actor, right: Right, action: str, reason: str = "") -> Iterator[None]:
    if not actor.may(right):
        raise Forbidden(f"{actor.name} has no role that may {right}.")
    if len(reason) > LONGEST_REASON or "\x00" in reason:
        raise Invalid(f"A reason is plain text of at most {LONGEST_REASON} characters.")
    context = {"actor": actor.name, "door": actor.door, "action": action, "reason": reason.strip()}
    with transaction.atomic():
        outer = _set_context(json.dumps(context | {"at": clock.now().isoformat()}))
        yield
        _set_context(outer)


def _set_context(context: str) -> str:
    """The audit trigger reads this setting. Returns what it was."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT coalesce(current_setting('covertwo.acting', true), ''), set_config('covertwo.acting', %s, true)",
            [context],
        )
        return cursor.fetchone()[0]


def need_business_date(day: date, column: str) -> None:
    """Hold a date from a form or the API to the range that files have."""
    try:
        values.iso_date(day.isoformat())
    except ValueError as expected:
        raise Invalid(f"{day} is out of range.", [Fault(f"expected {expected}", column=column)]) from None


def need_reason(reason: str, doing: str) -> None:
    if not reason.strip():
        raise Invalid(f"{doing} needs a reason.", [Fault("a reason is required", column="reason")])
