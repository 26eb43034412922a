"""The product as real processes."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import redis
from django.conf import settings
from django.db import connection

COVERTWO = Path(sys.executable).with_name("covertwo")
_OURS = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "COVERTWO_HOME")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def embedded_environment(home):
    return {name: value for name, value in os.environ.items() if name not in _OURS} | {"COVERTWO_HOME": str(home)}


def own_servers_environment(home):
    """For a product that works on the test database, as it would on a user's own servers."""
    db = connection.settings_dict
    broker = os.environ.get("REDIS_URL") or f"unix://{settings.HOME.redis_socket}"
    redis.Redis.from_url(broker).delete(f"covertwo.{db['NAME']}")  # Tasks that an earlier test left queued.
    host = quote(db["HOST"], safe="") + (f":{db['PORT']}" if db["PORT"] else "")
    return embedded_environment(home) | {
        "DATABASE_URL": f"postgres://{quote(db['USER'])}:{quote(db['PASSWORD'])}@{host}/{db['NAME']}",
        "REDIS_URL": broker,
    }


def until(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "gave up waiting"
        time.sleep(0.1)
    return result


def covertwo(environment, *arguments):
    return subprocess.run([COVERTWO, *map(str, arguments)], env=environment, capture_output=True, text=True)


@contextmanager
def started(command, environment, folder, program=COVERTWO, port=0):
    """Run `covertwo serve` or `demo` from `folder`, and press Ctrl-C at the end."""
    log = folder / "output.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [program, command, "--port", str(port)], env=environment, cwd=folder, stdout=output, stderr=output
        )
    try:
        until(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, 400)
        assert process.poll() is None, log.read_text()
        text = log.read_text()
        yield SimpleNamespace(process=process, log=log, output=text, url=re.search(r"http://\S+/", text)[0])
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def processes_in(home, word=""):
    """The ids of the processes that work inside `home`, as all of the product's do, with `word` in their command."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            if link.readlink().is_relative_to(home) and word in link.with_name("cmdline").read_text():
                found.append(int(link.parent.name))
        except OSError:
            continue
    return found
