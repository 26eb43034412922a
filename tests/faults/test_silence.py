"""Connections that stop passing bytes and never close. The work must resume with no process started again."""

import pytest
import requests

from clearing.models import Alert, Call, Delivery, Message
from clearing.operations.sending.webhooks import save_webhook
from covertwo.servers.postgres import Postgres
from tests.faults.installation import ask
from tests.faults.outcomes import approve_a, june_is_drafted_once
from tests.faults.proxy import Proxy
from tests.processes.running import until
from tests.receiver import events, receiver

pytestmark = [pytest.mark.slow, pytest.mark.embedded]


@pytest.fixture(autouse=True)
def impatient(site):
    site.environment["COVERTWO_SILENCE_SECONDS"] = "3"


@pytest.mark.parametrize("kind", ["tcp", "unix"])
def test_beat_and_the_worker_get_over_a_silent_redis(site, staff, drafts, kind):
    path = site.home.sockets / "proxy.sock" if kind == "unix" else None
    with Proxy(site.home.redis_socket, path) as proxy:
        site.environment["REDIS_URL"] = f"unix://{path}" if path else f"redis://127.0.0.1:{proxy.port}/0"
        with site.serving():
            site.let_ticks_pass(2)
            with proxy.outage():
                assert site.readiness()["redis"] == "down"
                assert requests.get(f"{site.url}health/").status_code == 200
            approve_a(site, staff, drafts, "2023-07-06 08:00")
            until(Call.objects.filter(state="issued").exists)
            until(lambda: site.readiness()["status"] == "ok")
            assert "process has stopped" not in site.launcher.log.read_text()


def test_a_run_whose_postgres_goes_silent_loses_its_locks_and_is_done_once(site, june):
    with Proxy(Postgres(site.home).socket) as proxy:
        site.environment["DATABASE_URL"] = f"postgres://covertwo@127.0.0.1:{proxy.port}/covertwo"
        with site.holding("clearing_call") as hold, site.serving():
            backend = hold.catch()
            with proxy.outage():
                hold.release()
                assert requests.get(f"{site.url}health/").json() == {"status": "no database"}
                until(lambda: any(f"backend {backend} went silent" in line["message"] for line in site.log("worker")))
                assert ask(f"SELECT 1 FROM pg_locks WHERE pid = {backend} AND locktype = 'advisory'")
            june_is_drafted_once(site)
            until(lambda: site.readiness()["status"] == "ok")
            assert "process has stopped" not in site.launcher.log.read_text()


def test_mail_and_events_go_in_order_after_their_connections_went_silent(site, staff, drafts, mail_server):
    mail_server.start()
    with receiver() as server, Proxy(server.server_address) as web, Proxy(("127.0.0.1", mail_server.port)) as mail:
        site.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{mail.port}"
        webhook = save_webhook(staff.administrator, None, {"url": f"http://127.0.0.1:{web.port}/"})
        approve_a(site, staff, drafts, "2023-07-06 08:00")
        mail.silence_after(b"354 ")  # The server has just asked for the text.
        web.silence_after(b"call.pre_advised")  # The receiver gets the event, and its answer is lost.
        with site.serving():
            for words in ("timed out", "no answer in"):
                until(Alert.objects.filter(message__contains=words).exists)
            site.set_time("2023-07-06 08:05")
            until(lambda: Message.objects.filter(state="sent").count() == 2)
            until(lambda: Delivery.objects.filter(state="sent").count() == 2)
    assert [each["Subject"].startswith("Pre-advice") for each in mail_server.handler] == [True, False]
    first, again, issued = events(server, webhook.secret)
    assert (first, first["type"], issued["type"]) == (again, "call.pre_advised", "call.issued")
