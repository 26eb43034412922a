"""Repeats, versions, rate limits and members' tokens."""

import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connections

from clearing.models import Entry, IdempotencyKey, Load, Run
from clearing.operations.calling import calls, notes
from tests import house, span

V1 = "/api/v1"
DEPOSIT = {"asset": "EUR", "quantity": "5"}


def keyed(key):
    return {"headers": {"Idempotency-Key": key}}


def deposits():
    return f"{V1}/collateral-accounts/{house.account('A/cds/house').pk}/deposit/"


def test_a_repeat_gets_the_first_answer_and_a_changed_one_is_refused(staff, cds, api):
    client = api(staff.operator)
    first = client.post(deposits(), DEPOSIT, **keyed("k"))
    again = api(staff.operator).post(deposits(), dict(reversed(DEPOSIT.items())), **keyed("k"))
    assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
    for url, body in [(deposits(), DEPOSIT | {"quantity": "6"}), (deposits().replace("deposit", "withdraw"), DEPOSIT)]:
        changed = client.post(url, body, **keyed("k"))
        assert (changed.status_code, changed.json()["error"]["code"]) == (409, "key_reused")
    assert client.post(deposits(), DEPOSIT, **keyed("a b")).status_code == 400
    assert Entry.objects.count() == 1
    assert api(staff.administrator).post(deposits(), DEPOSIT, **keyed("k")).json()["id"] != first.json()["id"]


def test_a_refusal_leaves_the_key_free_and_keeps_a_blocked_run(staff, june, api):
    client, july = api(staff.operator), {"job": "month-end", "service": "fixed-income", "date": "2023-07-31"}
    assert client.post(f"{V1}/runs/", july, **keyed("k")).json()["error"]["code"] == "missing_data"
    assert Run.objects.get().state == "blocked"
    house.load_july({"A-H": 1})
    assert client.post(f"{V1}/runs/", july, **keyed("k")).json()["state"] == "done"


def test_an_upload_is_known_by_its_content(staff, api):
    def send(name):
        file = SimpleUploadedFile("members.csv", f"member,name\nZ,{name}".encode())
        return api(staff.integration).post(f"{V1}/loads/", {"file": [file]}, "multipart", **keyed("k")).status_code

    assert ([send("z"), send("z"), send("y")], Load.objects.count()) == ([201, 201, 409], 1)


def test_a_secret_is_not_kept_for_a_repeat(staff, api):
    client = api(staff.administrator)
    first, again = (client.post(f"{V1}/tokens/", {"user": "auditor"}, **keyed("k")).json() for _ in range(2))
    assert (again["id"], again["secret"]) == (first["id"], None)
    assert first["secret"] not in IdempotencyKey.objects.get().answer


@pytest.mark.django_db(transaction=True)
def test_two_at_once_with_one_key_write_once(staff, cds, api):
    clients, url, together = [api(staff.operator) for _ in range(2)], deposits(), threading.Barrier(2)

    def send(client):
        together.wait()
        try:
            return client.post(url, DEPOSIT, **keyed("k")).json()["id"]
        finally:
            connections.close_all()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(send, clients)) == [Entry.objects.get().pk] * 2


def test_an_approval_of_an_earlier_version_is_refused_even_at_the_same_amount(staff, drafts, api):
    client, call = api(staff.approver), drafts["A"]
    url = f"{V1}/calls/{call.pk}/"
    seen = {name: client.get(url).json()[name] for name in ("amount", "version")}
    for amount in (call.amount + 1, call.amount):
        calls.adjust_call(staff.operator, call.pk, amount, "Second thoughts")
    calls.review_calls(staff.operator, house.seen(call))
    assert "adjusted since you saw it" in client.post(f"{url}approve/", seen).json()["error"]["message"]
    assert client.post(f"{V1}/calls/approve/", {"calls": [seen | {"id": call.pk}]}).status_code == 409
    assert client.post(f"{url}approve/", seen | {"version": 3}).json()["state"] == "approved"


