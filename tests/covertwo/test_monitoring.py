import json
import logging
from datetime import timedelta

import pytest
from django.db.models.functions import Now
from prometheus_client.parser import text_string_to_metric_families

from clearing.models import Alert
from covertwo.models import Heartbeat
from covertwo.monitoring import heartbeats
from covertwo.monitoring.logs import JsonLines
from tests import house

TOKEN = {"Authorization": "Bearer a-metrics-token"}


def samples(text):
    found = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    return {(sample.name, *sorted(sample.labels.values())): sample.value for sample in found}


@pytest.mark.parametrize(
    ("silent", "beat", "worker"),
    [([], "ok", "ok"), (["worker"], "ok", "down"), (["beat", "worker"], "down", "unknown")],
)
def test_readiness_needs_both_heartbeats_and_health_needs_neither(db, client, silent, beat, worker):
    for process in ("beat", "worker"):
        heartbeats.record(process)
    Heartbeat.objects.update(at=Now() - timedelta(seconds=60))
    Heartbeat.objects.filter(process__in=silent).update(at=Now() - timedelta(seconds=91))
    answer = client.get("/ready/", headers={"Host": "a-probe"})
    assert answer.status_code == (503 if silent else 200)
    assert (answer.json()["beat"], answer.json()["worker"]) == (beat, worker)
    assert client.get("/health/").json() == {"status": "ok"}


@pytest.mark.parametrize(("minutes", "alerts"), [(14, 0), (16, 1)])
def test_a_long_stoppage_raises_one_alert(db, minutes, alerts):
    Heartbeat.objects.create(process="worker", at=Now() - timedelta(minutes=minutes))
    for _ in range(2):
        heartbeats.record("worker")
    assert Alert.objects.filter(message__startswith="The timetable did not run").count() == alerts


def test_metrics_are_off_without_a_token_and_closed_to_a_wrong_one(db, client, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "a-metrics-token"
    asked = [{}, {"Authorization": "Bearer other"}, TOKEN]
    assert [client.get("/metrics", headers=headers).status_code for headers in asked] == [401, 401, 200]


def test_metrics_count_the_work_and_name_no_member(staff, drafts, client, settings):
    settings.METRICS_TOKEN, settings.SEND_EMAIL = "a-metrics-token", True
    house.load("member,name\nZEBRA,Zebra Bank")
    with house.at("2023-07-06 08:00"):
        house.issue(staff, drafts["A"])
    for path in ("/api/v1/members/ZEBRA/", "/ZEBRA/"):
        client.get(path)
    client.generic("ZEBRA", "/admin/")
    with house.at("2023-07-06 12:00"):
        text = client.get("/metrics", headers=TOKEN).text
    assert "zebra" not in text.lower()
    expected = {
        ("covertwo_calls", "draft", "fixed-income"): 3,
        ("covertwo_calls", "fixed-income", "issued"): 1,
        ("covertwo_calls", "cds", "draft"): 0,
        ("covertwo_overdue_calls", "fixed-income"): 1,
        ("covertwo_runs", "done", "fixed-income", "month-end"): 1,
        ("covertwo_waiting_emails",): 2,
        ("covertwo_oldest_waiting_email_seconds",): 14_400,
        ("covertwo_up", "database"): 1,
        ("covertwo_up", "worker"): 0,
    }
    assert expected.items() <= samples(text).items()


def test_a_line_logged_during_a_request_has_its_id_and_the_runs(staff, client, caplog, monkeypatch):
    def work(*_):
        logging.getLogger("clearing.runs").warning("Two\nlines", extra={"run": 7})
        raise ZeroDivisionError

    monkeypatch.setattr("django.views.generic.RedirectView.get", work)
    caplog.set_level(logging.INFO, "covertwo")
    caplog.handler.setFormatter(JsonLines())
    client.force_login(staff.operator.user)
    client.raise_request_exception = False
    answer = client.get("/?code=secret", headers={"X-Request-ID": "proxy-1"})
    assert (answer.status_code, answer["X-Request-ID"]) == (500, "proxy-1")
    ran, failed, request = lines = [json.loads(line) for line in caplog.text.splitlines()]
    assert {line["request_id"] for line in lines} == {"proxy-1"}
    assert (ran["run"], ran["message"]) == (7, "Two\nlines")
    assert "ZeroDivisionError" in failed["traceback"]
    assert (request["path"], request["status"], request["user"]) == ("/", 500, "operator")
    assert "secret" not in caplog.text


def test_an_id_that_is_not_fit_to_log_is_replaced(db, client):
    ids = {client.get("/", headers={"X-Request-ID": "a b"})["X-Request-ID"] for _ in range(2)}
    assert [len(each) for each in ids] == [32, 32]
