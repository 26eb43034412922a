"""Grants of access: recording who gave them, ending them, and a second person's confirmation."""

from collections.abc import Collection
from typing import Any

from clearing import clock
from clearing.errors import Forbidden, Invalid, Refused
from clearing.models import Token, User
from clearing.models.grants import Grant, GrantQuerySet
from clearing.operations import four_eyes
from clearing.operations.acting import Actor, acting
from clearing.roles import Right


def record(actor: Actor, user: User, kind: Grant.Kind, detail: str = "", token: Token | None = None) -> None:
    """Inside an operation, before it ends any grant: the actor may be resting on that one."""
    makers = four_eyes.hands(actor, Right.ADMINISTER)
    # A command has no hands, and a member's system can never be one of the two people.
    if makers - {user.pk} and not user.member_id:
        with acting(actor, Right.ADMINISTER, "grant"):
            Grant.objects.create(
                user=user, kind=kind, detail=detail, token=token, granted_by=actor.person, makers=sorted(makers)
            )


def end(**which: Any) -> None:
    """Inside an operation that takes away what these gave."""
    Grant.objects.filter(state=Grant.State.WAITING, **which).update(state=Grant.State.ENDED, closed_at=clock.now())


def waiting() -> GrantQuerySet:
    """Those that someone should confirm, oldest first."""
    return Grant.objects.waiting().whole().order_by("pk")


def confirm_grants(actor: Actor, ids: Collection[int], reason: str = "") -> list[Grant]:
    """A grant's terms never change, so its id is enough to say what the confirmer saw."""
    # Whoever has the command line can make any user, so may vouch for one too.
    with acting(actor, Right.APPROVE if actor.user else Right.ADMINISTER, "confirm", reason):
        chosen = list(Grant.objects.filter(pk__in=ids).select_for_update().order_by("pk"))
        if not ids or len(chosen) != len(set(ids)):
            raise Invalid("Choose one or more grants that exist.")
        four_eyes.all_or_none(chosen, lambda grant: _confirm(actor, grant))
        return chosen


def _confirm(actor: Actor, grant: Grant) -> None:
    if grant.state != Grant.State.WAITING:
        raise Refused(f"{grant} is {grant.state}, not waiting.")
    if actor.user == grant.user:
        raise Forbidden(f"{grant} was made to you, so someone else must confirm it.")
    if actor.user:
        own = f"You had a hand in {grant}, so someone else must confirm it."
        four_eyes.need_other_hands(actor, grant, [*grant.makers, grant.user_id], grant.granted_at, own)
    grant.state, grant.closed_at, grant.confirmed_by = Grant.State.CONFIRMED, clock.now(), actor.user
    grant.save()
