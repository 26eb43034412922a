"""The state machine of mishaps.py. MISHAP_DAYS=10000 makes the long run, and MISHAP_SEED chooses where it starts."""

import os

import pytest

from clearing.operations.sending import advices
from clearing.operations.valuing.gate import Gate
from tests.holds import mishaps

pytestmark = pytest.mark.slow
FIRST = int(os.environ.get("MISHAP_SEED", "0"))
SEEDS = range(FIRST, FIRST + int(os.environ.get("MISHAP_DAYS", "200")) // mishaps.DAYS_AT_A_TIME)


@pytest.fixture(autouse=True)
def furnished(staff, monkeypatch):
    monkeypatch.setattr(advices, "attach_to", lambda message: None)  # Writing PDFs would take most of the time.
    mishaps.furnish(staff)


def test_no_payout_leaves_an_account_short_and_no_cash_is_counted_twice(staff):
    seen = mishaps.live(staff, SEEDS)
    print(dict(sorted(seen.items())))
    assert {name for name in dir(mishaps.Mishaps) if name.startswith("mishap_")} <= seen.keys()
    assert {"withdrawal", "held", "lifted", "by_hand", "as_a_deposit"} <= seen.keys()


def test_it_fails_with_the_gate_switched_off(staff, monkeypatch):
    monkeypatch.setattr(Gate, "holds_on", lambda gate, account: [])
    with pytest.raises(AssertionError, match=r"leaves [AB] short|in default"):
        mishaps.live(staff, SEEDS)
