"""The standing data whose change is a doubt: which fields go together, when they count as used, and what they reach."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q

from clearing import clock
from clearing.models import CollateralAccount, MarginAccount, Member, Security, Service
from clearing.operations.acting import Actor
from clearing.operations.standing import dating, uses
from clearing.operations.standing.dating import Timeline
from clearing.roles import Right
from clearing.rules.membership import CLIENT, HOUSE

Values = Mapping[str, Timeline]
GROUP = "group"  # Not a column of the member: its group memberships give it.


@dataclass
class Editor:
    """Who changes records, for the length of one form or file."""

    actor: Actor
    right: Right
    reason: str = ""

    @cached_property
    def used_securities(self) -> set[str]:
        """Found once, since a file may change thousands."""
        return uses.used_securities()


@dataclass(frozen=True)
class Reach:
    """What a hold covers. The accounts behind `funds` and `isin` are found afresh while it is open."""

    member: Member | None = None
    service: Service | None = None
    accounts: list[int] = field(default_factory=list)
    funds: list[int] = field(default_factory=list)  # Services' ids.
    isin: str = ""


@dataclass(frozen=True)
class Matter:
    """Fields that one hold speaks for. Its functions take the record, and its values before and after."""

    name: str
    fields: tuple[str, ...]
    is_used: Callable[[Any, Values, Editor], bool]
    reach: Callable[[Any, Values, Values], Reach]
    is_doubt: Callable[[Values, Values], bool] = lambda before, after: before != after

    def values(self, record: Any) -> dict[str, Timeline]:
        if self.name != GROUP:
            return dating.timelines_of(record, self.fields)
        # A fresh query, since a file's members come with theirs prefetched.
        groups = dict(record.affiliations.values_list("since", "group"))
        return {GROUP: dating.timeline(({None: ""} | groups).items())}


def _member_is_used(member: Member, *_: Any) -> bool:
    return uses.member_is_used(member)


def _services_of(member: Member) -> list[int]:
    return sorted(set(member.collateral_accounts.values_list("service", flat=True)))


def _whole_member(member: Member, *_: Values) -> Reach:
    return Reach(member=member)


def _its_funds(member: Member, *_: Values) -> Reach:
    return Reach(funds=_services_of(member))


def _member_and_funds(member: Member, *_: Values) -> Reach:
    """Back among the contributors, it takes a share from the others."""
    return Reach(member=member, funds=_services_of(member))


def _default_is_eased(before: Values, after: Values) -> bool:
    was, now = (each["default_date"][0][1] for each in (before, after))
    return was is not None and (now is None or now > was)


def _service_is_used(service: Service, *_: Any) -> bool:
    return service.runs.filter(result__isnull=False).exists()


def _go_live_reach(service: Service, *_: Values) -> Reach:
    """It cuts the fund's window. Put in the future, it stops the closes too."""
    return Reach(funds=[service.pk]) if service.calendar.is_live(clock.today()) else Reach(service=service)


def _as_it_is(account: MarginAccount, values: Values, day: date) -> MarginAccount:
    return dating.turn_to(MarginAccount(pk=account.pk, code=account.code), values, day)


def _makes_a_member(account: MarginAccount) -> bool:
    """Whether, without it, there may be a day on which its owner does not belong to the service."""
    others = MarginAccount.objects.filter(member=account.member, service=account.service, closed=None)
    as_old = Q(opened=None) | Q(opened__lte=account.opened) if account.opened else Q(opened=None)
    return not others.filter(as_old, dated_values=None).exclude(pk=account.pk).exists()


def _account_is_used(account: MarginAccount, before: Values, _: Editor) -> bool:
    if uses.has_figures(MarginAccount.objects.filter(pk=account.pk)):
        return True
    was = _as_it_is(account, before, clock.today())
    own = CollateralAccount.objects.filter(member=was.member, service=was.service)
    if was.kind == CLIENT and uses.has_money(own.filter(code=dating.collateral_code(was))):
        return True
    # With no figure, it may still be why a minimum contribution or deposit is due.
    return _makes_a_member(was) and uses.has_money(own)


def _account_reach(account: MarginAccount, before: Values, after: Values) -> Reach:
    days = [date.min, *dating.dates_in([*before.values(), *after.values()])]
    datable = dating.datable(MarginAccount)
    moved = [day for day in days if any(_differs(before[name], after[name], day) for name in datable)]
    sides = [_as_it_is(account, values, day) for day in (*moved, clock.today()) for values in (before, after)]
    codes, funds = {dating.collateral_code(each) for each in sides}, set()
    sized = bool(moved) or before["service"] != after["service"]
    sized = sized and uses.has_figures(MarginAccount.objects.filter(pk=account.pk), for_fund=True)
    joins_or_leaves = any(before[name] != after[name] for name in ("member", "service", "opened", "closed"))
    for each in sides:
        is_the_tie = joins_or_leaves and _makes_a_member(each)
        if sized or is_the_tie:
            funds.add(each.service_id)
        if is_the_tie and each.service.code == "triparty":  # Where its minimum deposit is.
            codes.add(f"{each.member.code}/triparty/{HOUSE}")
    accounts = CollateralAccount.objects.filter(code__in=codes).values_list("pk", flat=True)
    return Reach(accounts=sorted(accounts), funds=sorted(funds))


def _differs(before: Timeline, after: Timeline, day: date) -> bool:
    return bool(dating.value_on(before, day) != dating.value_on(after, day))


def matters_of(model: type[models.Model]) -> Iterator[Matter]:
    if model is Member:
        yield Matter("default", ("default_date",), _member_is_used, _member_and_funds, _default_is_eased)
        yield Matter(GROUP, (GROUP,), _member_is_used, _its_funds)
        for name in ("special", "country", "email", "phone"):
            yield Matter(name, (name,), _member_is_used, _whole_member)
    elif model is MarginAccount:
        yield Matter("terms", (*dating.datable(model), "service", "opened", "closed"), _account_is_used, _account_reach)
    elif model is Security:
        yield Matter(
            "terms",
            dating.datable(model),
            lambda security, _, editor: security.isin in editor.used_securities,
            lambda security, *_: Reach(isin=security.isin),
        )
    elif model is Service:
        yield Matter("closing_days", ("closing_days",), _service_is_used, lambda service, *_: Reach(service=service))
        yield Matter("go_live", ("go_live",), _service_is_used, _go_live_reach)
