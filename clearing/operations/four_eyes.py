"""The one four-eyes mechanism. These change the item in memory; the caller has locked it, and saves it."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from django.db import transaction

from clearing import clock
from clearing.errors import Forbidden, Refused
from clearing.models import FourEyes, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.acting import Actor
from clearing.roles import Right

T = TypeVar("T")


def hands(actor: Actor) -> set[int]:
    """The ids of the users who have a hand in what the actor does."""
    return {actor.user.pk} if actor.user else set()


def expect(item: FourEyes, *states: State) -> None:
    if item.state not in states:
        raise Refused(f"{item} is {item.state}, not {' or '.join(states)}.")


def touch(item: FourEyes, actor: Actor) -> None:
    """The actor shaped the item: it is a draft again, and they can never approve it."""
    if actor.user:
        item.makers = sorted({*item.makers, actor.user.pk})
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
    if actor.person.pk in item.makers:
        raise Forbidden(f"You entered, adjusted or reviewed {item}, so someone else must approve it.")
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
