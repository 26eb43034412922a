"""The one four-eyes mechanism. These change the item in memory; the caller has locked it, and saves it."""

from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from typing import TypeVar

from django.db import transaction

from clearing import clock
from clearing.errors import Forbidden, Refused
from clearing.models import FourEyes, State, User
from clearing.models.four_eyes import UNAPPROVED
from clearing.models.grants import ADMINISTRATOR, Grant, roles_of
from clearing.operations.acting import Actor
from clearing.roles import RIGHTS, Right

T = TypeVar("T")
_FOR_SIGNING_IN = (Grant.Kind.PASSWORD, Grant.Kind.IDENTITY, Grant.Kind.SECOND_FACTOR)


def hands(actor: Actor, right: Right | None = None) -> set[int]:
    """The ids of the users who have a hand in what the actor does: their own, and the makers of their grants."""
    if actor.user is None:
        return set()
    return {actor.user.pk}.union(*(grant.makers for grant in grants_behind(actor, right)))


def grants_behind(actor: Actor, right: Right | None = None) -> list[Grant]:
    """The unconfirmed grants that the actor acts with. No role is one, if a confirmed role gives the `right` used."""
    user, token_id = actor.person, actor.token.pk if actor.token else None
    unconfirmed = Grant.objects.filter(user=user).exclude(state=Grant.State.CONFIRMED).select_related("user")
    grants = [grant for grant in unconfirmed.order_by("pk") if _is_used(grant, user, token_id)]
    sure = roles_of(user) - {grant.detail for grant in grants if grant.kind == Grant.Kind.ROLE}
    if right and any(role == ADMINISTRATOR or right in RIGHTS[role] for role in sure):
        return [grant for grant in grants if grant.kind != Grant.Kind.ROLE]
    return grants


def _is_used(grant: Grant, user: User, token_id: int | None) -> bool:
    if grant.kind == Grant.Kind.TOKEN:
        return grant.token_id == token_id
    if token_id and grant.kind in _FOR_SIGNING_IN:
        return False
    if grant.state == Grant.State.WAITING:
        return True
    # It has ended, but a request that was already under way still acts as the user that it read.
    if grant.kind == Grant.Kind.ROLE:
        return grant.detail in roles_of(user) - roles_of(grant.user)
    return user.password != grant.user.password


def need_other_hands(actor: Actor, item: object, makers: Collection[int], since: datetime, if_own: str) -> None:
    """Refuse an approver who is not a second person to the `makers` of an item that dates from `since`."""
    if actor.person.pk in makers:
        given = Grant.objects.filter(user__in=makers, makers__contains=[actor.person.pk]).exclude(user=actor.person)
        if named := _named(each for each in given.exclude(closed_at__lt=since).order_by("pk") if each != item):
            if_own += f" What is done under your grant before it is confirmed stays yours: {named}."
        raise Forbidden(if_own)
    if named := _named(each for each in grants_behind(actor, Right.APPROVE) if not set(each.makers).isdisjoint(makers)):
        raise Forbidden(
            f"Someone who had a hand in {item} has one in your access too, so you are not a second person. "
            f"Another approver or administrator must first confirm {named}."
        )


def _named(grants: Iterable[Grant]) -> str:
    return " and ".join(f"{grant} ({grant.summary})" for grant in grants)


def expect(item: FourEyes, *states: State) -> None:
    if item.state not in states:
        raise Refused(f"{item} is {item.state}, not {' or '.join(states)}.")


def touch(item: FourEyes, actor: Actor) -> None:
    """The actor shaped the item: it is a draft again, and nobody with a hand in that can ever approve it."""
    item.makers = sorted({*item.makers, *hands(actor, Right.PREPARE)})
    item.state = State.DRAFT
    item.reviewed_by = item.reviewed_at = item.approved_by = item.approved_at = None


def review(item: FourEyes, actor: Actor) -> None:
    expect(item, State.DRAFT)
    touch(item, actor)
    item.state, item.reviewed_by, item.reviewed_at = State.REVIEWED, actor.person, clock.now()


def submit(item: FourEyes, actor: Actor) -> None:
    """A person's own entry is as good as reviewed. A system's waits for a person to answer for it."""
    touch(item, actor)
    if actor.may(Right.PREPARE):
        review(item, actor)


def approve(item: FourEyes, actor: Actor) -> None:
    expect(item, State.REVIEWED)
    own = f"You entered, adjusted or reviewed {item}, so someone else must approve it."
    need_other_hands(actor, item, item.makers, item.created_at, own)
    item.state, item.approved_by, item.approved_at = State.APPROVED, actor.person, clock.now()


def reject(item: FourEyes) -> None:
    expect(item, *UNAPPROVED)
    item.state = State.REJECTED


def all_or_none(items: Iterable[T], step: Callable[[T], object]) -> None:
    """Take the step for each item. If any is refused, raise with every refusal, so that the whole is undone."""
    items, refusals = list(items), []
    for item in items:
        try:
            with transaction.atomic():
                step(item)
        except Refused as refusal:
            refusals.append(refusal)
    if len(items) == 1 and refusals:
        raise refusals[0]
    if refusals:
        kinds = {type(refusal) for refusal in refusals}
        kind = kinds.pop() if len(kinds) == 1 else Refused
        message = f"{len(refusals)} of the {len(items)} were refused, so none was changed."
        raise kind(message, [refusal.message for refusal in refusals])
