"""Services, margin accounts and groups, as the arithmetic sees them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

SERVICES = {
    "fixed-income": "Fixed income",
    "cash-derivatives": "Cash and derivatives",
    "cds": "CDS",
    "triparty": "Triparty repo",
}
HOUSE, CLIENT = "house", "client"
MARKETS = ("cash", "derivatives")


@dataclass(frozen=True)
class Account:
    code: str
    member: str
    kind: str
    market: str = ""
    opened: date | None = None
    closed: date | None = None

    def is_open(self, day: date) -> bool:
        return (self.opened is None or self.opened <= day) and (self.closed is None or self.closed > day)


@dataclass(frozen=True)
class Affiliation:
    """A member's group from a date; from the start if there is none. A blank group ends the last one."""

    member: str
    group: str
    since: date | None = None


def groups_on(affiliations: Iterable[Affiliation], day: date) -> dict[str, str]:
    """Each affiliated member's group on `day`."""
    begun = [each for each in affiliations if each.since is None or each.since <= day]
    latest = {each.member: each.group for each in sorted(begun, key=lambda each: each.since or date.min)}
    return {member: group for member, group in latest.items() if group}


def collateral_code(member: str, service: str, purpose: str, client: str = "") -> str:
    return "/".join(filter(None, (member, service, purpose, client)))


def ended_spells(spells: Sequence[Account]) -> list[Account]:
    """An account that changed on a date is listed once for each spell, in order. These are all but its last."""
    return [spell for spell, following in pairwise(spells) if spell.code == following.code]


def spells_on(ended: Sequence[Account], day: date) -> dict[str, Account]:
    """By code, the accounts that were still in one of these spells on `day`."""
    return {spell.code: spell for spell in reversed(ended) if spell.closed and day < spell.closed}


def members_on(accounts: Iterable[Account], day: date) -> set[str]:
    return {account.member for account in accounts if account.is_open(day)}
