import pytest

from clearing.errors import Forbidden, Invalid
from clearing.models import Alert, Change, Delivery, Member
from clearing.operations.calling import calls, timetable
from clearing.operations.sending import outbox, webhooks
from clearing.operations.settling import payments
from tests import house
from tests.house import at
from tests.processes.running import free_port
from tests.receiver import events, receiver


def add(staff, url, **values):
    return webhooks.save_webhook(staff.administrator, None, {"url": url, **values})


def test_each_event_goes_once_signed_and_in_order_and_a_member_hears_only_its_own(staff, drafts):
    with receiver() as server:
        everyone, own = add(staff, f"{server.url}/"), add(staff, f"{server.url}/b", member=Member.objects.get(code="B"))
        with at("2023-07-06 08:00"):
            house.issue(staff, drafts["A"], drafts["B"])
            calls.cancel_calls(staff.approver, [drafts["B"].pk], "In error")
            entry = house.pay(staff, drafts["A"])
            payments.reverse_entry(staff.operator, entry.pk, "In error")
            house.approve_entries(staff)
        with at("2023-07-06 11:01"):
            for _ in range(2):
                timetable.send_calls(house.service())
                outbox.deliver()
    heard = [(each["data"]["member"], each["type"].removeprefix("call.")) for each in events(server, everyone.secret)]
    assert [event for member, event in heard if member == "A"] == [
        "pre_advised",
        "issued",
        "settled",
        "reopened",
        "overdue",
    ]
    _, issued, withdrawn = events(server, own.secret, "/b")
    assert (withdrawn["type"], withdrawn["data"]["state"]) == ("call.withdrawn", "cancelled")
    assert issued["data"].items() >= {"amount": "231000000.00", "due_at": "2023-07-06T11:00:00+02:00"}.items()
    assert everyone.secret not in str(list(Change.objects.values("before", "after")))


def test_an_outage_is_logged_alerted_and_retried_with_the_same_id(staff, drafts):
    port = free_port()
    webhook = add(staff, f"http://127.0.0.1:{port}/")
    with at("2023-07-06 08:00"):
        house.issue(staff, drafts["A"])
        outbox.deliver()
    with receiver(port) as server:
        server.answer = iter([307, 204, 204]).__next__
        for moment in ("08:00:29", "08:00:30", "08:01:29", "08:01:30"):
            with at(f"2023-07-06 {moment}"):
                outbox.deliver()
    refused, taken, _ = events(server, webhook.secret)
    assert (refused["id"], len(server.requests)) == (taken["id"], 3)
    log = Delivery.objects.get(event="call.pre_advised").attempts.values_list("status", "error")
    assert list(log) == [(None, "it could not be reached"), (307, "it answered 307"), (204, "")]
    assert "did not take an event" in Alert.objects.get().message


def test_a_refused_issue_announces_nothing_and_turning_off_cancels_what_waits(staff, drafts):
    webhook = add(staff, f"http://127.0.0.1:{free_port()}/")
    with house.undone():
        house.issue(staff, drafts["A"])
    assert not Delivery.objects.exists()
    house.issue(staff, drafts["B"])
    webhooks.save_webhook(staff.administrator, webhook.pk, {"active": False}, "Retired")
    house.issue(staff, drafts["C"])
    assert list(Delivery.objects.values_list("state", flat=True)) == ["cancelled"] * 2


@pytest.mark.parametrize("url", ["ftp://127.0.0.1/", "http://user:word@127.0.0.1/", "127.0.0.1", ""])
def test_an_address_is_checked_and_only_an_administrator_sets_it(staff, url):
    with pytest.raises(Invalid):
        add(staff, url)
    with pytest.raises(Forbidden):
        webhooks.save_webhook(staff.operator, None, {"url": "http://127.0.0.1/"})
