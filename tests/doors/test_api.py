import io
from datetime import timedelta

import pytest

from clearing import clock
from clearing.models import Change, Member, Token
from clearing.operations.users import revoke_token
from margins.models import InitialMargin
from tests import bank, house
from tests.house import EXAMPLES

V1 = "/api/v1"
JUNE = {"job": "month-end", "service": "fixed-income", "date": "2023-06-30"}


def error(response):
    return response.status_code, response.json()["error"]["code"]


def test_from_files_to_a_settled_call(staff, api):
    system, operator, approver = api(staff.integration), api(staff.operator), api(staff.approver)
    files = [io.BytesIO(path.read_bytes()) for path in (EXAMPLES / "fund-by-hand").glob("*.csv")]
    assert system.post(f"{V1}/loads/", {"file": files}, format="multipart").status_code == 201

    assert error(operator.post(f"{V1}/runs/", JUNE | {"date": "9999-12-31"})) == (400, "invalid")
    blocked = operator.post(f"{V1}/runs/", JUNE)
    assert error(blocked) == (409, "missing_data")
    assert len(blocked.json()["error"]["faults"]) == 58

    terms = {"service": "fixed-income", "reference": "N", "title": "Short", "effective_date": "2023-01-01"}
    notice = operator.post(f"{V1}/notices/", terms | {"parameters": {"fund": {"lookback_days": 2}}}).json()
    assert notice["changes"] == [{"parameter": "fund.lookback_days", "before": 60, "after": 2}]
    assert approver.post(f"{V1}/notices/{notice['id']}/approve/", {"version": 1}).json()["state"] == "approved"

    run = operator.post(f"{V1}/runs/", JUNE).json()
    assert (run["result"]["size"], run["stale"]) == ("770000000.00", [])
    listed = system.get(f"{V1}/calls/", {"run": run["id"], "state": "draft"}).json()["results"]
    seen = [{"id": call["id"], "amount": call["amount"]} for call in listed]
    assert operator.post(f"{V1}/calls/review/", {"calls": seen}).status_code == 200
    assert approver.post(f"{V1}/calls/approve/", {"calls": seen}).status_code == 200
    issued = operator.post(f"{V1}/calls/issue/", {"ids": [each["id"] for each in seen]}).json()
    assert [call["state"] for call in issued] == ["issued"] * 4

    payment = {"amount": "385000000.00", "value_date": "2023-07-06", "bank_reference": "B1"}
    entry = operator.post(f"{V1}/calls/{issued[0]['id']}/payments/", payment).json()
    assert approver.post(f"{V1}/entries/approve/", {"ids": [entry["id"]]}).status_code == 200
    assert system.get(f"{V1}/calls/{issued[0]['id']}/").json()["state"] == "settled"
    (fund,) = system.get(f"{V1}/collateral-accounts/", {"member": "A", "purpose": "fund"}).json()["results"]
    assert (fund["held"], fund["open_calls"]) == ("385000000.00", "0.00")
    assert set(Change.objects.filter(table="clearing_call").values_list("door", flat=True)) == {"api"}


def test_one_call_at_a_time(staff, drafts, api):
    url, operator, approver = f"{V1}/calls/{drafts['A'].pk}", api(staff.operator), api(staff.approver)
    assert error(operator.post(f"{url}/adjust/", {"amount": "5"})) == (400, "invalid")
    assert operator.post(f"{url}/adjust/", {"amount": "5", "reason": "Agreed"}).json()["amount"] == "5.00"
    assert operator.post(f"{url}/review/", {"amount": "5"}).json()["reviewed_by"] == "operator"
    assert error(approver.post(f"{url}/approve/", {})) == (400, "invalid")
    assert error(approver.post(f"{url}/approve/", {"amount": "385000000"})) == (409, "refused")
    assert approver.post(f"{url}/approve/", {"amount": "5"}).json()["state"] == "approved"
    assert operator.post(f"{url}/issue/").json()["state"] == "issued"
    assert error(operator.post(f"{url}/issue/")) == (409, "refused")
    assert approver.post(f"{url}/cancel/", {"reason": "In error"}).json()["state"] == "cancelled"


def test_json_numbers_never_pass_through_a_float(staff, june, api):
    body = '{"rows": [{"date": "2023-07-03", "account": "A-H", "initial_margin": 9007199254740.993}]}'
    client = api(staff.integration)
    assert client.post(f"{V1}/loads/", body, content_type="application/json").status_code == 201
    assert InitialMargin.objects.last().figures() == {"initial margin": "9,007,199,254,740.993 EUR"}
    repeat = client.post(f"{V1}/loads/", body, content_type="application/json")
    assert (repeat.status_code, repeat.json()["loads"][0]["id"]) == (200, None)


