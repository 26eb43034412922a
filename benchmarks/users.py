"""What users wait for, over HTTP from the product's own web server."""

import json
import random
import socket
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from itertools import cycle, islice, repeat

import numpy as np
from django.conf import settings
from django.db import connection, transaction
from django.test import Client

from benchmarks import stored
from benchmarks.book import LargeBook
from benchmarks.harness import Took, Trials
from benchmarks.market import DAY
from benchmarks.tables import as_rows
from clearing.models import Member
from clearing.operations.running.runs import run_job
from clearing.operations.users import issue_token
from clearing.rules.values import as_json

USERS, PAGES_EACH, WHAT_IFS = 20, 15, 100
MEAN_PAUSE_SECONDS = 2
# Written straight into the tables, with their triggers off: through the operations it would take hours.
_HISTORY = """
    SET LOCAL session_replication_role = replica;
    INSERT INTO clearing_call (
        state, created_at, makers, reviewed_by_id, approved_by_id, reference, kind, account_id, explanation,
        requirement, collected, calculated_amount, amount, paid, reduced, warnings, disputed, pre_advice_dates,
        pre_advised_on, issue_at, issued_at, due_at, terms)
    SELECT 'settled', day, '{}', %(operator)s, %(approver)s, 'PAST' || past || '-' || id, 'margin', id,
           'Your margin requirement at the close, against your collateral after haircuts.', 1, 0, 1, 1, 1, 0, '[]',
           false, '{}', '{}', day, day, day + interval '1 hour', '{}'
    FROM generate_series(1, %(days)s) past, LATERAL (SELECT %(day)s::timestamptz - past * interval '1 day') days (day),
         clearing_collateralaccount
    WHERE purpose <> 'fund' ORDER BY day, id LIMIT %(calls)s;
    INSERT INTO clearing_entry (
        state, created_at, makers, reviewed_by_id, approved_by_id, kind, account_id, asset, amount, applied, value_date,
        call_id, bank_reference, automatic)
    SELECT 'approved', due_at, '{}', reviewed_by_id, approved_by_id, 'payment', account_id, 'EUR', 1, 1, due_at, id,
           reference, false
    FROM clearing_call ORDER BY id;
    INSERT INTO clearing_posting (entry_id, book, account_id, asset, amount)
    SELECT id, 'member', account_id, asset, amount FROM clearing_entry
    UNION ALL SELECT id, 'bank', NULL, asset, -amount FROM clearing_entry;
"""


@contextmanager
def _site() -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def answers() -> bool:
        with suppress(OSError), closing(HTTPConnection("127.0.0.1", port)) as link:
            return _ask(link, "/health/", {}) > 0
        return False

    server = ["gunicorn", "covertwo.wsgi", "--config", "python:covertwo.servers.web", "--bind", f"127.0.0.1:{port}"]
    with stored.running(server):
        stored.until(answers)
        yield port


def _ask(link: HTTPConnection, path: str, headers: dict[str, str], body: str | None = None) -> float:
    """How long the whole answer took, on a new connection."""
    start = time.perf_counter()
    link.request("POST" if body else "GET", path, body, headers)
    response = link.getresponse()
    content = response.read()
    link.close()
    if response.status != 200:
        raise RuntimeError(f"{path} answered {response.status}: {content[:300]!r}")
    return time.perf_counter() - start


def what_ifs(book: LargeBook) -> Trials:
    """One after another, each on another account, adding ten positions to its 500."""
    stored.store_derivatives(book)
    secret = issue_token(stored.SHELL, stored.person("operator").person, 1)[1]
    headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
    terms = {name: column[:10] for name, column in book.derivative_positions().items() if name != "account"}
    asked = {"date": DAY, "add": as_rows(terms)}
    bodies = cycle([json.dumps(as_json(asked | {"account": code})) for code in book.account_codes("derivatives")])

    def work() -> Took:
        link = HTTPConnection("127.0.0.1", port)
        return _95th([_ask(link, "/api/v1/what-if/", headers, body) for body in islice(bodies, WHAT_IFS)])

    with _site() as port:
        yield from repeat(work)


def store_a_million_calls(book: LargeBook) -> None:
    """Settled, each with its payment; and then a close whose calls all wait for review."""
    stored.store_derivatives(book)
    people = {role: stored.person(role).person.pk for role in ("operator", "approver")}
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(_HISTORY, people | {"day": DAY, "days": 560, "calls": round(10**6 * book.scale)})
    stored.settle_down()
    run_job(stored.SHELL, "end-of-day", stored.service(), DAY)
    stored.settle_down()


def reading(book: LargeBook) -> Trials:
    yield from _browsing(book, MEAN_PAUSE_SECONDS)


def never_pausing(book: LargeBook) -> Trials:
    yield from _browsing(book, 0)


def _browsing(book: LargeBook, pause: float) -> Trials:
    """Each user goes round the home page, the call list and a member's page."""
    store_a_million_calls(book)
    members, draw = list(Member.objects.values_list("pk", flat=True)), random.Random(book.seed)
    cookies = [_signed_in() for _ in range(USERS)]

    def browse(user: int) -> Iterator[tuple[int, float]]:
        link = HTTPConnection("127.0.0.1", port)
        for turn in range(user, user + PAGES_EACH):
            time.sleep(draw.uniform(0, 2 * pause))
            pages = ("/admin/", "/admin/clearing/call/", f"/admin/clearing/member/{draw.choice(members)}/")
            yield turn % 3, _ask(link, pages[turn % 3], {"Cookie": cookies[user]})

    def work() -> Took:
        by_page = defaultdict(list)
        with ThreadPoolExecutor(USERS) as users:
            for own in users.map(lambda user: list(browse(user)), range(USERS)):
                for page, seconds in own:
                    by_page[page].append(seconds)
        return Took(max(_95th(each).seconds for each in by_page.values()))

    with _site() as port:
        yield from repeat(work)


def _signed_in() -> str:
    client = Client()
    client.force_login(stored.person("operator").person)
    return f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"


def _95th(seconds: list[float]) -> Took:
    return Took(float(np.percentile(seconds, 95)))
