"""What rests on a piece of standing data."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from django.apps import apps
from django.db.models import Q, QuerySet, Sum

from clearing.models import CollateralAccount, DatedValue, Entry, LoadedRow, MarginAccount, Member, Posting, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.models.loading.loads import FUND

# Each takes ISINs, or None for all, and gives an ISIN with a collateral account's id for each position in it.
positions_in: list[Callable[[Collection[str] | None], Iterable[tuple[str, int]]]] = []


def resting_on(isins: Collection[str] | None) -> dict[str, set[int]]:
    """By ISIN, the ids of the collateral accounts that hold it, wait to deposit it or have positions in it."""
    asked = Q(asset__regex="^.{12}$") if isins is None else Q(asset__in=isins)
    held = Posting.objects.filter(asked, account__isnull=False).values("asset", "account").annotate(left=Sum("amount"))
    arriving = Entry.objects.filter(asked, state__in=UNAPPROVED, amount__gt=0)
    found: dict[Any, set[Any]] = defaultdict(set)
    for pairs in (
        held.exclude(left=0).values_list("asset", "account", "left"),
        arriving.values_list("asset", "account"),
        *(positions(isins) for positions in positions_in),
    ):
        for isin, account, *_ in pairs:
            found[isin].add(account)
    return dict(found)


def used_securities() -> set[str]:
    """With those that were once collateral, since they may come back."""
    return {*resting_on(None), *Entry.objects.filter(state=State.APPROVED).values_list("asset", flat=True).distinct()}


def _figures() -> Iterator[Any]:
    """The kinds of loaded row that belong to a margin account."""
    return (each for each in apps.get_models() if issubclass(each, LoadedRow) and hasattr(each, "account"))


def has_figures(accounts: QuerySet[MarginAccount], for_fund: bool = False) -> bool:
    kinds = (each for each in _figures() if FUND in each.CALLS or not for_fund)
    return any(each.objects.filter(account__in=accounts).exists() for each in kinds)


def has_money(accounts: QuerySet[CollateralAccount]) -> bool:
    """Whether anything has been asked of them, or entered on them."""
    return accounts.filter(calls__isnull=False).exists() or accounts.filter(entries__isnull=False).exists()


def member_is_used(member: Member) -> bool:
    handed_over = DatedValue.objects.filter(field="member", value=member.pk).values("account")
    accounts = MarginAccount.objects.filter(Q(member=member) | Q(pk__in=handed_over))
    return has_money(member.collateral_accounts.all()) or has_figures(accounts)


def funds_of(services: Collection[int]) -> list[tuple[int, int]]:
    """Each account that rests on a service's fund, after the service. A fund is shared out, so they move together."""
    purposes = (CollateralAccount.Purpose.FUND, CollateralAccount.Purpose.ADDITIONAL_MARGIN)
    funds = CollateralAccount.objects.filter(service__in=services, purpose__in=purposes)
    return list(funds.values_list("service", "pk"))