def test_faults_come_by_file_line_and_column(staff, june, api):
    body = "date,account,initial_margin\n2023-07-03,A-H,1\n2023-07-03,Z,1\n"
    response = api(staff.integration).post(f"{V1}/loads/", body, content_type="text/csv")
    assert response.status_code == 400
    assert response.json()["error"]["faults"] == [
        {"file": "body", "line": 3, "column": "account", "message": "unknown account 'Z'"}
    ]


@pytest.mark.parametrize(
    "body",
    [
        "",
        "{",
        "[]",
        '{"rows": [1]}',
        '{"rows": [{"member": {"a": 1}, "name": "a"}]}',
        '{"rows": [{"a": 1e999999}]}',
        '{"rows": [{}], "x": 1}',
    ],
)
def test_a_bad_body_is_a_clear_refusal(staff, api, body):
    response = api(staff.integration).post(f"{V1}/loads/", body, content_type="application/json")
    assert error(response) == (400, "invalid")


def test_records_are_held_to_the_same_rules_as_files(staff, api):
    client = api(staff.operator)
    assert error(client.post(f"{V1}/members/", {"code": "A", "name": "a", "lei": "X"})) == (400, "invalid")
    assert client.post(f"{V1}/members/", {"code": "A.1", "name": "a", "country": "fr"}).json()["country"] == "FR"
    account = client.post(f"{V1}/accounts/", {"code": "H", "member": "A.1", "service": "cds", "kind": "house"})
    assert account.json()["opened"] == clock.today().isoformat()
    assert account.json()["collateral_account"] == "A.1/cds/house"
    group = {"member": "A.1", "group": "G"}
    assert [client.post(f"{V1}/group-memberships/", group).status_code for _ in range(2)] == [201, 400]
    assert error(client.post(f"{V1}/group-memberships/", group | {"member": "\0"})) == (400, "invalid")
    assert error(client.patch(f"{V1}/members/A.1/", {"name": "b"})) == (400, "invalid")
    assert error(client.patch(f"{V1}/members/A.1/", {"code": "B", "reason": "Why"})) == (400, "invalid")
    assert client.patch(f"{V1}/members/A.1/", {"name": "b", "reason": "Renamed"}).status_code == 200
    assert Change.objects.of(Member.objects.get()).last().reason == "Renamed"
    assert error(client.delete(f"{V1}/members/A.1/")) == (405, "method_not_allowed")


def test_a_token_stops_when_it_expires_or_is_revoked(staff, api):
    client = api(staff.auditor)
    assert client.get(f"{V1}/calls/").status_code == 200
    with clock.at(clock.now() + timedelta(days=2)):
        assert error(client.get(f"{V1}/calls/")) == (401, "not_authenticated")
    revoke_token(house.SHELL, Token.objects.get().pk, "Left")
    assert error(client.get(f"{V1}/calls/")) == (401, "not_authenticated")


def test_unknown_routes_and_records_answer_in_the_same_shape(staff, api):
    assert {
        error(api(staff.auditor).get(url))
        for url in ("/api/v2/calls/", f"{V1}/calls/9/", f"{V1}/calls/?cursor=cD1hYmM%3D")
    } == {(404, "not_found")}


def test_a_clearing_day_from_requirement_to_settled_and_a_withdrawal(staff, cds, api):
    system, operator, approver = api(staff.integration), api(staff.operator), api(staff.approver)
    rows = [{"date": "2026-03-30", "account": "A-H", "total_margin": "100"}]
    with house.at("2026-03-31 08:00"):
        system.post(f"{V1}/loads/", {"rows": rows})
        run = operator.post(f"{V1}/runs/", {"job": "end-of-day", "service": "cds", "date": "2026-03-30"}).json()
        assert run["result"]["collateral_accounts"]["A/cds/house"]["call"] == "100.00"
        call = house.waiting("A")
        house.issue(staff, call)
        assert operator.post(f"{V1}/calls/{call.pk}/dispute/", {"reason": "Too high"}).json()["disputed"]

        statement = bank.camt([bank.entry(100, call.reference), bank.entry(30, "no reference")])
        assert system.post(f"{V1}/loads/", statement, content_type="application/xml").status_code == 201
        (stray,) = system.get(f"{V1}/bank-payments/", {"state": "waiting"}).json()["results"]
        entry = operator.post(f"{V1}/bank-payments/{stray['id']}/assign/", {"to": "A/cds/house"}).json()["entry"]
        approver.post(f"{V1}/entries/approve/", {"ids": [entry]})

        url = f"{V1}/collateral-accounts/{call.account_id}/"
        assert error(operator.post(f"{url}withdraw/", {"asset": "EUR", "quantity": "30.01"})) == (409, "refused")
        assert operator.post(f"{url}withdraw/", {"asset": "EUR", "quantity": "20"}).status_code == 201
        assert system.get(url).json()["excess"] == {"requirement": "100.00", "reserved": "20.00", "amount": "10.00"}
