"""The one gate that everything passes before it leaves a collateral account. The caller holds the service's lock."""

from functools import cached_property

from clearing.errors import Held, Refused
from clearing.models import Call, CollateralAccount, Hold, Member
from clearing.operations import holds

MOST_NAMED = 20


def check_member(member: Member) -> None:
    if member.default_date:
        raise Refused(f"Nothing is paid out to {member.code}: it is marked as in default.")
    if overdue := Call.objects.overdue().filter(account__member=member).first():
        raise Refused(f"Nothing is paid out to {member.code} while {overdue} is overdue.")


class Gate:
    """It looks for doubts afresh, and once, so it lives no longer than the lock."""

    @cached_property
    def _open(self) -> list[Hold]:
        holds.refresh()
        return list(Hold.objects.open().biting().order_by("pk"))

    def holds_on(self, account: CollateralAccount) -> list[Hold]:
        return [hold for hold in self._open if hold.covers(account)]

    def pay_out(self, account: CollateralAccount) -> None:
        """For a withdrawal, a release or a repayment."""
        check_member(account.member)
        self._stop(f"Nothing leaves {account}", self.holds_on(account))

    def reduce(self, account: CollateralAccount, but: str = "") -> None:
        """For asking less than an issued call does. `but` names a cause that does not stop it."""
        self._stop(f"No call on {account} is reduced", [each for each in self.holds_on(account) if each.cause != but])

    def correct(self, account: CollateralAccount) -> None:
        """For taking a credit that was made in error out of the books, or a bond that has been redeemed."""
        stopping = [each for each in self.holds_on(account) if not holds.causes[each.cause].doubts_a_credit]
        self._stop(f"Nothing is taken off {account}", stopping)

    def set_against_call(self, account: CollateralAccount) -> None:
        """For a deposit that is not in euro, whose worth would come off an open call for good."""
        stopping = [each for each in self.holds_on(account) if each.doubts_a_value]
        self._stop(f"Only euro cash is set against a call on {account}", stopping)

    def _stop(self, what: str, found: list[Hold]) -> None:
        if found:
            lines = [f"{each.summary} {each.remedy}" for each in found[:MOST_NAMED]]
            raise Held(f"{what} while it is under a hold.", lines)
