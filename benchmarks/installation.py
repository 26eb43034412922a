"""The rows that need a database. Each has embedded servers of its own, on a home that is thrown away."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from tempfile import TemporaryDirectory

from django.utils.module_loading import import_string

from benchmarks.book import LargeBook
from benchmarks.harness import Row, Trials


@contextmanager
def installed() -> Iterator[None]:
    with TemporaryDirectory(prefix="covertwo-bench-") as home:
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            os.environ.pop(name, None)
        os.environ.update(COVERTWO_HOME=home, DJANGO_SETTINGS_MODULE="covertwo.settings", COVERTWO_API_RATE="1000000")
        import django
        from django.conf import settings
        from django.core.management import call_command
        from django.db import connections

        django.setup()
        from covertwo.servers.embedded import embedded_servers

        with embedded_servers(settings.HOME, lambda: call_command("migrate", verbosity=0)):
            try:
                yield
            finally:
                connections.close_all()


def _beside(name: str, book: LargeBook) -> Trials:
    """By name, since its module cannot be imported until Django is set up. A baseline shares its row's database."""
    yield from import_string(f"benchmarks.{name}")(book)


def _alone(name: str, book: LargeBook) -> Trials:
    with installed():
        yield from _beside(name, book)


ROWS = (
    Row(
        "stress-load",
        "Check and store a day's stress losses from CSV",
        partial(_alone, "fund.loads"),
        "A bare COPY into a keyed table",
        partial(_beside, "fund.copies"),
        0.6,
    ),
    Row(
        "month-end",
        "Month end over 60 stored days, to draft calls",
        partial(_alone, "fund.month_ends"),
        "One day's cover-2 in SQL, times 60",
        partial(_beside, "fund.in_plain_sql"),
        1 / 20,
    ),
    Row(
        "intraday",
        "A session on every derivatives account, to draft calls",
        partial(_alone, "days.sessions"),
        within=15,
    ),
    Row(
        "fan-out",
        "End of day with stress losses, on two workers",
        partial(_alone, "days.on_two_workers"),
        "On one; the figures must be the same",
        partial(_beside, "days.on_one_worker"),
    ),
    Row("what-if", "95th percentile of what-if by API", partial(_alone, "users.what_ifs"), within=0.15),
    Row("pages", "95th percentile of the slowest page, for 20 users", partial(_alone, "users.reading"), within=0.4),
    Row("pages-no-pause", "The same, if none ever pauses", partial(_alone, "users.never_pausing"), within=0.4),
)