def test_each_token_has_its_own_allowance_each_minute(staff, api, settings):
    settings.API_REQUESTS_A_MINUTE = 2
    client, other = api(staff.auditor), api(staff.auditor)
    with house.at("2023-07-06 08:00:45"):
        *allowed, refused = (client.get(f"{V1}/calls/") for _ in range(3))
        assert [each.status_code for each in (*allowed, other.get(f"{V1}/calls/"))] == [200] * 3
    assert (refused.status_code, refused["Retry-After"], refused.json()["error"]["code"]) == (429, "15", "throttled")
    with house.at("2023-07-06 08:01"):
        assert client.get(f"{V1}/calls/").status_code == 200


def test_a_member_reads_its_issued_calls_without_the_houses_notes(staff, drafts, api):
    house.issue(staff, drafts["A"], drafts["B"])
    notes.set_disputed(staff.operator, drafts["A"].pk, True, "Staff's own words")
    house.approve(staff, drafts["C"])
    client = api(house.member_system("A"))
    (call,) = client.get(f"{V1}/calls/").json()["results"]
    assert (call["amount"], call["notes"], call["approved_by"]) == ("385000000.00", [], None)
    assert client.get(f"{V1}/calls/", {"member": "B"}).json()["results"] == []
    unissued = api(house.member_system("C"))
    assert unissued.get(f"{V1}/calls/").json()["results"] == []
    assert unissued.get(f"{V1}/calls/{drafts['C'].pk}/").status_code == 404
    (advice,) = client.get(f"{V1}/documents/", {"kind": "advice"}).json()["results"]
    file = client.get(f"{V1}/documents/{advice['id']}/content/", headers={"Accept": "application/pdf"})
    assert (file["Content-Type"], hashlib.sha256(file.content).hexdigest()) == ("application/pdf", advice["checksum"])


def test_a_member_asks_what_if_of_its_own_accounts_and_cannot_tell_another_from_none(staff, cds, api):
    house.load(
        "account,member,service,kind\nA-D,A,cash-derivatives,house\nB-D,B,cash-derivatives,house",
        "date,account,product,type,period,quantity\n2026-03-31,A-D,CORN,future,202606,2",
        span.file(span.Commodity("CORN", {"202606": 100})).decode(),
    )
    client = api(house.member_system("A"))
    body = {"date": "2026-03-31", "add": [{"product": "CORN", "type": "future", "period": "202606", "quantity": 1}]}
    own, other, none = (client.post(f"{V1}/what-if/", body | {"account": code}) for code in ("A-D", "B-D", "Z"))
    assert own.json()["change"]["total_margin"] == "100.00"
    assert (other.status_code, other.json()) == (400, none.json())


def test_a_members_user_has_no_other_role_and_never_changes_member(staff, cds, api):
    client, user = api(staff.administrator), {"username": "a", "roles": ["member"], "member": "A"}
    for wrong in ({"roles": ["member", "auditor"]}, {"administrator": True}, {"member": None}, {"roles": ["auditor"]}):
        assert client.post(f"{V1}/users/", user | wrong).status_code == 400, wrong
    pk = client.post(f"{V1}/users/", user).json()["id"]
    assert client.patch(f"{V1}/users/{pk}/", {"member": "B", "reason": "A slip"}).status_code == 400


def test_loaded_figures_read_back_exactly_in_every_version(staff, cds, api):
    for loss in ("1.0005", "-2"):
        house.load(f"date,account,scenario,loss\n2026-03-31,A-H,UP,{loss}")
    house.price("2026-03-31", "10.123456")
    client = api(staff.integration)
    versions = client.get(f"{V1}/figures/stress-losses/", {"account": "A-H"}).json()["results"]
    assert [each["losses"] for each in versions] == [{"UP": "-2.00"}, {"UP": "1.0005"}]
    assert client.get(f"{V1}/figures/stress-losses/", {"current": True}).json()["results"] == versions[:1]
    (price,) = client.get(f"{V1}/figures/prices/", {"security": house.SHARE}).json()["results"]
    assert price["price"] == "10.123456"


def test_a_repeat_with_another_password_is_a_changed_one(staff, api):
    client, url = api(staff.administrator), f"{V1}/users/{staff.auditor.user.pk}/"
    bodies = [{"password": f"a-long-password-{word}", "reason": "Lost"} for word in ("one", "one", "two")]
    assert [client.patch(url, body, **keyed("k")).status_code for body in bodies] == [200, 200, 409]
