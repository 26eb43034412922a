"""A backup that the first release made of a small fictional house, restored and migrated by real commands.

Its past has much that would now raise a hold: a price and a requirement that jumped, a cancelled call and a changed
e-mail address. It also has a call that the bank settled, a withdrawal and a month end.
"""

import json
from pathlib import Path

import pytest

from tests.processes.conftest import home  # noqa: F401
from tests.processes.running import covertwo, embedded_environment

pytestmark = [pytest.mark.slow, pytest.mark.embedded]
LOOK = """
import json
from clearing.models import Hold, Run
from clearing.operations.holds import refresh_due
from clearing.operations.running.runs import staleness
refresh_due()
print(json.dumps([Hold.objects.count(), [staleness(run) for run in Run.objects.filter(date="2026-03-31")]]))
"""


def test_it_migrates_audits_and_opens_with_no_hold_and_nothing_stale(home):  # noqa: F811
    def run(*arguments):
        done = covertwo(embedded_environment(home), *arguments)
        assert done.returncode == 0, done.stderr
        return done

    run("restore", Path(__file__).with_name("released-backup.zip"))
    audit = run("audit")
    assert "Ledger entries: 5, calls: 4, runs: 4." in audit.stderr and audit.stdout == "Everything agrees.\n"
    assert json.loads(run("shell", "-v0", "-c", LOOK).stdout) == [0, [[], []]]
