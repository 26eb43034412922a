"""Why a contribution changed from one month end to the next."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from clearing.rules.money import ZERO, rounded
from clearing.rules.moves import Move, Part

Result = Mapping[str, Any]


def contribution_move(account: str, member: str, before: Result, after: Result) -> Move:
    """The size moves first, at the old share, and then the share, at the new size.

    10% of 600 to 12% of 700 is 10 for the size and 14 for the share. Joining or leaving is all share.
    """
    (old_pro_rata, old), (new_pro_rata, new) = _amounts(member, before), _amounts(member, after)
    by_size = ZERO
    if member in before["contributions"] and member in after["contributions"]:
        old_size, new_size = Fraction(before["size"]), Fraction(after["size"])
        at_old_share = rounded(Fraction(old_pro_rata) * new_size / old_size) if old_size else new_pro_rata
        by_size = at_old_share - old_pro_rata
    parts = (
        Part("size", "Fund size", by_size),
        Part("share", "Member's share", new_pro_rata - old_pro_rata - by_size),
        Part("minimum", "Minimum contribution", (new - new_pro_rata) - (old - old_pro_rata)),
    )
    return Move(account, old, new, parts)


def _amounts(member: str, result: Result) -> tuple[Decimal, Decimal]:
    """Its pro rata part, and its contribution. A member that took no share contributed nothing."""
    if member not in result["contributions"]:
        return ZERO, ZERO
    return Decimal(result["shares"][member]["pro_rata"]), Decimal(result["contributions"][member])
