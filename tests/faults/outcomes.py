"""The work that the faults interrupt, and how it must end."""

from clearing.models import Call, Run
from tests import house
from tests.processes.running import until

FILES = sorted((house.EXAMPLES / "fund-by-hand").glob("*.csv"))
JUNES_CALLS = [2_500_000, 153_230_000, 231_000_000, 385_000_000]


def june_is_drafted_once(site):
    until(Call.objects.exists)
    site.let_ticks_pass()
    assert [run.state for run in Run.objects.filter(job="month-end")] == ["done"]
    assert sorted(Call.objects.values_list("amount", flat=True)) == JUNES_CALLS


def approve_a(site, staff, drafts, then):
    """A's call is approved in good time. It is to be issued at 08:00 on 6 July."""
    house.load("member,name,email\nA,a,treasury@a.example")
    with house.at("2023-07-03 10:00"):
        house.approve(staff, drafts["A"])
    site.set_time(then)
