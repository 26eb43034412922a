"""The web server, a worker and beat: started together, kept running, and stopped together."""

import errno
import fcntl
import http.client
import os
import shutil
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psycopg

from clearing.errors import Refused
from covertwo.home import Home
from covertwo.servers import embedded
from covertwo.servers.children import SECONDS_TO_STOP, Child, stop

HOST = "127.0.0.1"
SECONDS_TO_START = 90
LONGEST_PAUSE = 30


@contextmanager
def sole_use(home: Home) -> Iterator[None]:
    with (home.folder("locks") / "launcher").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refused(f"Cover Two is already running on {home.path}.") from None
        yield


@contextmanager
def claim(home: Home, port: int) -> Iterator[socket.socket]:
    """Take the home and the port before any slow work, so that a clash is reported at once."""
    # After a launcher was killed, its web server may still be finishing requests on the port.
    patience = SECONDS_TO_STOP if _request_counts(home).exists() else 0
    with sole_use(home), _listen(port, patience) as listener:
        yield listener


def _listen(port: int, patience: float) -> socket.socket:
    give_up = time.monotonic() + patience
    while True:
        try:
            return socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            number = getattr(error, "errno", None)
            if number != errno.EADDRINUSE or time.monotonic() >= give_up:
                reason = os.strerror(number) if number else error
                raise Refused(f"Cannot listen on port {port}: {reason}. Choose another with --port.") from None
        time.sleep(0.2)


def _request_counts(home: Home) -> Path:
    """The web server's folder for its metrics. It is there only until a launcher stops in good order."""
    return home.path / "request-counts"


def launch(home: Home, listener: socket.socket, lines: list[str]) -> None:
    """Run until Ctrl-C. `lines` are printed once the site answers."""
    counts, port = _request_counts(home), listener.getsockname()[1]
    shutil.rmtree(counts, ignore_errors=True)
    home.folder(counts.name)
    web = ["gunicorn", "covertwo.wsgi", "--config", "python:covertwo.servers.web"]
    celery, socket_number = ["celery", "--app", "covertwo.celery", "--quiet"], listener.fileno()
    children = [
        Child(
            home,
            "web",
            [*web, "--bind", f"fd://{socket_number}"],
            {"PROMETHEUS_MULTIPROC_DIR": str(counts)},
            [socket_number],
        ),
        Child(home, "worker", [*celery, "worker", "--concurrency", "2", "--without-mingle", "--without-gossip"]),
        Child(home, "beat", [*celery, "beat", "--schedule", str(home.folder("beat") / "schedule")]),
    ]
    try:
        for child in children:
            child.start()
        _wait_for_the_site(home, port, children)
        print(f"Cover Two is running at http://{HOST}:{port}/", *lines, sep="\n")
        print(f"Data and logs are in {home.path}. Ctrl-C stops everything.", flush=True)
        _keep_running(home, children)
    except KeyboardInterrupt:
        _say("\nStopping.")
    finally:
        stop(children)
        shutil.rmtree(counts, ignore_errors=True)


def _wait_for_the_site(home: Home, port: int, children: list[Child]) -> None:
    """A process that cannot even start is wrongly set up, and starting it again would only hide that."""
    give_up = time.monotonic() + SECONDS_TO_START
    while not _answers(port):
        for child in children:
            if child.is_gone():
                log = home.log(child.name)
                tail = log.read_text(errors="replace").splitlines()[-10:]
                raise Refused(f"The {child.name} process stopped, so the rest were stopped too. From {log}:", tail)
        if time.monotonic() > give_up:
            raise Refused(f"The web server does not answer. Its log is {home.log('web')}.")
        time.sleep(0.2)


def _answers(port: int) -> bool:
    connection = http.client.HTTPConnection(HOST, port, timeout=2)
    try:
        connection.request("GET", "/health/")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


@dataclass
class _Kept:
    """Something to start again when it stops: at once, and then ever more slowly if it keeps stopping."""

    name: str
    is_gone: Callable[[], bool]
    start: Callable[[], None]
    pause: float = 0
    not_before: float = 0

    def revive(self) -> None:
        now = time.monotonic()
        if now < self.not_before or not self.is_gone():
            return
        self.pause = 1 if now > self.not_before + LONGEST_PAUSE else min(self.pause * 2, LONGEST_PAUSE)
        self.not_before = now + self.pause
        _say(f"{time.strftime('%F %T')} {self.name} has stopped. Starting it again.")
        try:
            self.start()
        except (Refused, OSError, psycopg.Error) as trouble:
            _say(str(trouble))


def _keep_running(home: Home, children: list[Child]) -> None:
    kept = [
        *(
            _Kept(each.name, partial(embedded.is_gone, each), partial(embedded.revive, each))
            for each in embedded.needed(home)
        ),
        *(_Kept(f"The {child.name} process", child.is_gone, child.start) for child in children),
    ]
    while True:
        for each in kept:
            each.revive()
        time.sleep(0.5)


def _say(text: str) -> None:
    with suppress(OSError):  # The terminal may have gone, which is no reason to stop the timetable.
        print(text, file=sys.stderr, flush=True)
