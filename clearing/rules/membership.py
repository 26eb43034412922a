"""Services, margin accounts and groups, as the arithmetic sees them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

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


def members_on(accounts: Iterable[Account], day: date) -> set[str]:
    return {account.member for account in accounts if account.is_open(day)}
