"""Redis, PostgreSQL, the mail server or everything going away, and a beat too many."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import pytest
import requests
from django.db import connection
from django.db.models.functions import Now

from clearing.models import Alert, Call, Entry, Hold, Message
from clearing.operations.holds import lift_holds
from clearing.operations.settling import payments
from covertwo.models import Heartbeat
from covertwo.servers.postgres import Postgres
from tests import house
from tests.faults.installation import ask, kill
from tests.faults.outcomes import approve_a, june_is_drafted_once
from tests.processes.running import free_port, until

pytestmark = [pytest.mark.slow, pytest.mark.embedded]


def submit(browser, url, **form):
    hidden = dict(re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', browser.get(url).text))
    return browser.post(url, hidden | form)


def log_in(site, name, password=house.PASSWORD):
    browser = requests.Session()
    return browser, submit(browser, f"{site.url}admin/login/", username=name, password=password)


@pytest.mark.parametrize("fault", ["emptied", "killed"])
def test_redis_losing_the_queued_tasks_loses_no_work(site, staff, june, fault):
    with site.holding("clearing_call") as hold, site.serving():
        hold.catch()
        until(lambda: site.redis.client.llen("covertwo.covertwo"))
        if fault == "emptied":
            site.redis.client.flushall()
        else:
            kill([site.redis.client.info()["process_id"]])
        hold.release()
        june_is_drafted_once(site)
        approve_a(site, staff, {"A": house.waiting("A")}, "2023-07-06 08:00")  # Work that only a new task can do.
        until(Call.objects.filter(state="issued").exists)
        assert "process has stopped" not in site.launcher.log.read_text()


def test_while_redis_is_down_staff_log_in_review_approve_and_issue_and_mail_follows(site, staff, drafts, mail_server):
    house.load("member,name,email\nA,a,treasury@a.example\nB,b,treasury@b.example")
    lift_holds(staff.approver, list(Hold.objects.values_list("pk", flat=True)), "The members confirm their addresses")
    site.environment["REDIS_URL"] = f"unix://{site.home.redis_socket}"  # So that the launcher leaves it down.
    mail_server.start()
    with site.serving():
        until(lambda: site.readiness()["status"] == "ok")
        site.redis.stop()
        assert site.readiness()["redis"] == "down"
        assert requests.get(f"{site.url}health/").status_code == 200

        answers = [log_in(site, "auditor", "a guess")[1].text for _ in range(5)]
        assert ["Too many" in each for each in answers] == [False] * 4 + [True]
        site.kill("gunicorn", spare_parent=True)
        assert "Too many" in log_in(site, "auditor")[1].text  # By a process that saw none of the failures.

        for step, actor in {"review": staff.operator, "approve": staff.approver, "issue": staff.operator}.items():
            page = f"{site.url}admin/clearing/call/do/{step}/?id={drafts['A'].pk}"
            submit(log_in(site, actor.name)[0], page, reason="A test")
            body = {"reason": "A test"} if step == "issue" else {"amount": "231000000.00"}
            site.api(actor)(f"calls/{drafts['B'].pk}/{step}", json=body).raise_for_status()
        assert Call.objects.filter(state="issued").count() == 2

        site.redis.start()
        until(lambda: not Message.objects.exclude(state="sent").exists())
        until(lambda: site.readiness()["status"] == "ok")
    assert len({each["Message-ID"] for each in mail_server.handler}) == len(mail_server.handler) == 4


def interrupt_postgres(site, fault):
    connection.close()
    ((started,),), postgres = ask("SELECT pg_postmaster_start_time()"), Postgres(site.home)
    if fault == "stopped":
        postgres.stop()
    else:
        kill([int((postgres.data / "postmaster.pid").read_text().split()[0])])
    until(lambda: ask("SELECT pg_postmaster_start_time()") not in ([], [(started,)]))


@pytest.mark.parametrize("fault", ["stopped", "killed"])
def test_postgres_going_during_a_run_is_started_again_and_the_run_is_finished(site, june, fault):
    with site.holding("clearing_call") as hold, site.serving():
        hold.catch()
        interrupt_postgres(site, fault)
        june_is_drafted_once(site)
        until(lambda: site.readiness()["status"] == "ok")
        assert {requests.get(f"{site.url}health/").status_code for _ in range(20)} == {200}
        assert "process has stopped" not in site.launcher.log.read_text()


def test_postgres_going_during_a_posting_leaves_none_of_it_and_it_posts_once_when_repeated(site, staff, drafts):
    house.issue(staff, drafts["A"])
    entry = payments.record_payment(staff.operator, drafts["A"].pk, drafts["A"].amount, house.JUNE, "BANK")
    approve = partial(site.api(staff.approver), "entries/approve", json={"ids": [entry.pk]})
    with site.serving(), ThreadPoolExecutor() as pool:
        with site.holding("clearing_posting") as hold:
            first = pool.submit(approve)
            hold.catch()
            interrupt_postgres(site, "stopped")
        assert first.result().status_code >= 500
        assert (Entry.objects.get().state, house.fund_of("A").held) == ("reviewed", 0)
        assert [approve().ok for _ in range(2)] == [True, False]
    assert house.fund_of("A").held == 385_000_000


def test_mail_waits_for_the_mail_server_and_then_goes_once_in_order(site, staff, drafts, mail_server):
    approve_a(site, staff, drafts, "2023-07-06 08:00")
    with site.serving():
        until(Alert.objects.filter(message__contains="could not be sent").exists)
        mail_server.start()
        site.set_time("2023-07-06 08:01")
        until(lambda: not Message.objects.exclude(state="sent").exists())
        site.let_ticks_pass()
    assert [each["Subject"].startswith("Pre-advice") for each in mail_server.handler] == [True, False]


def test_two_beats_and_two_workers_draft_issue_and_send_once(site, staff, june, mail_server):
    mail_server.start()
    with site.holding("clearing_call") as hold, site.serving():
        site.celery("beat", "--schedule", site.folder / "second")
        site.celery("worker", "--concurrency", "2", "--hostname", "second", "--without-mingle")
        hold.catch()
        # Both beats have begun, and more tasks wait on the run than one worker could hold.
        until(lambda: list(site.folder.glob("second*")))
        until(lambda: len(ask("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'advisory'")) >= 2)
        hold.release()
        june_is_drafted_once(site)
        approve_a(site, staff, {"A": house.waiting("A")}, "2023-07-06 08:00")
        until(lambda: Message.objects.filter(state="sent").count() == 2)
        site.let_ticks_pass(10)
    assert len(mail_server.handler) == Message.objects.count() == 2


def test_what_fell_due_while_everything_was_off_is_done_or_raised_when_it_starts(site, staff, drafts, mail_server):
    mail_server.start()
    approve_a(site, staff, drafts, "2023-07-03 12:00")
    with house.at("2023-07-03 11:00"):
        house.issue(staff, drafts["B"])
    with site.serving():
        site.let_ticks_pass(2)
    assert not mail_server.handler
    site.set_time("2023-07-07 10:00")  # Past A's time of issue, and B's deadline.
    Heartbeat.objects.update(at=Now() - timedelta(days=4))
    with site.serving():
        until(lambda: Message.objects.filter(state="sent").count() == 2)
        site.let_ticks_pass()
    late = Call.objects.get(pk=drafts["A"].pk)
    assert late.due_at > late.issued_at == house.moment("2023-07-07 10:00")
    assert len(mail_server.handler) == 2
    for words in (f"{drafts['B']} is overdue", "2 calls are due for issue and not approved", "timetable did not run"):
        assert Alert.objects.filter(message__contains=words).count() == 1, words


def test_readiness_names_a_dead_worker_beat_or_database(site):
    def becomes(**parts):
        until(lambda: parts.items() <= site.readiness().items())
        assert requests.get(f"{site.url}ready/").status_code == 503

    site.web(free_port())
    beat = site.celery("beat", "--schedule", site.folder / "schedule")
    for _ in range(2):
        becomes(beat="ok", worker="down")
        worker = site.celery("worker", "--pool", "solo", "--without-mingle")
        until(lambda: site.readiness()["status"] == "ok")
        worker.kill()
    beat.kill()
    becomes(beat="down", worker="unknown")
    assert requests.get(f"{site.url}health/").json() == {"status": "ok"}
    Postgres(site.home).stop()
    becomes(database="down", redis="ok")
    assert requests.get(f"{site.url}health/").json() == {"status": "no database"}
