"""The demo from a real installation, away from the source tree."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.house import ROOT
from tests.processes.running import embedded_environment, processes_in, started, until

pytestmark = pytest.mark.installed


def run(*command):
    subprocess.run(list(map(str, command)), check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installation_and_keeps_its_data(source, home, tmp_path, sign_in):
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", "--quiet", "-c", ROOT / "constraints.txt", package)
    program, environment = tmp_path / "venv/bin/covertwo", embedded_environment(home)

    with started("demo", environment, tmp_path, program) as first:
        passwords = dict(re.findall(r"^  (operator|approver|auditor) +(\S+)$", first.output, re.MULTILINE))
        assert len(set(passwords.values())) == 3
        page = sign_in(first.url, "operator", passwords["operator"])
        expect(page.get_by_text("Demo: fictional data")).to_be_visible()
        for story in (
            "Overdue calls",
            "Unmatched:",
            "Additional Contribution Amount",
            "Calls of Fund check",
            "Call cancelled or rejected",
        ):
            expect(page.get_by_text(story).first).to_be_visible()
        page.get_by_role("row", name="Month end, Fixed income").get_by_role("link", name="Review").click()
        page.get_by_role("button", name="Review all").click()
        expect(page.get_by_text("How the size was reached")).to_be_visible()
    until(lambda: not processes_in(home))

    with started("demo", environment, tmp_path, program) as second:
        page = sign_in(second.url, "approver", passwords["approver"])
        page.get_by_role("row", name="Month end, Fixed income").get_by_role("link", name="Approve").click()
        page.get_by_role("button", name="Approve all").click()
        page.get_by_role("link", name=re.compile("^Issue")).first.click()
        page.get_by_label("Reason").fill("Before its planned time, in a test")
        page.get_by_role("button", name=re.compile("^Issue")).click()
        expect(page.get_by_text(re.compile("calls? issued"))).to_be_visible()
    assert not (home / "postgres").exists()  # The real data's place is untouched.
