import threading

import pytest

from clearing.models import Alert, Delivery
from clearing.operations.sending.webhooks import save_webhook
from tests import house
from tests.processes.running import free_port, until
from tests.receiver import events, receiver

pytestmark = [pytest.mark.slow, pytest.mark.embedded]


def test_events_wait_out_a_dead_receiver_and_a_killed_sender_repeats_only_with_the_same_id(site, staff, drafts):
    port, answering = free_port(), threading.Event()
    webhook = save_webhook(staff.administrator, None, {"url": f"http://127.0.0.1:{port}/"})
    with house.at("2023-07-06 08:00"):
        house.issue(staff, drafts["A"])
    site.set_time("2023-07-06 08:00")
    with site.serving():
        until(Alert.objects.filter(key__startswith="webhook:").exists)
        with receiver(port) as server:
            server.answer = lambda: answering.wait() and 204
            try:
                site.set_time("2023-07-06 08:05")
                until(lambda: server.requests)
                site.kill("\0worker\0")
            finally:
                answering.set()
            site.set_time("2023-07-06 08:20")
            until(lambda: not Delivery.objects.filter(state="waiting").exists())
            site.let_ticks_pass()
    first, again, issued = events(server, webhook.secret)
    assert (first, first["type"], issued["type"]) == (again, "call.pre_advised", "call.issued")
