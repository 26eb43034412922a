from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from clearing.models import Alert, Message
from clearing.operations.sending import outbox
from tests import house
from tests.house import at
from tests.processes.running import free_port


class Inbox(list):
    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return "550 No such user" if address.startswith("gone@") else "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"


@pytest.fixture
def mail_server(settings):
    settings.SEND_EMAIL, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    server = Controller(Inbox(), hostname="127.0.0.1", port=settings.EMAIL_PORT)
    yield server
    server.stop(no_assert=True)


def test_mail_waits_out_a_dead_server_and_then_goes_once_in_order(staff, drafts, mail_server):
    house.load("member,name,email\nA,Smith & <Sons>,treasury@a.example")
    with at("2023-07-06 08:00"):
        house.issue(staff, drafts["A"])
        outbox.deliver()
    assert "could not be sent" in Alert.objects.get().message
    mail_server.start()
    with at("2023-07-06 08:01"):
        outbox.deliver()
        outbox.deliver()
    (_, pre_advice), (recipients, call) = mail_server.handler
    assert (recipients, pre_advice["Subject"].split()[0]) == (["treasury@a.example"], "Pre-advice")
    assert call["Message-ID"] == f"<{Message.objects.last().message_id}@localhost>"
    assert "To Smith & <Sons> (A)" in call.get_body().get_content()
    stored = {each.name: bytes(each.content) for each in Message.objects.last().documents.all()}
    assert {each.get_filename(): each.get_payload(decode=True) for each in call.iter_attachments()} == stored
    assert sorted(name.split("-")[0] for name in stored) == ["advice", "secl.006"]


def test_a_member_with_no_address_holds_up_nobody_else(staff, drafts, mail_server):
    mail_server.start()
    house.load("member,name,email\nB,b,treasury@b.example")
    house.issue(staff, drafts["A"], drafts["B"])
    outbox.deliver()
    assert [recipients for recipients, _ in mail_server.handler] == [["treasury@b.example"]] * 2
    assert "A has no e-mail address" in Alert.objects.get().message


def test_a_dead_server_is_tried_once_a_pass_and_a_refused_address_stops_only_its_member(staff, drafts, mail_server):
    house.load("member,name,email\nA,a,gone@a.example\nB,b,treasury@b.example")
    with at("2023-07-06 08:00"):
        house.issue(staff, drafts["A"], drafts["B"])
        outbox.deliver()
    assert list(Message.objects.order_by("pk").values_list("attempts", flat=True)) == [1, 0, 0, 0]
    mail_server.start()
    with at("2023-07-06 08:01"):
        outbox.deliver()
    assert [recipients for recipients, _ in mail_server.handler] == [["treasury@b.example"]] * 2
