"""Putting the large book into an installation, and starting the product's processes on it."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.db import connection

from benchmarks.book import LargeBook
from benchmarks.tables import Table, write_csv
from clearing.models import Service, User
from clearing.operations.acting import Actor
from clearing.operations.loading.loads import load_files
from clearing.operations.users import save_user
from clearing.reading.files.sources import Source
from covertwo.celery import app
from margins.models import Scenario
from margins.operations.scenarios import approve_scenarios

SHELL = Actor("(benchmark)", "command")


def service() -> Service:
    return Service.objects.get(code="cash-derivatives")


def person(role: str) -> Actor:
    user = User.objects.filter(username=role).first() or save_user(SHELL, None, {"username": role, "roles": [role]})
    return Actor.of(user, "page")


def as_file(table: Table) -> Source:
    with TemporaryDirectory() as folder:
        return Source("book.csv", write_csv(table, Path(folder) / "book.csv").read_bytes())


def store(*tables: Table, actor: Actor = SHELL) -> None:
    load_files(actor, [as_file(table) for table in tables])


def store_derivatives(book: LargeBook, stressed: bool = False) -> None:
    load_files(SHELL, [book.span_source()])
    store(book.members(), book.accounts("derivatives"), book.fx_rates(), book.derivative_positions())
    if stressed:
        store(book.scenarios(), actor=person("operator"))
        approve_scenarios(person("approver"), list(Scenario.objects.values_list("pk", flat=True)))
    settle_down()


def settle_down() -> None:
    """As autovacuum leaves a database that has been in use."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


def until(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + 600
    while not condition():
        if time.monotonic() > give_up:
            raise RuntimeError("It did not happen in ten minutes.")
        time.sleep(0.05)


@contextmanager
def running(*commands: list[str]) -> Iterator[None]:
    with settings.HOME.log("benchmark").open("a") as log:
        processes = [
            subprocess.Popen([sys.executable, "-m", *each], stdout=log, stderr=log, start_new_session=True)
            for each in commands
        ]
    try:
        yield
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@contextmanager
def workers(count: int) -> Iterator[None]:
    """Each is a process of its own, as on a machine of its own."""
    worker = ["celery", "--app", "covertwo.celery", "worker", "--pool", "solo", "--without-mingle", "--without-gossip"]
    with running(*([*worker, "--hostname", f"worker{number}"] for number in range(count))):
        until(lambda: len(app.control.ping(timeout=0.5) or ()) == count)
        yield
        app.control.purge()
