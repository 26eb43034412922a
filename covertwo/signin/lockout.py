"""Locking a name after repeated failures. The count is a row, so every process shares it and Redis plays no part."""

import logging
import math
from collections.abc import Callable
from datetime import timedelta

from django.db.models import QuerySet

from clearing import clock
from clearing.errors import Refused
from clearing.models import Token, User
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.alerts import raise_alert
from clearing.roles import Right
from covertwo.models import Lockout

FAILURES = 5
MINUTES = 15
REMEMBERED = timedelta(days=1)
SIGN_IN = Actor("(sign-in)", "page")

log = logging.getLogger(__name__)


def attempt(name: str, is_right: Callable[[], bool], if_wrong: str) -> None:
    """Try a password or a code. One name's attempts take turns, so that guessing in parallel gains nothing."""
    with acting(SIGN_IN, Right.ADMINISTER, "lock out"):
        count, _ = Lockout.objects.select_for_update().get_or_create(name_digest=_digest(name))
        refuse_if_locked(name)
        if is_right():
            return
        _count_failure(count, User.objects.filter(username__iexact=name).first())
    refuse_if_locked(name)
    raise Refused(if_wrong)


def _count_failure(count: Lockout, user: User | None) -> None:
    now = clock.now()
    count.failures = 1 if count.failed_at < now - REMEMBERED else count.failures + 1
    count.user, count.failed_at = user, now
    log.warning("Wrong password or code", extra={"user": user and user.username, "failures": count.failures})
    if count.failures >= FAILURES:
        count.failures, count.locked_until = 0, now + timedelta(minutes=MINUTES)
        if user:
            message = f"{user} was locked out for {MINUTES} minutes, after {FAILURES} wrong passwords or codes."
            raise_alert(f"locked out:{user.pk}:{clock.today()}", message)
    count.save()


def in_force() -> QuerySet[Lockout]:
    return Lockout.objects.filter(locked_until__gt=clock.now())


def refuse_if_locked(name: str) -> None:
    if (lock := in_force().filter(name_digest=_digest(name)).first()) and lock.locked_until:
        minutes = math.ceil((lock.locked_until - clock.now()) / timedelta(minutes=1))
        raise Refused(f"Too many failed attempts. Try again in {minutes} min, or ask an administrator to unlock you.")


def forgive(user: User) -> None:
    """Only after a whole sign-in: were a right password enough, its holder could guess codes for ever."""
    Lockout.objects.filter(name_digest=_digest(user.username)).update(failures=0)
    Lockout.objects.filter(failed_at__lt=clock.now() - REMEMBERED).delete()


def unlock(actor: Actor, user: User, reason: str) -> bool:
    """Returns whether the user was locked out."""
    with acting(actor, Right.ADMINISTER, "unlock", reason):
        need_reason(reason, "Unlocking a user")
        return bool(in_force().filter(name_digest=_digest(user.username)).update(locked_until=None))


def _digest(name: str) -> str:
    return Token.digest_of(name.lower())
