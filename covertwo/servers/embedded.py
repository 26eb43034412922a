"""Sharing the embedded servers: the first command to need them starts them, and the last to finish stops them."""

import errno
import fcntl
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from clearing.errors import Refused
from covertwo.home import Home, is_root
from covertwo.servers.postgres import Postgres
from covertwo.servers.redis import Redis

Server = Postgres | Redis
_KINDS: dict[str, type[Server]] = {"DATABASE_URL": Postgres, "REDIS_URL": Redis}


def needed(home: Home) -> list[Server]:
    """Those that the environment does not name."""
    return [kind(home) for variable, kind in _KINDS.items() if not os.environ.get(variable)]


@contextmanager
def embedded_servers(home: Home, prepare: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Run the servers that are needed. `prepare` runs once they are up, one command at a time."""
    if not (servers := needed(home)):
        prepare()
        yield
        return
    locks = home.folder("locks")
    # The kernel drops these locks when a process dies, so a killed command never blocks the next.
    with (locks / "turn").open("w") as turn, (locks / "users").open("w") as users:
        try:
            with _held(turn):
                fcntl.flock(users, fcntl.LOCK_SH)
                _make_socket_folder(home)
                for server in servers:
                    server.start()
                prepare()
            yield
        finally:
            with _held(turn):
                if _is_last(users):
                    for kind in _KINDS.values():
                        kind(home).stop()
                fcntl.flock(users, fcntl.LOCK_UN)


def is_gone(server: Server) -> bool:
    """Only when nothing listens. A server that is busy, full or recovering must be left to it."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        return probe.connect_ex(str(server.socket)) in (errno.ENOENT, errno.ECONNREFUSED)


def revive(server: Server) -> None:
    with (server.home.folder("locks") / "turn").open("w") as turn, _held(turn):
        _make_socket_folder(server.home)
        server.start()


@contextmanager
def _held(lock: IO[str]) -> Iterator[None]:
    fcntl.flock(lock, fcntl.LOCK_EX)
    try:
        yield
    finally:
        fcntl.flock(lock, fcntl.LOCK_UN)


def _is_last(users: IO[str]) -> bool:
    try:
        fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _make_socket_folder(home: Home) -> None:
    home.sockets.mkdir(mode=0o700, exist_ok=True)
    if home.sockets.is_symlink() or home.sockets.stat().st_uid != os.geteuid():
        raise Refused(f"{home.sockets} belongs to another user. Run as that user, or set COVERTWO_HOME.")
    home.sockets.chmod(0o711 if is_root() else 0o700)
