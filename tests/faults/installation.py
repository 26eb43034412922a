"""A whole installation on an embedded home of its own, and ways to break it at a known point of its work."""

import json
import os
import signal
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import psycopg
import requests
from django.db import OperationalError, connection

from clearing.operations.users import issue_token
from covertwo.backups import database
from covertwo.servers.redis import Redis
from tests import house
from tests.processes.running import COVERTWO, embedded_environment, processes_in, started, until

TICK = 0.5


class Installation:
    def __init__(self, home, folder):
        self.home, self.folder, self.redis = home, folder, Redis(home)
        self.environment = embedded_environment(home.path) | {
            "DJANGO_SETTINGS_MODULE": "tests.faults.settings",
            "PYTHONPATH": str(house.ROOT),
            "COVERTWO_TICK_SECONDS": str(TICK),
        }
        self.spawned = []
        self.set_time("2023-06-30 19:00")  # June's month end is due.

    def set_time(self, text):
        draft = self.home.path / "soon"
        draft.write_text(house.moment(text).isoformat())
        draft.replace(self.home.path / "now")

    @contextmanager
    def serving(self, port=0):
        with started("serve", self.environment, self.folder, port=port) as self.launcher:
            self.url = self.launcher.url
            yield self.launcher

    def spawn(self, *command):
        """A process that no launcher looks after."""
        program = [COVERTWO] if command[0] == "covertwo" else [sys.executable, "-m", command[0]]
        with (self.folder / f"spawned-{len(self.spawned)}.log").open("w") as log:
            options = {"env": self.environment, "cwd": self.home.path, "stdout": log, "stderr": log}
            self.spawned.append(subprocess.Popen([*program, *map(str, command[1:])], start_new_session=True, **options))
        return self.spawned[-1]

    def celery(self, *arguments):
        return self.spawn("celery", "--app", "covertwo.celery", *arguments)

    def web(self, port):
        self.url = f"http://127.0.0.1:{port}/"
        config = ("--config", "python:covertwo.servers.web")
        process = self.spawn("gunicorn", "covertwo.wsgi", *config, "--bind", f"127.0.0.1:{port}")
        until(self.readiness)
        return process

    def processes(self, word):
        return processes_in(self.home.path, word)

    def kill(self, word, spare_parent=False):
        pids = self.processes(word)
        assert pids, word
        kill([pid for pid in pids if not (spare_parent and os.getpgid(pid) == pid)])

    def api(self, actor):
        session = requests.Session()
        session.headers["Authorization"] = f"Bearer {issue_token(house.SHELL, actor.user, 1)[1]}"
        return lambda path, **options: session.post(f"{self.url}api/v1/{path}/", **options)

    def readiness(self):
        with suppress(requests.ConnectionError):
            return requests.get(f"{self.url}ready/").json()
        return {}

    def log(self, name):
        return [json.loads(line) for line in self.home.log(name).read_text().splitlines() if line.startswith("{")]

    def let_ticks_pass(self, ticks=5):
        """Until the workers have got through that many more, each of which asks for everything again."""

        def heartbeat():
            return ask("SELECT at FROM covertwo_heartbeat WHERE process = 'worker'")

        for _ in range(ticks):
            last = until(heartbeat)
            until(lambda last=last: heartbeat() not in (last, []))

    @contextmanager
    def holding(self, table):
        with closing(psycopg.connect(self.home.database_url)) as holder:
            yield Hold(holder, table)


class Hold:
    """Stops whoever writes to a table, with their transaction half done."""

    def __init__(self, holder, table):
        self.table, self.release = table, holder.close
        holder.execute(f"LOCK TABLE {table} IN SHARE MODE")

    def catch(self):
        """Wait for someone who has already written elsewhere. Returns the id of their backend."""
        waiting = f"SELECT pid FROM pg_locks WHERE relation = '{self.table}'::regclass AND NOT granted"
        half_done = f"SELECT pid FROM pg_stat_activity WHERE pid IN ({waiting}) AND backend_xid IS NOT NULL"
        return until(lambda: ask(half_done))[0][0]


def ask(query):
    """No rows while PostgreSQL is away."""
    try:
        return database.ask(query)
    except OperationalError:
        connection.close()
        return []


def kill(pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
