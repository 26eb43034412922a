"""Loading a day's stress losses, and month end, each beside PostgreSQL alone."""

import time
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import count, repeat

from django.db import connection, transaction

from benchmarks import stored
from benchmarks.book import FUND_DAYS, LargeBook
from benchmarks.harness import Took, Trials
from benchmarks.tables import table_of
from clearing.models import Run
from clearing.operations.loading.loads import load_files
from clearing.operations.running.runs import run_job

_ROWS = """
    CREATE TABLE losses (date date, account text, scenario text, loss numeric(20, 2),
                         PRIMARY KEY (date, account, scenario))
"""
_COVER_TWO = """
    WITH by_member AS (
        SELECT scenario, account.member_id,
               greatest(coalesce(sum(loss - amount) FILTER (WHERE kind = 'house'), 0), 0)
               + coalesce(sum(greatest(loss - amount, 0)) FILTER (WHERE kind = 'client'), 0) AS stloim
        FROM losses
        JOIN clearing_marginaccount account ON account.code = losses.account
        JOIN (SELECT account_id, amount::numeric(20, 2) FROM margins_initialmargin
              WHERE date = %(day)s AND superseded_by_id IS NULL) margin ON margin.account_id = account.id
        WHERE losses.date = %(day)s
        GROUP BY 1, 2
    ), ranked AS (
        SELECT scenario, stloim, row_number() OVER (PARTITION BY scenario ORDER BY stloim DESC) AS place FROM by_member
    )
    SELECT sum(stloim) FROM ranked WHERE place <= 2 GROUP BY scenario ORDER BY 1 DESC LIMIT 1
"""


def loads(book: LargeBook) -> Trials:
    """A new day each time, so each is also compared with the day before for hundredfold figures."""
    stored.store(book.members(), book.accounts("fund"))
    for day in FUND_DAYS:
        yield partial(load_files, stored.SHELL, [stored.as_file(book.stress_losses(day))])


def copies(book: LargeBook) -> Trials:
    for day in FUND_DAYS:
        yield _copy_of(book, day)


def _copy_of(book: LargeBook, day: date) -> Callable[[], None]:
    content = stored.as_file(book.stress_losses(day)).content
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS losses; {_ROWS}")

    def copy() -> None:
        with (
            transaction.atomic(),
            connection.cursor() as cursor,
            cursor.copy("COPY losses FROM STDIN CSV HEADER") as rows,
        ):
            rows.write(content)

    return copy


def month_ends(book: LargeBook) -> Trials:
    stored.store(book.members(), book.accounts("fund"))
    for day in FUND_DAYS:
        stored.store(book.initial_margins(day), book.stress_losses(day))
    stored.settle_down()

    def work() -> None:
        run = run_job(stored.SHELL, "month-end", stored.service(), FUND_DAYS[-1])
        if run.calls.count() != len(book.member_codes()):
            raise RuntimeError(f"Not every member was called: {run.missing[:3]}")

    for number in count(1):
        # With its inputs unchanged, a run is not worked again.
        correction = {"date": FUND_DAYS[0], "member": book.member_codes()[0], "service": stored.service().code}
        stored.store(table_of([correction | {"ics_margin": Decimal(number)}]))
        yield work


def in_plain_sql(book: LargeBook) -> Trials:
    _copy_of(book, FUND_DAYS[-1])()
    stored.settle_down()
    worked = (Run.objects.latest("pk").result or {})["days"][-1]["amount"]

    def work() -> Took:
        with connection.cursor() as cursor:
            start = time.perf_counter()
            cursor.execute(_COVER_TWO, {"day": FUND_DAYS[-1]})
            seconds = time.perf_counter() - start
            if cursor.fetchone()[0] != Decimal(worked):
                raise RuntimeError("Plain SQL gives another cover-2.")
        return Took(seconds * len(FUND_DAYS))

    yield from repeat(work)
