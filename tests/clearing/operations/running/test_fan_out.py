"""A large book in parts, within one process. tests/processes/test_fan_out.py has the real workers."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from clearing.models import Run
from clearing.models.running.unfinished import Part, Split
from clearing.operations import locks
from clearing.operations.running import fan_out
from clearing.operations.running.jobs import jobs
from margins.operations import margin_job
from margins.rules import run_parts
from margins.rules.run_parts import parts_of
from tests import house, large_book
from tests.large_book import DAY, SERVICE

POSITION = "date,account,product,type,period,quantity\n{},{},C,future,{},{}"


@pytest.fixture
def worked(transactional_db, staff, monkeypatch):
    """The accounts of each part, or whole book, as it is worked."""
    large_book.load(staff)
    seen, outcome_of = [], margin_job.outcome_of

    def noting(record, held, but):
        seen.append(sorted(row["account"] for row in held.rows["derivative_positions"]))
        return outcome_of(record, held, but)

    monkeypatch.setattr(margin_job, "outcome_of", noting)
    monkeypatch.setattr(run_parts, "ROWS_IN_A_PART", 2)
    monkeypatch.setattr(fan_out, "_call_for_help", lambda split: None)
    return seen


def after_the_parts(monkeypatch, meanwhile):
    lead = fan_out.lead
    monkeypatch.setattr(fan_out, "lead", lambda split: (lead(split), meanwhile()))


def replayed(run):
    return jobs[run.job].work(Run.objects.get(pk=run.pk))


def test_parts_are_even_and_keep_a_collateral_accounts_own_together():
    sizes = [("H", "H1", 40_000), ("C", "C", 60_000), ("D", "D", 20_000), ("H", "H2", 39_000)]
    assert parts_of(sizes) == [["H1", "H2"], ["C"], ["D"]]
    assert parts_of(sizes[:3]) == [["C"], ["H1", "D"]]
    assert parts_of(sizes[2:]) == parts_of([("H", "H1", 10**6)]) == parts_of([]) == []


def test_a_book_in_parts_gives_the_figures_of_the_whole_and_is_worked_once(worked, monkeypatch):
    after_the_parts(monkeypatch, lambda: house.load("member,name\nNEW,n"))  # It is about nothing that the run reads.
    large_book.close()
    run = large_book.check()
    assert large_book.close() == run
    assert (len(worked), sorted(chain(*worked))) == (8, sorted(large_book.ACCOUNTS))
    assert not Split.objects.exists() and not Part.objects.exists()
    assert replayed(run) == run.result


@pytest.mark.slow
def test_loaded_figures_gaps_and_sessions_come_through_the_parts(worked):
    house.load(POSITION.format(DAY, "Z11", "209912", 1), f"date,account,total_margin\n{DAY},A12,7")
    run = large_book.close()
    assert run.missing == ["Z11: C future 209912 is not in the SPAN file"]
    assert run.result["accounts"]["A12"]["total_margin"] == "7.00"
    assert run.result["accounts"]["Z12"]["worst_stress_loss"] == "2500.00"  # It is now the first with positions.
    with house.at(f"{(following := house.service().calendar.after(DAY))} 12:00"):
        session = house.run("intraday", str(following), "11:00", SERVICE)
    assert len(worked) == 16
    assert (replayed(run), replayed(session)) == (run.result, session.result)


def test_a_correction_that_comes_while_parts_are_worked_is_in_the_run(worked, monkeypatch):
    after_the_parts(monkeypatch, lambda: house.load(POSITION.format(DAY, "C10", "209906", 1)))
    run = large_book.close()
    assert run.result["accounts"]["C10"]["total_margin"] == "50.00"
    assert not Split.objects.exists()


@pytest.mark.slow
def test_parts_that_an_interrupted_attempt_finished_are_not_worked_again(worked, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        after_the_parts(patch, lambda: 1 / 0)
        large_book.close()
    Part.objects.filter(pk=Part.objects.first().pk).update(outcome=None)
    large_book.close()
    large_book.check()
    assert len(worked) == 8 + 1


@pytest.mark.slow
def test_a_worker_that_hangs_with_a_part_is_not_waited_for(worked, monkeypatch):
    in_hand, finished = threading.Event(), threading.Event()

    def hang(split):
        with house.undone():
            assert locks.try_part(split.parts.first().pk)
            in_hand.set()
            finished.wait()
        connection.close()

    monkeypatch.setattr(fan_out, "PATIENCE_SECONDS", 0.3)
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(fan_out, "_call_for_help", lambda split: (pool.submit(hang, split), in_hand.wait(60)))
        try:
            large_book.close()
        finally:
            finished.set()
    assert in_hand.is_set()
    large_book.check()


def test_a_small_book_is_not_divided(worked, monkeypatch):
    monkeypatch.setattr(run_parts, "ROWS_IN_A_PART", 10)
    with CaptureQueriesContext(connection) as queries:
        large_book.close()
    large_book.check()
    assert len(worked) == 1
    assert not [each for each in queries if each["sql"].startswith('INSERT INTO "clearing_split"')]
