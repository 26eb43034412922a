"""The timetable, on a real beat, broker and worker."""

import pytest
import redis

from clearing import clock
from clearing.models import Call, Run
from clearing.rules.calendar import TARGET
from tests import house
from tests.processes.running import own_servers_environment, started, until

pytestmark = pytest.mark.django_db(transaction=True)


def test_the_timetable_drafts_the_month_exactly_once_when_its_data_is_complete(staff, home, tmp_path):
    # Two month ends are loaded, so that the test also holds on the evening of a determination date.
    days = [TARGET.previous_month_end(clock.today()), TARGET.month_end(clock.today())]
    house.notice(staff, fund={"lookback_days": 1})
    house.load(
        "member,name\nA,a\nB,b",
        "account,member,service,kind\nA1,A,fixed-income,house\nB1,B,fixed-income,house",
        "date,account,initial_margin\n" + "".join(f"{day},A1,300\n{day},B1,100\n" for day in days),
    )
    environment = own_servers_environment(home) | {"COVERTWO_TICK_SECONDS": "0.5"}
    broker = redis.Redis.from_url(environment["REDIS_URL"])
    month_ends = Run.objects.filter(job="month-end")

    def tasks_sent():
        return broker.info("commandstats")["cmdstat_lpush"]["calls"]

    with started("serve", environment, tmp_path):
        blocked = until(month_ends.first)
        assert blocked.missing == [f"{blocked.date}: no stress losses"]
        house.load("date,account,scenario,loss\n" + "".join(f"{day},A1,UP,0\n{day},B1,UP,0\n" for day in days))
        until(Call.objects.exists)
        enough = tasks_sent() + 60  # Several more ticks, each of which asks for the run again.
        until(lambda: tasks_sent() > enough)

    assert list(month_ends.order_by("pk").values_list("state", "run_by")) == [
        ("superseded", "(timetable)"),
        ("done", "(timetable)"),
    ]
    assert sorted(Call.objects.values_list("amount", "state")) == [(150_000_000, "draft"), (450_000_000, "draft")]
    assert "Traceback" not in (home / "logs" / "worker.log").read_text()


def test_the_timetable_runs_end_of_day_once_and_issues_nothing_unapproved(cds, home, tmp_path):
    latest = TARGET.latest(clock.today())
    for day in (TARGET.after(latest, -1), latest):  # Which of them is due depends on the time of day.
        house.require(day, {"A-H": 100})
    with started("serve", own_servers_environment(home) | {"COVERTWO_TICK_SECONDS": "0.5"}, tmp_path):
        call = until(Call.objects.first)
    assert (call.kind, call.amount, call.state, call.run.run_by) == ("margin", 100, "draft", "(timetable)")
    assert Call.objects.count() == 1
