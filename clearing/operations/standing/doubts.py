"""The hold on standing data that changes after it has been used."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time
from typing import Any

from django.db import models

from clearing import clock
from clearing.models import Affiliation, Hold, Member, Service
from clearing.models.holds import about
from clearing.operations import four_eyes, holds, locks
from clearing.operations.standing import dating, uses
from clearing.operations.standing.matters import GROUP, Editor, Matter, Values, matters_of
from clearing.rules.calendar import ONE_DAY, paris_time

STANDING_DATA = "standing-data"


@contextmanager
def watching(record: models.Model, changes: dict[str, Any], editor: Editor) -> Iterator[None]:
    """Around a change to a record, which is still as it was. It raises, replaces or ends the holds that follow."""
    subjects, names = [record] if record.pk else [], set(changes)
    if isinstance(record, Affiliation):
        members = (getattr(record, "member", None), changes.get("member"))
        subjects, names = list({each for each in members if each}), {GROUP}
    watched: list[tuple[Any, Matter, Values]] = [
        (subject, matter, matter.values(subject))
        for subject in subjects
        for matter in matters_of(type(subject))
        if names.intersection(matter.fields)
    ]
    yield
    for subject, matter, before in watched:
        if (after := matter.values(subject)) != before:
            _doubt(subject, matter, before, after, editor)


def _key(record: models.Model, matter: str) -> str:
    return f"{about(record)}:{matter}"


def _open(record: models.Model, matter: str) -> "models.QuerySet[Hold]":
    return Hold.objects.open().filter(cause=STANDING_DATA, key=_key(record, matter))


def _doubt(record: Any, matter: Matter, before: Values, after: Values, editor: Editor) -> None:
    """A change on top of one that is in doubt is measured from the last value that was not, and keeps its makers."""
    locks.holds()
    makers = four_eyes.hands(editor.actor)
    if earlier := _open(record, matter.name).first():
        before, makers = {**before, **earlier.detail["before"]}, makers | set(earlier.makers)
        why = "It was changed again, and a new hold stands." if matter.is_doubt(before, after) else CAUSE.gone
        _open(record, matter.name).update(state=Hold.State.ENDED, ended_at=clock.now(), reason=why)
    if not (matter.is_doubt(before, after) and (earlier or matter.is_used(record, before, editor))):
        return
    model, reach = type(record), matter.reach(record, before, after)
    changed = [name for name in matter.fields if before[name] != after[name]]
    labels = {name: GROUP if name == GROUP else dating.label_of(model, name) for name in changed}

    def worded(values: Values) -> str:
        words = {name: dating.in_words(Affiliation if name == GROUP else model, name, values[name]) for name in changed}
        return "; ".join(f"{labels[name]}: {words[name]}" for name in changed)

    holds.raise_hold(
        Hold(
            cause=STANDING_DATA,
            key=_key(record, matter.name),
            summary=f"{_named(record)} has changed since it was used: {', '.join(labels.values())}.",
            before=worded(before),
            after=worded(after),
            member=reach.member,
            service=reach.service,
            accounts=reach.accounts,
            about=about(record),
            detail={
                "before": {name: before[name] for name in changed},
                "accounts": reach.accounts,
                "funds": reach.funds,
                "isin": reach.isin,
            },
            makers=sorted(makers),
        )
    )


def _named(record: Any) -> str:
    return f"{record._meta.verbose_name.capitalize()} {getattr(record, 'code', record)}"


def _with_accounts(standing: Sequence[Hold]) -> Sequence[Hold]:
    """Only a change or a second person ends one, but collateral and positions move meanwhile."""
    isins = {hold.detail["isin"] for hold in standing} - {""}
    resting, funds = uses.resting_on(isins) if isins else {}, defaultdict(list)
    for service, account in uses.funds_of({pk for hold in standing for pk in hold.detail["funds"]}):
        funds[service].append(account)
    for hold in standing:
        shared = (account for service in hold.detail["funds"] for account in funds[service])
        hold.accounts = sorted({*hold.detail["accounts"], *shared, *resting.get(hold.detail["isin"], ())})
    return standing


CAUSE = holds.Cause(
    label="Standing data changed",
    remedy="Change it back, or have an approver who had no hand in the change confirm it.",
    gone="It was changed back.",
    find=_with_accounts,
)


def undone_on(service: Service, day: date) -> list[int]:
    """The service's holds that stood on that day, and ended because their change was undone or replaced."""
    undone = Hold.objects.filter(
        cause=STANDING_DATA,
        state=Hold.State.ENDED,
        raised_at__lt=paris_time(day + ONE_DAY, time.min),
        ended_at__gte=paris_time(day, time.min),
    )
    if not undone.exists():
        return []
    return sorted(undone.covering(service.collateral_accounts.all()).values_list("pk", flat=True))


def addresses_of(member: Member) -> list[str]:
    """Where its advices go: its e-mail address, and until a change to that is confirmed, the old one too."""
    old = [detail["before"]["email"][0][1] for detail in _open(member, "email").values_list("detail", flat=True)]
    return [each for each in (member.email, *old) if each]
