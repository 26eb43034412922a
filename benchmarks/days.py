"""End of day and intraday sessions on the stored derivatives book."""

from contextlib import ExitStack
from datetime import time
from decimal import Decimal
from functools import partial
from itertools import count

from benchmarks import stored
from benchmarks.book import LargeBook
from benchmarks.harness import Trials
from benchmarks.market import DAY
from benchmarks.tables import always, hundredths, table_of
from clearing import tasks
from clearing.models import Call, Load, Run
from clearing.operations.running.runs import run_job
from clearing.rules.calendar import TARGET

_corrections = count(1)


def sessions(book: LargeBook) -> Trials:
    """Every position has doubled since the close, and each session replaces the calls of the one before."""
    stored.store_derivatives(book)
    asked = run_job(stored.SHELL, "end-of-day", stored.service(), DAY).calls.count()
    day, positions = TARGET.after(DAY), book.derivative_positions()
    quantities = positions["quantity"].numerators  # type: ignore[union-attr]
    when = {"date": always(day, len(quantities)), "time": always(time(9), len(quantities))}
    stored.store(positions | when | {"quantity": hundredths(2 * quantities)})
    stored.settle_down()

    def work(at: time) -> None:
        run = run_job(stored.SHELL, "intraday", stored.service(), day, at)
        if run.missing or not 0 < asked <= run.calls.count():
            raise RuntimeError(f"Not every account was called: {run.missing[:3]}")

    with stored.workers(1):  # The process that starts a run works too, so both cores are in use.
        for minute in count():
            yield partial(work, time(10, minute))


def on_two_workers(book: LargeBook) -> Trials:
    stored.store_derivatives(book, stressed=True)
    yield from _closes(book, 2)


def on_one_worker(book: LargeBook) -> Trials:
    yield from _closes(book, 1)


def _closes(book: LargeBook, workers: int) -> Trials:
    """From the timetable's task to its draft calls."""

    def work(running: ExitStack) -> None:
        with running:  # They must be gone before the other side's turn.
            before = Run.objects.count()
            tasks.run_job.delay("end-of-day", stored.service().code, DAY.isoformat(), None)
            stored.until(lambda: Run.objects.count() > before)

    while True:
        _check_the_runs_agree()
        # With its inputs unchanged, a run is not worked again.
        correction = {"date": DAY, "account": book.account_codes("derivatives")[0]}
        stored.store(table_of([correction | {"variation_loss": Decimal(next(_corrections))}]))
        with ExitStack() as running:
            running.enter_context(stored.workers(workers))
            yield partial(work, running)


def _check_the_runs_agree() -> None:
    """A margin or stress loss that differed from the run before would have been stored as a correction."""
    stores = Load.objects.filter(feed__in=["initial_margins", "stress_losses"]).count()
    if Run.objects.exists() and (stores != 2 or not Call.objects.unissued().exists()):
        raise RuntimeError("The runs do not give the same margins and stress losses.")
