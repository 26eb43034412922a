"""By API: what one person, or one repeated payment, cannot take out, each beside the honest case that goes through."""

from types import SimpleNamespace

import pytest

from clearing.errors import Forbidden, Refused
from clearing.models import BankAccount, BankDecision, BankPayment, Call, Hold
from clearing.operations import holds
from clearing.operations.checking.audit import Scope, findings
from tests import bank, house
from tests.bank import camt, entry
from tests.doors.conftest import words

A, B = "A/cds/house", "B/cds/house"


@pytest.fixture
def desk(staff, cds, api):
    """A is called for 100. B holds 500 and needs nothing."""
    house.hold(staff, B, EUR=500)
    house.close("2026-03-30", {"A-H": 100, "B-H": 0})
    with house.at("2026-03-31 08:00"):
        house.issue(staff, call := Call.objects.get())
        yield SimpleNamespace(call=call, **{name: api(actor) for name, actor in vars(staff).items()})
        assert list(findings(Scope.between(None, None))) == []


def post(client, route, expect=(200, 201), **body):
    response = client.post(f"/api/v1/{route}/", body)
    assert response.status_code in expect, response.json()
    return response.json()


def send(client, *entries, **options):
    response = client.post("/api/v1/loads/", camt(entries, **options), content_type="application/xml")
    assert response.status_code in (200, 201), response.json()


def approve(desk, collection, pk, **options):
    return post(desk.approver, f"{collection}/approve", ids=[pk], **options)


def move(desk, verb, amount, code=A):
    return post(desk.operator, f"collateral-accounts/{house.account(code).pk}/{verb}", asset="EUR", quantity=amount)


def record(desk, call, reference, **options):
    body = {"amount": "100", "value_date": "2026-03-31", "bank_reference": reference}
    return post(desk.operator, f"calls/{call.pk}/payments", **body, **options)


def held(code=A):
    return house.standing(code).held


def waiting(desk):
    return desk.auditor.get("/api/v1/bank-payments/", {"state": "waiting"}).json()["results"]


def leaves(desk, amount, code=A):
    """Whether two people can take it out. Only a hold may stop them."""
    with house.undone():
        route = f"/api/v1/collateral-accounts/{house.account(code).pk}/withdraw/"
        answer = desk.operator.post(route, {"asset": "EUR", "quantity": amount})
        if answer.status_code == 201:
            answer = desk.approver.post("/api/v1/entries/approve/", {"ids": [answer.json()["id"]]})
        assert answer.status_code == 200 or answer.json()["error"]["code"] == "held", answer.json()
        return answer.status_code == 200


def list_account(desk, identifier=bank.ACCOUNT, **terms):
    approve(desk, "bank-accounts", pk := post(desk.operator, "bank-accounts", identifier=identifier, **terms)["id"])
    return pk


def lift(actor):
    holds.lift_holds(actor, [Hold.objects.open().get().pk], "Checked with the bank")


@pytest.fixture
def second_call(staff, desk):
    """The first is paid, and A is called for 100 more."""
    send(desk.integration, entry(100, desk.call.reference, reference="R0", day="2026-03-20"), name="FIRST")
    house.close("2026-03-31", {"A-H": 200, "B-H": 0})
    with house.at("2026-04-01 07:30"):
        house.issue(staff, call := house.waiting("A"))
        yield call


@pytest.mark.parametrize("approved_first", [True, False])
def test_a_deposit_that_the_bank_then_shows_under_the_calls_reference_is_held_once(desk, approved_first):
    deposit = move(desk, "deposit", 100)
    if approved_first:
        approve(desk, "entries", deposit["id"])
    send(desk.integration, entry(100, desk.call.reference))
    if not approved_first:
        approve(desk, "entries", deposit["id"])
    (payment,) = waiting(desk)
    assert (held(), payment["may_repeat"]) == (100, True)
    link = post(desk.operator, f"bank-payments/{payment['id']}/assign", to=deposit["reference"])
    approve(desk, "bank-decisions", link["decision"])
    assert (held(), waiting(desk), Hold.objects.open().count()) == (100, [], 0)


@pytest.mark.parametrize(("depositor", "amount"), [(A, 99), (B, 100)])
def test_a_deposit_of_another_amount_or_member_does_not_delay_a_credit(desk, depositor, amount):
    approve(desk, "entries", move(desk, "deposit", amount, depositor)["id"])
    send(desk.integration, entry(100, desk.call.reference))
    assert (held() + held(B), waiting(desk), leaves(desk, 99, depositor)) == (600 + amount, [], True)


@pytest.mark.parametrize(
    "again",
    [{"account": "fr00 test"}, {"account": "0042"}, {"head": "<CpyDplctInd>COPY</CpyDplctInd>"}],
    ids=["spacing", "other name", "copy"],
)
def test_one_payment_shown_again_posts_once_and_a_second_payment_posts(desk, again):
    list_account(desk, other_names=["0042"])
    send(desk.integration, entry(100, desk.call.reference, reference="R1"))
    send(desk.integration, entry(100, desk.call.reference, reference="R1"), name="TWO", **again)
    assert (held(), waiting(desk)) == (100, [])
    send(desk.integration, entry(100, desk.call.reference, reference="R2"), name="THREE")
    assert (held(), leaves(desk, 100)) == (200, True)


