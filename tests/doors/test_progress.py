"""A run that is started from a page, and is not done in a moment. No worker is running."""

import threading

import pytest
from django.db import OperationalError
from django.test import Client

from clearing.models import Call, Change, Run
from clearing.models.running.unfinished import RunRequest
from clearing.operations import locks
from clearing.operations.running import fan_out, run_requests, runs
from clearing.operations.running.jobs import jobs
from margins.operations import margin_job
from margins.rules import run_parts
from tests import house, large_book
from tests.processes.running import until

START = "/admin/clearing/run/do/start/"
in_real_transactions = pytest.mark.django_db(transaction=True)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(run_requests, "SECONDS_UNANSWERED", 0)
    before = set(threading.enumerate())
    yield
    for thread in set(threading.enumerate()) - before:
        thread.join(60)


def gate(monkeypatch, owner, name):
    """Each call waits until the gate is released once."""
    turns, original = threading.Semaphore(0), getattr(owner, name)

    def held(*arguments, **options):
        assert turns.acquire(timeout=60)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, held)
    return turns


def start(client, job="month-end", service="fixed-income", day="2023-06-30"):
    return client.post(START, {"job": job, "service": house.service(service).pk, "date": day, "reason": "Mine"})


def shows(client, url, words):
    return until(lambda: words in (page := client.get(url)).content.decode() and page)


def asked(staff, **fields):
    return RunRequest.objects.create(
        job="month-end", service=house.service(), date=house.JUNE, asked_by=staff.operator.user, **fields
    )


@in_real_transactions
def test_the_page_shows_each_stage_and_then_becomes_the_runs(staff, june, pages, impatient, monkeypatch):
    client, job = pages(staff.operator), jobs["month-end"]
    working, drafting = gate(monkeypatch, job, "work"), gate(monkeypatch, job, "draft")
    lock = gate(monkeypatch, locks, "services")
    url = start(client)["Location"]
    assert url == f"/admin/clearing/run/progress/{RunRequest.objects.get().pk}/"
    assert shows(client, url, "Waiting for its turn")["Refresh"] == "1"
    assert url in client.get("/admin/clearing/run/").content.decode()
    lock.release(9)
    shows(client, url, "Working the figures")
    working.release()
    shows(pages(staff.auditor), url, "Drafting calls")
    assert Client().get(url)["Location"].startswith("/admin/login/")
    drafting.release()
    until(lambda: not RunRequest.objects.unfinished().exists())

    page, run = client.get(url, follow=True), Run.objects.get()
    assert page.redirect_chain == [(f"/admin/clearing/run/{run.pk}/", 302)]
    assert "Done. Calls not yet issued: 4." in page.content.decode()
    assert Change.objects.of(run).values_list("actor", "door", "reason").get() == ("operator", "page", "Mine")


@pytest.mark.slow
@in_real_transactions
def test_a_large_book_counts_its_parts(staff, pages, impatient, monkeypatch):
    large_book.load(staff)
    monkeypatch.setattr(run_parts, "ROWS_IN_A_PART", 2)
    monkeypatch.setattr(fan_out, "_call_for_help", lambda split: None)
    client, parts = pages(staff.operator), gate(monkeypatch, margin_job, "outcome_of")
    url = start(client, "end-of-day", large_book.SERVICE, large_book.DAY)["Location"]
    parts.release(3)
    shows(client, url, "Working the figures: 3 of 8 parts done")
    parts.release(5)
    until(lambda: client.get(url).status_code == 302)
    large_book.check()


@pytest.mark.slow
@in_real_transactions
def test_a_late_refusal_is_shown_and_an_abandoned_request_is_taken_up(staff, june, pages, impatient, monkeypatch):
    client, basis = pages(staff.operator), gate(monkeypatch, jobs["month-end"], "basis")
    url = start(client, day="2023-06-29")["Location"]
    basis.release(9)
    assert "Refresh" not in shows(client, url, "2023-06-29 is not a determination date")

    request = asked(staff, attempts=1)
    assert run_requests.abandoned() == [request.pk]
    until(lambda: client.get(f"/admin/clearing/run/progress/{request.pk}/").status_code == 302)
    assert (Run.objects.count(), Call.objects.count(), run_requests.abandoned()) == (1, 4, [])


def test_a_request_outlasts_a_lost_database_but_not_for_ever(staff, june, monkeypatch):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(runs, "run_job", fail)
    request, error = asked(staff), OperationalError()
    for _ in range(3):
        with pytest.raises(OperationalError):
            run_requests.work(request.pk)
        assert run_requests.abandoned() == [request.pk]
    run_requests.work(request.pk)
    request.refresh_from_db()
    assert request.refusal.startswith("The run was cut short 3 times")

    request, error = asked(staff), KeyError()
    with pytest.raises(KeyError):
        run_requests.work(request.pk)
    assert run_requests.abandoned() == []
