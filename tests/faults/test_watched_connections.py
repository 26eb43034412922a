"""Which silences of PostgreSQL a connection bears with, and what becomes of the locks of one that is lost."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest

from covertwo.database.watched import Limits, WatchedConnection
from covertwo.servers.postgres import Postgres
from tests.faults.installation import ask
from tests.faults.proxy import Proxy
from tests.processes.running import until

pytestmark = [pytest.mark.slow, pytest.mark.embedded]
LOCKED = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory'"


@pytest.fixture
def proxy(site):
    with Proxy(Postgres(site.home).socket) as proxy:
        yield proxy


@pytest.fixture
def connect(proxy):
    with ExitStack() as stack:

        def connect(abandoned=900, user="covertwo"):
            url = f"postgres://{user}@127.0.0.1:{proxy.port}/covertwo?application_name=covertwo"
            return stack.enter_context(closing(WatchedConnection.open(url, Limits(1, abandoned), autocommit=True)))

        yield connect


def test_a_long_statement_and_a_long_wait_for_a_lock_are_left_alone_even_with_no_connection_to_spare(connect):
    holder, waiter = connect(), connect(abandoned=2)
    holder.execute("CREATE ROLE alone LOGIN CONNECTION LIMIT 1")
    holder.execute("SELECT pg_advisory_lock(1)")
    with ThreadPoolExecutor() as pool:
        waits = pool.submit(waiter.execute, "SELECT 'mine', pg_advisory_lock(1)")
        sleeps = pool.submit(connect(user="alone").execute, "SELECT 'woken', pg_sleep(4)")
        holder.execute("SELECT pg_sleep(4), pg_advisory_unlock(1)")
    assert [each.result().fetchone()[0] for each in (waits, sleeps)] == ["mine", "woken"]


def read(connection, proxy):
    proxy.silence_after(b"xxxx")
    connection.execute("SELECT repeat('x', 20000000)")


def write(connection, proxy):
    connection.execute("CREATE TEMP TABLE filled (line text)")
    with connection.cursor().copy("COPY filled FROM STDIN") as copy:
        proxy.silence()
        copy.write(b"a line\n" * 3_000_000)


def commit(connection, proxy):
    with connection.transaction():
        proxy.silence()


@pytest.mark.parametrize("work", [read, write, commit])
def test_a_silent_connection_is_given_up_and_its_locks_are_freed(connect, proxy, work):
    connection = connect()
    connection.execute("SELECT pg_advisory_lock(1)")
    with pytest.raises(psycopg.OperationalError):
        work(connection, proxy)
    assert connection.closed
    until(lambda: not ask(LOCKED))


def test_the_locks_of_clients_that_died_behind_a_silent_proxy_are_freed(connect, proxy):
    idle, in_transaction, copying = (connect(abandoned=3) for _ in range(3))
    idle.execute("SELECT pg_advisory_lock(1)")
    in_transaction.execute("BEGIN; SELECT pg_advisory_xact_lock(2)")
    copying.execute("SELECT pg_advisory_lock(3); CREATE TEMP TABLE filled (line text)")
    copying.pgconn.exec_(b"COPY filled FROM STDIN")
    proxy.silence()
    for each in (idle, in_transaction, copying):
        each.close()
    until(lambda: len(ask(LOCKED)) == 1)
    connect(abandoned=3).execute("SET lock_timeout = '60s'; SELECT pg_advisory_lock(3)")


def test_a_long_copy_that_goes_on_is_not_ended_by_one_who_waits_for_its_lock(connect):
    copying = connect()
    copying.execute("SELECT pg_advisory_lock(1); CREATE TEMP TABLE filled (line text)")
    with ThreadPoolExecutor() as pool:
        waits = pool.submit(connect(abandoned=1).execute, "SELECT pg_advisory_lock(1)")
        with copying.cursor().copy("COPY filled FROM STDIN") as copy:
            for _ in range(80):
                copy.write(b"a line\n" * 10_000)
                time.sleep(0.05)
        assert copying.execute("SELECT count(*) FROM filled").fetchone() == (800_000,)
        copying.close()
        waits.result()
