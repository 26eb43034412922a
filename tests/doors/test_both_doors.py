"""The same work, done once from the pages and once by API."""

from decimal import Decimal

import pytest

from clearing.models import BankPayment, Call, Entry, Run, Security
from margins.models import Scenario, SessionMove
from tests import bank, house, span
from tests.house import SHARE, at, load

MONDAY, TUESDAY = "2026-03-30", "2026-03-31"


@pytest.fixture(params=["page", "api"])
def do(request, pages, api):
    """`step` is a page's model and step, and `route` the API's. `page` and `body` are what only that door takes."""

    def through_a_door(actor, step, route, pk=None, page=(), body=(), **values):
        if request.param == "page":
            model, name = step.rsplit("/", 1)
            form = values | dict(page) | ({"id": pk} if pk else {})
            response = pages(actor).post(f"/admin/{model}/do/{name}/", form)
            assert response.status_code == 302, response.context["form"].errors
        else:
            response = api(actor).post(f"/api/v1/{route.format(pk)}/", values | dict(body))
            assert response.status_code in (200, 201), response.json()

    return through_a_door


def test_a_deposit_a_substitution_and_a_withdrawal(staff, cds, do):
    house.price(MONDAY, 10)
    house.close(MONDAY, {"A-H": 0})
    account = house.account("A/cds/house")
    with at(f"{TUESDAY} 10:00"):
        for name, values, held in [
            ("deposit", {"asset": "EUR", "quantity": "100"}, 100),
            ("substitute", {"asset": SHARE, "quantity": "5", "out_asset": "EUR", "out_quantity": "40"}, 110),
            ("withdraw", {"asset": SHARE, "quantity": "2"}, 90),
        ]:
            step, route = f"clearing/collateralaccount/{name}", f"collateral-accounts/{{}}/{name}"
            do(staff.operator, step, route, account.pk, **values)
            ids = list(Entry.objects.filter(state="reviewed").values_list("pk", flat=True))
            do(staff.approver, "clearing/entry/approve", "entries/approve", ids, body={"ids": ids})
            assert house.standing(account.code).held == held


def test_a_bank_charge_is_dismissed(staff, cds, do):
    bank.load(bank.entry(-3, "fee"))
    pk = BankPayment.objects.get().pk
    do(staff.operator, "clearing/bankpayment/dismiss", "bank-payments/{}/dismiss", pk, reason="A fee")
    assert BankPayment.objects.get().state == "dismissed"


def test_a_session_is_moved_and_an_extra_one_started(staff, cds, do):
    house.notice(staff, "cds", margin={"intraday_times": "11:00"})
    house.require(TUESDAY, {"A-H": 70}, "09:00")
    page, body = {"service": house.service("cds").pk}, {"service": "cds", "date": TUESDAY}
    with at(f"{TUESDAY} 10:00"):
        move = {"date": TUESDAY, "planned": "11:00", "time": "12:30", "reason": "A late file"}
        do(staff.operator, "margins/sessionmove/move", "session-moves", page=page, body=body, **move)
        do(staff.operator, "margins/sessionmove/extra", "runs", page=page, body=body | {"job": "intraday"})
    assert (str(SessionMove.objects.get().time), str(Run.objects.get().time)) == ("12:30:00", "10:00:00")
    assert house.drafted() == {"A/cds/house": 70}


def test_an_additional_contribution_is_called_telephoned_disputed_and_resolved(staff, cds, do):
    house.notice(staff, "cds", fund={"lookback_days": 1})
    load(
        "date,account,initial_margin\n2026-02-27,A-H,3\n2026-02-27,B-H,1",
        "date,account,scenario,loss\n2026-02-27,A-H,UP,3\n2026-02-27,B-H,UP,1",
    )
    house.run("month-end", "2026-02-27")
    with at("2026-03-10 10:00"):
        step, total = "defaultfund/additionalcontribution/call", {"total": "1000", "reason": "A default"}
        do(
            staff.operator,
            step,
            "additional-contributions",
            page={"defaulters": "B"},
            body={"defaulters": ["B"]},
            **total,
        )
        call = Call.objects.get(kind="additional-contribution")
        house.issue(staff, call)
        for name in ("telephone", "dispute", "resolve"):
            do(staff.operator, f"clearing/call/{name}", f"calls/{{}}/{name}", call.pk, reason="As said")
    assert (call.account.member.code, call.amount) == ("A", 1000)
    assert [note.kind for note in call.notes.order_by("pk")] == ["telephone", "dispute", "resolution"]


def test_only_a_call_that_is_telephoned_offers_the_log(staff, cds, pages):
    house.close(MONDAY, {"A-H": 5})
    house.approve(staff, call := Call.objects.get())
    buttons = pages(staff.operator).get(f"/admin/clearing/call/{call.pk}/").context["buttons"]
    assert {"Issue", "Log telephone call"} & {each.label for each in buttons} == {"Issue"}


def test_scenarios_are_proposed_built_from_history_approved_and_rejected(staff, do):
    load(f"date,curve,1Y\n{MONDAY},IT,2\n{TUESDAY},IT,2.25")
    shock, head = ["price", "*", "", "-20"], {"effective_date": TUESDAY}
    propose = {"page": {"shocks": shock}, "body": {"shocks": [shock]}}
    do(staff.operator, "margins/scenario/propose", "scenarios", code="FALL", **propose, **head)
    dates = {"first_date": MONDAY, "last_date": TUESDAY}
    do(staff.operator, "margins/scenario/historical", "scenarios", code="PAST", **dates, **head)
    for name, each in zip(("approve", "reject"), Scenario.objects.order_by("pk"), strict=True):
        do(
            staff.approver,
            f"margins/scenario/{name}",
            f"scenarios/{name}",
            each.pk,
            body={"ids": [each.pk]},
            reason="Seen",
        )
    assert list(Scenario.objects.order_by("pk").values_list("state", "shocks")) == [
        ("approved", [shock]),
        ("rejected", [["curve", "IT", "1Y", "25"]]),
    ]


def test_what_if_by_api(staff, api):
    load("member,name\nA,a", "account,member,service,kind\nA-D,A,cash-derivatives,house")
    load(span.file(span.Commodity("C", {"202606": 50})).decode())
    futures = {"product": "C", "type": "future", "period": "202606", "quantity": 3}
    result = api(staff.auditor).post("/api/v1/what-if/", {"account": "A-D", "date": TUESDAY, "add": [futures]}).json()
    assert Decimal(result["change"]["total_margin"]) == 150


def test_a_securitys_page_has_every_term_that_a_margin_uses(staff, pages):
    load(f"isin,type,maturity,outstanding,asset_type,rating,haircut_pct\n{SHARE},zero,2028-03-30,5000,agency,AA,4.5")
    facts = dict(pages(staff.auditor).get(f"/admin/clearing/security/{Security.objects.get().pk}/").context["facts"])
    labels = ("Outstanding", "Asset type", "Rating", "ECB haircut (%)")
    assert [facts[label] for label in labels] == ["5,000.00", "agency", "AA", "4.5"]