def test_a_payment_under_an_older_calls_reference_cannot_be_recorded_again_by_hand(desk, second_call):
    send(desk.integration, entry(100, desk.call.reference, reference="R1"))
    assert "on record as Payment" in str(record(desk, second_call, "R1", expect=[400]))
    refusal = approve(desk, "entries", move(desk, "deposit", 100)["id"], expect=[409])
    assert "came under the reference of Call" in refusal["error"]["message"]
    assert held() == 200
    approve(desk, "entries", record(desk, second_call, "R2")["id"])
    assert (held(), leaves(desk, 100)) == (300, True)


def test_nor_if_the_file_comes_between_recording_and_approval(desk, second_call):
    recorded = record(desk, second_call, "R1")
    send(desk.integration, entry(100, desk.call.reference, reference="R1"))
    approve(desk, "entries", recorded["id"])
    second_call.refresh_from_db()
    assert (held(), second_call.state, waiting(desk), Hold.objects.open().count()) == (200, "settled", [], 0)


def test_a_deposit_that_equals_a_credit_which_its_call_needed_stays_until_the_bank_shows_it_too(desk):
    send(desk.integration, entry(100, desk.call.reference))
    approve(desk, "entries", (deposit := move(desk, "deposit", 100))["id"])
    assert not leaves(desk, 100)
    send(desk.integration, entry(100, deposit["reference"]), name="TWO")
    assert (held(), leaves(desk, 100)) == (200, True)


def test_linking_takes_two_people_and_can_be_undone(desk):
    deposit = move(desk, "deposit", 70, B)
    approve(desk, "entries", deposit["id"])
    send(desk.integration, entry(70, "from A"))
    route = f"bank-payments/{waiting(desk)[0]['id']}"
    link = post(desk.administrator, f"{route}/assign", to=deposit["reference"])
    assert (link["state"], link["entry"]) == ("waiting", None)
    post(desk.administrator, "bank-decisions/approve", expect=[403], ids=[link["decision"]])
    approve(desk, "bank-decisions", link["decision"])
    assert (waiting(desk), leaves(desk, 70, B)) == ([], True)

    assert post(desk.operator, f"{route}/unlink", reason="It is A's")["state"] == "waiting"
    assert not leaves(desk, 70, B)
    approve(desk, "entries", post(desk.operator, f"entries/{deposit['id']}/reverse", reason="It never came")["id"])
    approve(desk, "entries", post(desk.operator, f"{route}/assign", to=A)["entry"])
    assert (held(), held(B), leaves(desk, 500, B)) == (70, 500, True)
    assert "Reverse the entry" in str(post(desk.operator, f"{route}/unlink", expect=[409], reason="Again"))


def test_a_proposal_lapses_when_another_is_made_and_a_rejected_one_changes_nothing(desk):
    send(desk.integration, entry(-7, "", reversal=True))
    route = f"bank-payments/{waiting(desk)[0]['id']}/dismiss"
    first, second = (post(desk.operator, route, reason=reason)["decision"] for reason in ("A fee", "No, interest"))
    approve(desk, "bank-decisions", first, expect=[409])
    post(desk.approver, "bank-decisions/reject", ids=[second], reason="Ask the bank")
    assert [each["decision"] for each in waiting(desk)] == [None]


@pytest.mark.parametrize("uploader", ["operator", "administrator", "integration"])
def test_a_credit_that_a_person_uploads_settles_its_call_and_stays_until_another_confirms(staff, desk, uploader):
    send(getattr(desk, uploader), entry(1000, desk.call.reference))
    desk.call.refresh_from_db()
    assert (desk.call.state, leaves(desk, 500, B)) == ("settled", True)
    if uploader != "integration":
        assert not leaves(desk, 900)
        with pytest.raises(Forbidden):
            lift(getattr(staff, uploader))
        lift(staff.approver)
    assert leaves(desk, 900)


def test_an_uploaded_credit_is_held_when_it_is_assigned_later_and_can_be_reversed(desk):
    send(desk.operator, entry(900, "margin"))
    assert leaves(desk, 500, B)
    assigned = post(desk.operator, f"bank-payments/{waiting(desk)[0]['id']}/assign", to=B)["entry"]
    approve(desk, "entries", assigned)
    assert not leaves(desk, 900, B)
    approve(desk, "entries", post(desk.operator, f"entries/{assigned}/reverse", reason="Made up")["id"])
    assert (held(B), leaves(desk, 500, B)) == (500, True)


