import asyncio
import shutil
import subprocess
import tempfile
import threading
from email import message_from_bytes, policy
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller
from django.db import connections

from covertwo.home import Home
from covertwo.servers.embedded import embedded_servers
from tests.faults.installation import Installation, kill
from tests.processes.conftest import home
from tests.processes.running import covertwo, embedded_environment, free_port, processes_in

__all__ = ["home"]


@pytest.fixture(scope="session")
def migrated_home():
    """Made once and copied, since making a cluster takes seconds."""
    path = Path(tempfile.mkdtemp(prefix="covertwo-home-"))
    assert covertwo(embedded_environment(path), "migrate").returncode == 0
    yield path
    shutil.rmtree(path)


@pytest.fixture
def site(migrated_home, home, tmp_path, monkeypatch, django_db_blocker):
    """An installation whose database is this process's too, for setting it up and looking at it."""
    subprocess.run(["cp", "-a", f"{migrated_home}/.", home], check=True)
    for name in ("DATABASE_URL", "REDIS_URL"):
        monkeypatch.delenv(name, raising=False)
    site, usual = Installation(Home(home), tmp_path), connections["default"]
    place = {"NAME": "covertwo", "USER": "covertwo", "HOST": str(site.home.sockets / "postgres"), "PORT": ""}
    connections["default"] = type(usual)(usual.settings_dict | place | {"OPTIONS": {}})
    try:
        with embedded_servers(site.home), django_db_blocker.unblock():
            yield site
            connections["default"].close()
            for process in site.spawned:
                process.terminate()
                process.wait(60)
    finally:
        connections["default"] = usual
        kill(processes_in(home))


@pytest.fixture(name="db")
def the_sites_database(site):
    """So that the usual fixtures furnish the installation."""


class Inbox(list):
    """Takes each message, and says so only once `answering` is set."""

    def __init__(self):
        self.answering = threading.Event()
        self.answering.set()

    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        await asyncio.to_thread(self.answering.wait)
        return "250 OK"


@pytest.fixture
def mail_server(site):
    """Not yet started."""
    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    site.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
    yield server
    server.handler.answering.set()
    server.stop(no_assert=True)
