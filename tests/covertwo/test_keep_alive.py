import os
import socket

import requests
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink
from django.db import connection

from clearing.web_client import kept_alive
from covertwo.mail import EmailBackend
from tests.processes.running import free_port
from tests.receiver import receiver


def probed_after(descriptor):
    with socket.socket(fileno=os.dup(descriptor)) as opened:
        on = opened.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        return on and opened.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE)


def test_connections_to_mail_and_web_servers_are_kept_alive():
    server = Controller(Sink(), hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    server.start()
    try:
        with EmailBackend("127.0.0.1", server.port) as mail:
            assert probed_after(mail.connection.sock.fileno()) == 5
    finally:
        server.stop()
    with (
        receiver() as web,
        kept_alive(requests.Session()) as session,
        session.post(web.url, "-", stream=True) as answer,
    ):
        assert probed_after(answer.raw.fileno()) == 5


def test_postgres_is_told_when_to_give_up_on_this_connection(db):
    with connection.cursor() as cursor:
        for name in ("idle_in_transaction_session_timeout", "idle_session_timeout"):
            assert cursor.execute(f"SHOW {name}").fetchone() == ("15min",)
    assert connection.connection.info.get_parameters()["keepalives_idle"] == "5"