def test_a_credit_to_an_unlisted_account_stays_until_two_people_list_it(desk):
    send(desk.integration, entry(200, desk.call.reference), account="EARLY")
    pk = list_account(desk)
    send(desk.integration, entry(300, desk.call.reference), name="TWO")
    assert leaves(desk, 400)
    send(desk.integration, entry(500, desk.call.reference), name="THREE", account="OTHER")
    change = desk.administrator.patch(f"/api/v1/bank-accounts/{pk}/", {"other_names": ["other"], "reason": "Its id"})
    post(desk.administrator, "bank-accounts/approve", expect=[403], ids=[change.json()["id"]])
    assert not leaves(desk, 900)
    approve(desk, "bank-accounts", change.json()["id"])
    assert leaves(desk, 900)
    assert [each.state for each in BankAccount.objects.order_by("pk")] == ["superseded", "approved"]


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ({"identifier": "fr00 test"}, "already listed"),
        ({"identifier": "NEW", "other_names": ["fr00test"]}, "already names"),
        ({"identifier": "NEW", "services": ["none"]}, "no service"),
        ({"identifier": "NEW", "currency": "euros"}, "currency"),
        ({"identifier": " - "}, "identifier"),
        ({"identifier": "NEW", "other_names": ["9" * 65]}, "other_names"),
    ],
)
def test_a_bad_bank_account_is_refused_with_its_cause(desk, terms, why):
    list_account(desk)
    assert why in str(post(desk.operator, "bank-accounts", expect=[400, 409], **terms))


def test_a_credit_dated_after_today_stays_until_that_day(staff, desk):
    send(desk.integration, entry(1000, desk.call.reference, day="2026-04-01"))
    assert (held(), leaves(desk, 900)) == (1000, False)
    with pytest.raises(Refused, match="cannot be lifted"):
        lift(staff.approver)
    house.close("2026-03-31", {"A-H": 100, "B-H": 0})
    with house.at("2026-04-01 00:05"):
        assert leaves(desk, 900)


@pytest.mark.parametrize("mark", [{"reversal": True}, {"more": "<RtrInf><Rsn><Cd>AM05</Cd></Rsn></RtrInf>"}, {}])
def test_nothing_leaves_while_a_reversal_waits_and_one_person_cannot_dismiss_it(staff, desk, mark):
    send(desk.integration, entry(1000, desk.call.reference), entry(-600, desk.call.reference, **mark))
    dismissal = post(desk.administrator, f"bank-payments/{waiting(desk)[0]['id']}/dismiss", reason="The bank's slip")
    post(desk.administrator, "bank-decisions/approve", expect=[403], ids=[dismissal["decision"]])
    with pytest.raises(Refused, match="cannot be lifted"):
        lift(staff.approver)
    assert (dismissal["state"], leaves(desk, 900), leaves(desk, 500, B)) == ("waiting", False, True)
    approve(desk, "bank-decisions", dismissal["decision"])
    assert (waiting(desk), leaves(desk, 900)) == ([], True)


def test_a_waiting_reversal_posts_despite_its_hold_and_a_fee_holds_nothing(desk):
    send(desk.integration, entry(1000, desk.call.reference), entry(-3, "fee"))
    assert leaves(desk, 900)
    send(desk.integration, entry(-600, desk.call.reference, reversal=True), name="TWO")
    assigned = post(desk.operator, f"bank-payments/{waiting(desk)[0]['id']}/assign", to=desk.call.reference)
    assert not leaves(desk, 300)
    approve(desk, "entries", assigned["entry"])
    assert (held(), leaves(desk, 300)) == (400, True)


def test_the_pages_list_an_account_approve_a_dismissal_and_show_the_differences(staff, desk, pages):
    operator, approver = pages(staff.operator), pages(staff.approver)

    def step(client, path, **form):
        assert client.post(f"/admin/clearing/{path}/", form).status_code == 302

    assert "List the own bank accounts" in words(operator.get("/admin/"))
    step(operator, "bankaccount/do/add", identifier="fr00 test", currency="EUR", services="cds", other_names="1, 2")
    step(approver, "bankaccount/do/approve", id=(account := BankAccount.objects.get()).pk)
    assert "List the own bank accounts" not in words(operator.get("/admin/"))
    step(operator, "bankaccount/do/edit", id=account.pk, services="cds", other_names="3", reason="Renumbered")
    shown = words(approver.get("/admin/clearing/bankaccount/do/approve/"))
    assert "1, 2 cds no approved FR00TEST EUR 3 cds no reviewed" in shown

    send(desk.integration, entry(-7, "", reversal=True), kind="053", off_by=2)
    step(operator, "bankpayment/do/dismiss", id=BankPayment.objects.get().pk, reason="Interest")
    assert "Interest" in words(approver.get("/admin/clearing/bankdecision/do/approve/"))
    step(approver, "bankdecision/do/approve", id=BankDecision.objects.get().pk)
    assert waiting(desk) == []

    page = words(operator.get("/admin/clearing/bankaccount/reconciliation/"))
    assert f"does not close on what its entries reach. EUR 43.00 45.00 +2.00 {B}" in page
    (difference,) = desk.auditor.get("/api/v1/reconciliation/").json()["results"]
    assert [difference[key] for key in ("amount", "since", "age", "accounts")] == ["2.00", "2026-03-31", 0, [B]]
