"""What a call's reviewer is warned of: what its run found, and what has happened since."""

from functools import cached_property

from clearing.models import Call, Hold, State
from clearing.models.four_eyes import UNISSUED

MOST_HOLDS = 20


class Warnings:
    """It reads the holds once, so it lives no longer than a request."""

    @cached_property
    def _holds(self) -> list[Hold]:
        return list(Hold.objects.open().biting().order_by("pk"))

    def holds_on(self, call: Call) -> list[Hold]:
        live = call.state in (*UNISSUED, State.ISSUED)
        return [hold for hold in self._holds if hold.covers(call.account)] if live else []

    def of(self, call: Call) -> list[str]:
        held = [hold.warning for hold in self.holds_on(call) if hold.summary.removesuffix(".") not in call.warnings]
        since = call.rules.warnings(call) if call.rules.warnings and call.state in UNISSUED else []
        more = [f"Under {len(held) - MOST_HOLDS:,} more holds"] * (len(held) > MOST_HOLDS)
        return [*call.warnings, *held[:MOST_HOLDS], *more, *since]
