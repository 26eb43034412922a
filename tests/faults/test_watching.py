"""Metrics and logs, from real processes."""

import pytest
import requests

from tests.covertwo.test_monitoring import TOKEN, samples
from tests.faults.installation import ask
from tests.processes.running import until

pytestmark = [pytest.mark.slow, pytest.mark.embedded]


def test_requests_are_counted_over_all_web_workers_living_or_dead(site):
    site.environment["COVERTWO_METRICS_TOKEN"] = "a-metrics-token"
    with site.serving():
        for _ in range(7):
            requests.get(f"{site.url}api/v1/calls/")
        site.kill("gunicorn", spare_parent=True)
        ids = {requests.get(f"{site.url}api/v1/calls/").headers["X-Request-ID"] for _ in range(5)}
        for _ in range(10):
            found = samples(requests.get(f"{site.url}metrics", headers=TOKEN).text)
            assert found["covertwo_requests_total", "401", "GET", "call-list"] == 12
    assert ids <= {line.get("request_id") for line in site.log("web")}


def test_a_task_that_fails_is_logged_with_its_name_and_id(site):
    ask("ALTER TABLE covertwo_heartbeat ADD CHECK (process <> 'worker')")
    with site.serving():
        line = until(lambda: [line for line in site.log("worker") if line["level"] == "ERROR"])[0]
    assert (line["task"], len(line["task_id"])) == ("covertwo.tasks.heartbeat", 36)
    assert "IntegrityError" in line["traceback"]
