"""Holds: raising them, ending them when their cause is gone, and lifting them. A new doubt is a new `Cause`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import cast

from clearing import clock, registry
from clearing.errors import Invalid, Refused
from clearing.models import Hold
from clearing.operations import four_eyes, locks
from clearing.operations.acting import TIMETABLE, Actor, acting, need_reason
from clearing.roles import Right

Finder = Callable[[Sequence[Hold]], Iterable[Hold]]


@dataclass(frozen=True)
class Cause:
    label: str
    remedy: str  # What a person can do about it, as a sentence.
    gone: str  # What has happened when it ends by itself, as a sentence.
    # Given the cause's open holds, the doubts that stand now: those of them that still do, and new ones unsaved.
    # A key names one doubt with one pair of values, since an approver lifts just what they were shown.
    find: Finder
    liftable: bool = True
    routine: bool = False  # Whether the timetable ends it on any normal day, so that nobody is asked to lift it.
    # Whether it doubts that money is there. Such a hold does not stop staff taking that credit out of the books.
    doubts_a_credit: bool = False


causes = cast("dict[str, Cause]", registry.labelled_causes)


def as_long_as(stands: Callable[[Hold], bool]) -> Finder:
    """For a cause whose holds are raised by the operation that makes the doubt."""
    return lambda holds: filter(stands, holds)


def raise_hold(hold: Hold) -> Hold:
    """Inside an operation. A doubt that is already open raises nothing."""
    locks.holds()
    if earlier := Hold.objects.open().filter(cause=hold.cause, key=hold.key).first():
        return earlier
    hold.save()
    return hold


def refresh(figures: bool = True, credits: bool = True) -> None:
    """Inside an operation, once it has its other locks: bring the holds into line with what is stored now.

    Open holds are always looked at again. An operation that cannot raise a new doubt about figures, or about credits,
    saves the search for one.
    """
    locks.holds()
    standing: dict[str, dict[str, Hold]] = defaultdict(dict)
    for hold in Hold.objects.open().order_by("pk"):
        standing[hold.cause][hold.key] = hold
    for name, cause in causes.items():
        if not (own := standing[name]) and not (credits if cause.doubts_a_credit else figures):
            continue
        covered = {key: hold.accounts for key, hold in own.items()}
        found = {each.key: each for each in cause.find(list(own.values()))}
        if gone := [hold.pk for key, hold in own.items() if key not in found]:
            Hold.objects.filter(pk__in=gone).update(state=Hold.State.ENDED, ended_at=clock.now(), reason=cause.gone)
        for key in own.keys() & found.keys():
            if set(found[key].accounts) != set(covered[key]):
                Hold.objects.filter(pk=own[key].pk).update(accounts=sorted(found[key].accounts))
        if new := [each for key, each in found.items() if key not in own]:
            Hold.objects.bulk_create(_not_lifted(name, new), 500)


def _not_lifted(cause: str, doubts: list[Hold]) -> Iterator[Hold]:
    earlier = Hold.objects.filter(cause=cause, key__in=[each.key for each in doubts], state=Hold.State.LIFTED)
    lifted = set(earlier.values_list("key", flat=True))
    for doubt in doubts:
        if doubt.key not in lifted:
            doubt.cause, doubt.accounts, doubt.makers = cause, sorted(doubt.accounts), sorted(doubt.makers)
            yield doubt


def refresh_due() -> None:
    """Some doubts come or go only with the passing of time."""
    with acting(TIMETABLE, Right.RUN, "timetable"):
        locks.reading_inputs()
        refresh()


def lift_holds(actor: Actor, ids: Collection[int], reason: str) -> list[Hold]:
    """A hold's values never change, so its id is enough to say what the approver saw."""
    with acting(actor, Right.APPROVE, "lift", reason):
        need_reason(reason, "Lifting a hold")
        locks.reading_inputs()
        locks.holds()
        holds = list(Hold.objects.filter(pk__in=ids).order_by("pk"))
        if not ids or len(holds) != len(set(ids)):
            raise Invalid("Choose one or more holds that exist.")
        four_eyes.all_or_none(holds, lambda hold: _lift(actor, hold, reason))
        return holds


def _lift(actor: Actor, hold: Hold, reason: str) -> None:
    cause = causes[hold.cause]
    if hold.state != Hold.State.OPEN:
        raise Refused(f"{hold} has already {'been lifted' if hold.lifted_by_id else 'ended'}.")
    if not cause.liftable:
        raise Refused(f"{hold} cannot be lifted. {cause.remedy}")
    own = f"You had a hand in the cause of {hold}, so someone else must lift it."
    four_eyes.need_other_hands(actor, hold, hold.makers, hold.raised_at, own)
    hold.state, hold.ended_at, hold.lifted_by, hold.reason = (
        Hold.State.LIFTED,
        clock.now(),
        actor.person,
        reason.strip(),
    )
    hold.save()
