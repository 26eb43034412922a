"""The web server, a worker and beat, started and stopped together."""

import ctypes
import fcntl
import http.client
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from clearing.errors import Refused
from covertwo.home import Home

HOST = "127.0.0.1"
SECONDS_TO_START = 90
SECONDS_TO_STOP = 15
_PR_SET_PDEATHSIG = 1


@contextmanager
def claim(home: Home, port: int) -> Iterator[socket.socket]:
    """Take the home and the port before any slow work, so that a clash is reported at once."""
    with (home.folder("locks") / "launcher").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refused(f"Cover Two is already running on {home.path}.") from None
        try:
            listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
            raise Refused(f"Cannot listen on port {port}: {reason}. Choose another with --port.") from None
        with listener:
            yield listener


def launch(home: Home, listener: socket.socket, lines: list[str]) -> None:
    """Run until Ctrl-C, or until one of the three stops. `lines` are printed once the site answers."""
    celery = ["celery", "--app", "covertwo.celery"]
    gunicorn = ["gunicorn", "covertwo.wsgi", "--config", "python:covertwo.servers.web"]
    commands = {
        "web": [*gunicorn, "--bind", f"fd://{listener.fileno()}"],
        "worker": [*celery, "worker", "--concurrency", "2", "--loglevel", "WARNING", "--without-mingle"],
        "beat": [*celery, "beat", "--schedule", str(home.folder("beat") / "schedule"), "--loglevel", "WARNING"],
    }
    children: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, command in commands.items():
            children[name] = _start(home, name, command, listener)
        port = listener.getsockname()[1]
        give_up = time.monotonic() + SECONDS_TO_START
        while not _answers(port):
            _check(home, children)
            if time.monotonic() > give_up:
                raise Refused(f"The web server does not answer. Its log is {home.log('web')}.")
            time.sleep(0.2)
        print(f"Cover Two is running at http://{HOST}:{port}/", *lines, sep="\n")
        print(f"Data and logs are in {home.path}. Ctrl-C stops everything.", flush=True)
        while True:
            _check(home, children)
            time.sleep(0.5)
    except KeyboardInterrupt:
        print("\nStopping.", file=sys.stderr)
    finally:
        _stop(list(children.values()))


def _start(home: Home, name: str, command: list[str], listener: socket.socket) -> subprocess.Popen[bytes]:
    with home.log(name).open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-m", *command],
            cwd=home.path,
            env=os.environ | {"COVERTWO_HOME": str(home.path)},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[listener.fileno()] if name == "web" else [],
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _answers(port: int) -> bool:
    connection = http.client.HTTPConnection(HOST, port, timeout=2)
    try:
        connection.request("GET", "/health/")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _check(home: Home, children: dict[str, subprocess.Popen[bytes]]) -> None:
    for name, child in children.items():
        if child.poll() is not None:
            tail = home.log(name).read_text(errors="replace").splitlines()[-10:]
            raise Refused(f"The {name} process stopped, so the rest were stopped too. From {home.log(name)}:", tail)


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    # A second Ctrl-C must not cut the clean-up short and leave servers behind.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    for child in children:
        child.terminate()
    give_up = time.monotonic() + SECONDS_TO_STOP
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(give_up - time.monotonic(), 0))
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
