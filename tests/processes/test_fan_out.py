"""End of day in parts, on real workers that share nothing but PostgreSQL and Redis."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import pytest
import redis
from celery import Celery
from django.db import connection

from clearing import clock
from clearing.models import Call, Run
from clearing.models.running.unfinished import Part, RunRequest, Split
from clearing.operations.running import fan_out
from clearing.operations.running.jobs import jobs
from clearing.rules.calendar import TARGET
from margins.rules import run_parts
from tests import house, large_book
from tests.large_book import DAY, SERVICE
from tests.processes.running import own_servers_environment, until

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]


@pytest.fixture
def site(staff, home):
    latest = TARGET.latest(clock.today())
    large_book.load(staff, {TARGET.after(latest, -1), latest})  # Which of them is due depends on the time of day.
    environment, workers = own_servers_environment(home), []
    queue = f"covertwo.{connection.settings_dict['NAME']}"
    app = Celery(broker=environment["REDIS_URL"].replace("unix://", "redis+socket://"), set_as_current=False, fixups=[])
    app.conf.task_default_queue = queue

    def start():
        command = ["celery", "--app", "tests.processes.small_parts", "worker", "--pool", "solo", "--without-mingle"]
        with (home / "worker.log").open("a") as log:
            command = [sys.executable, "-m", *command, "--hostname", f"worker{len(workers)}"]
            workers.append(subprocess.Popen(command, env=environment, cwd=house.ROOT, stdout=log, stderr=log))
        return workers[-1]

    def parts():
        """The process that began each part."""
        return list(map(int, (home / "parts").read_text().split())) if (home / "parts").exists() else []

    (home / "gate").touch()
    yield SimpleNamespace(
        app=app,
        start=start,
        parts=parts,
        tick=lambda: app.send_task("clearing.tasks.tick"),
        open_gate=(home / "gate").unlink,
        empty_redis=lambda: redis.Redis.from_url(environment["REDIS_URL"]).delete(queue, "unacked", "unacked_index"),
        queued=lambda: redis.Redis.from_url(environment["REDIS_URL"]).llen(queue),
    )
    for worker in workers:
        with suppress(ProcessLookupError):
            worker.kill()
        worker.wait()
    assert not workers or "Traceback" not in (home / "worker.log").read_text()


def finished(site):
    until(Call.objects.exists)
    site.tick()
    until(lambda: not site.queued())
    run = large_book.check(Call.objects.first().run.date)
    assert jobs[run.job].work(run) == run.result  # Worked whole, in this process.
    assert not Split.objects.exists()
    return run


@pytest.mark.parametrize("count", [1, 2])
def test_one_worker_or_two_give_the_figures_worked_by_hand(site, count):
    workers = [site.start() for _ in range(count)]
    site.tick()
    until(lambda: len(site.parts()) == count)
    site.open_gate()
    assert finished(site).run_by == "(timetable)"
    assert (len(site.parts()), set(site.parts())) == (8, {worker.pid for worker in workers})


@pytest.mark.parametrize("victim", [0, 1], ids=["leader", "helper"])
def test_a_killed_worker_and_an_emptied_redis_are_mended_by_the_next_tick(site, victim):
    workers = [site.start()]
    site.tick()
    until(site.parts)
    workers.append(site.start())
    until(lambda: len(site.parts()) == 2)
    os.kill(workers[victim].pid, signal.SIGKILL)
    workers[victim].wait()
    site.empty_redis()
    site.open_gate()
    if victim == 0:
        until(lambda: Part.objects.filter(outcome=None).count() <= 1)
        assert not Call.objects.exists()
        site.tick()
    finished(site)
    assert len(site.parts()) == 8 + 1


def test_a_run_delivered_to_every_worker_at_once_is_made_once(site):
    for _ in range(4):
        site.app.send_task("clearing.tasks.run_job", ["end-of-day", SERVICE, str(DAY), None])
    site.start(), site.start()
    until(lambda: len(site.parts()) == 2)
    site.open_gate()
    until(lambda: Call.objects.exists() and not site.queued())
    large_book.check()
    assert len(site.parts()) == 8


def test_staff_can_load_while_a_command_waits_for_a_workers_part(site, monkeypatch):
    def close():
        try:
            return large_book.close()
        finally:
            connection.close()

    def call_for_help(split, call=fan_out._call_for_help):
        call(split)
        until(site.parts)

    monkeypatch.setattr(run_parts, "ROWS_IN_A_PART", 2)
    monkeypatch.setattr(fan_out, "_sender", lambda: site.app)
    monkeypatch.setattr(fan_out, "_call_for_help", call_for_help)
    site.start()
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(close)
        until(lambda: Part.objects.exclude(outcome=None).count() == 7)
        house.load("member,name\nNEW,n")
        assert not run.done()
        site.open_gate()
        assert run.result() == large_book.check()
    assert len(site.parts()) == 1


def test_a_large_book_is_worked_with_redis_down(staff, settings, monkeypatch, tmp_path, caplog):
    large_book.load(staff)
    settings.CELERY_BROKER_URL = f"redis+socket://{tmp_path}/nothing"
    monkeypatch.setattr(run_parts, "ROWS_IN_A_PART", 2)
    monkeypatch.setattr(fan_out, "_sender", fan_out._sender.__wrapped__)
    large_book.close()
    large_book.check()
    assert "Redis cannot be used" in caplog.text


def test_a_tick_takes_up_a_request_whose_web_process_died(site, staff):
    day = TARGET.after(DAY, -5)
    house.require(day, {"C10": 5})
    service, operator = house.service(SERVICE), staff.operator.user
    request = RunRequest.objects.create(job="end-of-day", service=service, date=day, asked_by=operator, attempts=1)
    site.open_gate()
    site.start()
    site.tick()
    until(lambda: not RunRequest.objects.unfinished().exists())
    request.refresh_from_db()
    assert (request.run, request.run.run_by) == (Run.objects.get(date=day), "operator")
