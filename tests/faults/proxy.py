"""A proxy on loopback that can stop passing bytes. It closes nothing, and its kernel still answers keep-alives."""

import socket
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace


class Proxy:
    """`target` is a host and port, or a Unix socket's path. It listens on a port, or on the socket at `path`."""

    def __init__(self, target, path=None):
        self.target, self.links, self.sockets, self.passing, self.last_words = target, [], [], True, None
        if path:
            self.listener = socket.create_server(str(path), family=socket.AF_UNIX)
        else:
            self.listener = socket.create_server(("127.0.0.1", 0))
            self.port = self.listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for each in (self.listener, *self.sockets):
            with suppress(OSError), each:
                each.shutdown(socket.SHUT_RDWR)

    def silence(self):
        """The connections that are open never pass another byte. New ones work."""
        for link in self.links:
            link.silent = True

    def silence_after(self, words):
        """The first connection to carry these bytes passes them, and nothing more."""
        self.last_words = words

    @contextmanager
    def outage(self):
        """Those opened during the block are silent too, and stay so."""
        self.passing = False
        self.silence()
        yield
        self.passing = True

    def _accept(self):
        with suppress(OSError):
            while True:
                near, link = self.listener.accept()[0], SimpleNamespace(silent=not self.passing)
                self.links.append(link)
                self.sockets.append(near)
                if not link.silent:
                    far = self._connect()
                    self.sockets.append(far)
                    for ends in ((near, far), (far, near)):
                        threading.Thread(target=self._pass, args=(link, *ends), daemon=True).start()

    def _connect(self):
        if isinstance(self.target, tuple):
            return socket.create_connection(self.target)
        far = socket.socket(socket.AF_UNIX)
        far.connect(str(self.target))
        return far

    def _pass(self, link, source, sink):
        with suppress(OSError):
            while (data := source.recv(65536)) and not link.silent:
                if self.last_words and self.last_words in data:
                    self.last_words, link.silent = None, True
                sink.sendall(data)
        if not link.silent:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
