"""The two-step intraday test."""

from dataclasses import dataclass
from decimal import Decimal

from clearing.rules.calls import Balance
from clearing.rules.money import ZERO


@dataclass(frozen=True)
class IntradayTest:
    passed_step_one: bool
    call: Decimal
    # Not called, because step 1 stopped it, though the revalued collateral is short.
    uncalled_shortfall: Decimal


def intraday_test(latest_cover: Decimal, threshold: Decimal, requirement: Decimal, revalued: Balance) -> IntradayTest:
    """Cover of 100 and a threshold of 10 against 111, revalued at 104, give a call of 7."""
    shortfall = revalued.top_up(requirement)
    if latest_cover + threshold < requirement:
        return IntradayTest(True, shortfall, ZERO)
    return IntradayTest(False, ZERO, shortfall)
