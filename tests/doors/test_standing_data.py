"""One person changes standing data, and the money waits for a second. Each honest twin goes through."""

import pytest
from django.core import mail

from clearing.errors import Forbidden
from clearing.models import Affiliation, Call, Hold, Message
from clearing.operations import holds
from clearing.operations.running.runs import staleness
from clearing.operations.sending import outbox
from tests import house, span
from tests.house import SHARE, at, load

V1 = "/api/v1"
MONDAY, TUESDAY = "2026-03-30", "2026-03-31"
OTHER_SHARE = "FRTEST000024"
A_HOUSE, A_CLIENT, B_HOUSE = "A/cds/house", "A/cds/client/A-C", "B/cds/house"
FUNDS = {"A/cds/fund", "B/cds/fund"}
ALL_OF_A = {A_HOUSE, A_CLIENT, "A/cds/fund"}


@pytest.fixture(autouse=True)
def tuesday(staff, cds):
    """Each account has more than it needs, and A's house account has the share too."""
    load("member,name,email,country,group\nA,a,desk@a.example,FR,G\nB,b,desk@b.example,FR,")
    load(f"date,account,initial_margin\n{MONDAY},A-H,100\n{MONDAY},B-H,100")
    house.hold(staff, A_HOUSE, EUR=300, share=1)
    house.hold(staff, A_CLIENT, EUR=150)
    house.hold(staff, B_HOUSE, EUR=300)
    house.price(MONDAY, 10)
    house.close(MONDAY, {"A-H": 100, "A-C": 100, "B-H": 100})
    with at(f"{TUESDAY} 10:00"):
        yield


@pytest.fixture
def operator(staff, api):
    return api(staff.operator)


def patch(client, route, **values):
    response = client.patch(f"{V1}/{route}/", values | {"reason": "Asked for"})
    assert response.status_code == 200, response.json()


def post_rows(client, *rows, **options):
    response = client.post(f"{V1}/loads/", {"rows": rows, **options})
    assert response.status_code == 201, response.json()


@pytest.fixture
def withdraws(staff, operator, api):
    """Whether ten euros can leave the account, once the last close has been run on what is stored now."""
    approver = api(staff.approver)

    def attempt(code):
        with house.undone():
            house.run("end-of-day", MONDAY)
            route = f"{V1}/collateral-accounts/{house.account(code).pk}/withdraw/"
            response = operator.post(route, {"asset": "EUR", "quantity": "10"})
            if response.status_code == 201:
                response = approver.post(f"{V1}/entries/approve/", {"ids": [response.json()["id"]]})
            assert response.status_code == 200 or response.json()["error"]["code"] == "held", response.json()
        return response.status_code == 200

    return attempt


def doubts():
    return Hold.objects.open().filter(cause="standing-data")


def covered():
    return {account.code for hold in doubts() for account in hold.covered()}


def lift(actor):
    holds.lift_holds(actor, [hold.pk for hold in doubts()], "Checked with the member")


def check_needs_a_second_person(staff):
    staff.operator.user.roles = ["operator", "approver"]
    with pytest.raises(Forbidden, match="You had a hand"):
        lift(staff.operator)
    lift(staff.approver)
    assert not doubts()


def test_a_members_file_with_a_blank_default_date_lifts_the_default_and_no_money(staff, operator, withdraws):
    post_rows(operator, {"member": "A", "name": "a", "default_date": TUESDAY})
    assert not doubts()
    post_rows(operator, {"member": "A", "name": "a", "default_date": ""})
    assert operator.get(f"{V1}/members/A/").json()["default_date"] is None
    assert [(each.before, each.after) for each in doubts()] == [
        (f"in default since: {TUESDAY}", "in default since: none")
    ]
    assert (covered(), withdraws(A_HOUSE), withdraws(B_HOUSE)) == (ALL_OF_A | FUNDS, False, True)
    check_needs_a_second_person(staff)
    assert withdraws(A_HOUSE)


def test_a_blank_default_date_is_no_doubt_for_a_member_that_is_not_in_default(operator, withdraws):
    post_rows(operator, {"member": "A", "name": "Another name", "default_date": ""})
    assert (covered(), withdraws(A_HOUSE)) == (set(), True)


def test_a_default_put_later_is_a_doubt_until_it_is_as_early_as_it_was(operator):
    for day, held in [(TUESDAY, False), (MONDAY, False), ("2026-04-09", True), (TUESDAY, True), ("2026-03-02", False)]:
        patch(operator, "members/A", default_date=day)
        assert doubts().exists() == held, day


CHANGES = [
    ("members/A", "special", False, True, ALL_OF_A),
    ("members/A", "country", "FR", "DE", ALL_OF_A),
    ("members/A", "email", "desk@a.example", "else@where.example", ALL_OF_A),
    ("members/A", "phone", "+33 1 99 00 00 01", "", ALL_OF_A),
    ("accounts/A-H", "member", "A", "B", {A_HOUSE, B_HOUSE} | FUNDS),
    ("accounts/A-C", "kind", "client", "house", {A_CLIENT, A_HOUSE}),
    ("accounts/A-H", "market", "", "cash", {A_HOUSE} | FUNDS),
    ("accounts/A-C", "opened", None, "2026-01-05", {A_CLIENT}),
    ("accounts/A-C", "closed", None, TUESDAY, {A_CLIENT}),
    ("accounts/B-H", "closed", None, TUESDAY, {B_HOUSE} | FUNDS),  # Its last, so B leaves the fund.
    ("services/cds", "closing_days", [], ["2026-04-30"], ALL_OF_A | FUNDS | {B_HOUSE}),
    ("services/cds", "go_live", None, "2026-03-02", FUNDS),
    ("services/cds", "go_live", None, "2026-06-01", ALL_OF_A | FUNDS | {B_HOUSE}),
]


@pytest.mark.parametrize(("route", "name", "old", "new", "reach"), CHANGES)
def test_a_change_holds_what_it_can_affect_until_it_is_changed_back_or_confirmed(
    staff, operator, withdraws, route, name, old, new, reach
):
    tried = A_CLIENT if A_CLIENT in reach else A_HOUSE
    patch(operator, route, **{name: new})
    assert operator.get(f"{V1}/{route}/").json()[name] == new
    assert (covered(), withdraws(tried)) == (reach, tried not in reach)
    patch(operator, route, **{name: old})
    assert (covered(), Hold.objects.get(cause="standing-data").reason) == (set(), "It was changed back.")
    patch(operator, route, **{name: new})
    check_needs_a_second_person(staff)
    assert withdraws(tried)


def test_an_account_moved_to_another_service_holds_it_in_both(operator):
    patch(operator, "accounts/A-H", service="fixed-income")
    assert covered() == {A_HOUSE, "A/fixed-income/house", "A/fixed-income/fund"} | FUNDS


def test_a_change_of_group_holds_the_fund_by_any_door_and_no_margin(staff, operator, withdraws):
    route = f"group-memberships/{Affiliation.objects.get().pk}"
    patch(operator, route, group="")
    assert ([(each.before, each.after) for each in doubts()], covered()) == ([("group: G", "group: none")], FUNDS)
    assert withdraws(A_HOUSE)
    post_rows(operator, {"member": "A", "name": "a", "group": "G"})
    assert not doubts()
    patch(operator, route, member="B")
    assert sorted(each.after for each in doubts()) == ["group: G", "group: none"]
    patch(operator, route, member="A")
    operator.post(f"{V1}/group-memberships/", {"member": "A", "group": "H", "since": "2026-05-04"})
    assert doubts().get().after == "group: G, then H from 2026-05-04"
    check_needs_a_second_person(staff)


def test_a_lower_fund_is_not_repaid_on_one_persons_change_of_group(staff, operator):
    """A and B lose 70 and 50 over their margins and C 30: 150 with the first two as one, and 120 apart."""
    house.notice(staff, "cds", fund={"lookback_days": 1, "floor": 0, "minimum_contribution": 0, "buffer_pct": 0})
    load("member,name,group\nB,b,G\nC,c,", "account,member,service,kind\nC-H,C,cds,house")
    lift(staff.approver)
    losses = {"A-H": 170, "B-H": 150, "C-H": 130}
    load(
        "date,account,initial_margin\n" + "".join(f"2026-02-27,{code},100\n" for code in losses),
        "date,account,scenario,loss\n" + "".join(f"2026-02-27,{code},UP,{loss}\n" for code, loss in losses.items()),
    )
    house.hold(staff, "C/cds/fund", EUR=50)
    assert house.run("month-end", "2026-02-27").result["contributions"]["C"] == "50.00"
    post_rows(operator, {"member": "B", "name": "b", "group": ""})
    assert house.run("month-end", "2026-02-27").result["contributions"]["C"] == "40.00"
    assert "C/cds/fund" in covered()


TERMS = {
    "type": "other",
    "currency": "USD",
    "class": "BETTER",
    "coupon_pct": "4",
    "frequency": "2",
    "maturity": "2030-01-15",
    "country": "DE",
    "government": "yes",
    "outstanding": "5000",
    "asset_type": "agency",
    "rating": "AA",
    "haircut_pct": "4.5",
}


def test_a_change_to_any_of_a_securitys_terms_holds_those_that_hold_it(operator):
    for column, value in TERMS.items():
        with house.undone():
            post_rows(operator, {"isin": SHARE, "type": "share"} | {column: value})
            assert (covered(), doubts().get().after.partition(": ")[2]) == ({A_HOUSE}, value), column


def test_a_better_class_frees_nothing_until_it_is_confirmed(staff, operator, withdraws):
    house.notice(staff, "cds", collateral={"security_haircut_pct": {"EQ": 50, "BEST": 0}})
    post_rows(operator, {"isin": SHARE, "type": "share", "class": "BEST"})
    assert (house.standing(A_HOUSE).held, withdraws(A_HOUSE)) == (310, False)
    assert withdraws(B_HOUSE)
    check_needs_a_second_person(staff)
    assert withdraws(A_HOUSE)


def test_a_securitys_hold_follows_it_into_an_account_that_deposits_it(operator, withdraws):
    post_rows(operator, {"isin": SHARE, "type": "share", "rating": "AA"})
    route = f"{V1}/collateral-accounts/{house.account(B_HOUSE).pk}/deposit/"
    assert operator.post(route, {"asset": SHARE, "quantity": "1"}).status_code == 201
    assert (withdraws(B_HOUSE), withdraws(A_CLIENT)) == (False, True)


def test_a_third_value_is_measured_from_the_first_and_keeps_both_hands(staff, operator, api):
    other = house.person("other", "operator")
    patch(operator, "members/A", country="DE")
    patch(api(other), "members/A", country="IT")
    hold = doubts().get()
    assert (hold.before, hold.after) == ("country: FR", "country: IT")
    assert set(hold.makers) == {staff.operator.user.pk, other.user.pk}
    patch(operator, "members/A", country="FR")
    assert not doubts()


def test_going_back_on_a_confirmed_change_is_a_new_doubt(staff, operator):
    for country in ("DE", "FR", "DE"):
        patch(operator, "members/A", country=country)
        assert doubts().get().after == f"country: {country}"
        lift(staff.approver)


def test_what_is_new_or_was_never_used_is_no_doubt(operator, withdraws):
    post_rows(operator, {"member": "N", "name": "n", "group": "G", "email": "desk@n.example"})
    post_rows(operator, *({"account": f"{each}-N", "member": each, "service": "cds", "kind": "house"} for each in "AN"))
    post_rows(operator, {"isin": OTHER_SHARE, "type": "share"})
    post_rows(operator, {"member": "N", "name": "n", "group": "", "email": "treasury@n.example", "special": "yes"})
    post_rows(operator, {"isin": OTHER_SHARE, "type": "share", "class": "EQ"})
    patch(operator, "accounts/A-N", member="B", kind="client")
    patch(operator, "accounts/N-N", closed="2026-04-01")
    patch(operator, "services/triparty", go_live="2026-06-01", closing_days=["2026-12-24"])
    patch(operator, "members/A", name="Renamed")
    assert (Hold.objects.count(), withdraws(A_HOUSE)) == (0, True)


def test_closing_the_account_that_a_contribution_is_held_for_is_a_doubt_with_no_figure(staff, operator):
    load("member,name\nN,n", "account,member,service,kind\nN-1,N,cds,house\nN-2,N,cds,house")
    house.hold(staff, "N/cds/fund", EUR=10)
    patch(operator, "accounts/N-1", closed=TUESDAY)
    assert not doubts()
    patch(operator, "accounts/N-2", closed=TUESDAY)
    assert "N/cds/fund" in covered()


def test_a_file_of_closing_days_makes_one_hold(operator):
    post_rows(operator, *({"date": f"2026-12-{day}", "service": "cds", "event": "closed"} for day in (24, 31)))
    assert Hold.objects.get().after == "extra closing days: 2026-12-24, 2026-12-31"


def test_a_change_on_a_page_is_held_too(staff, pages):
    form = {"id": house.account(A_HOUSE).member_id, "name": "a", "email": "else@where.example", "reason": "Asked for"}
    assert pages(staff.operator).post("/admin/clearing/member/do/edit/", form).status_code == 302
    hold = doubts().get()
    assert (hold.after, hold.makers) == ("e-mail: else@where.example", [staff.operator.user.pk])


def test_advices_go_to_the_old_address_as_well_until_the_change_is_confirmed(staff, operator, settings):
    settings.SEND_EMAIL, settings.EMAIL_BACKEND = True, "django.core.mail.backends.locmem.EmailBackend"

    def recipients_of_a_call(needed):
        house.require(MONDAY, {"A-H": needed, "A-C": 100, "B-H": 100})
        house.run("end-of-day", MONDAY)
        house.issue(staff, Call.objects.unissued().get())
        outbox.deliver()
        assert Message.objects.latest("pk").to == ", ".join(mail.outbox[-1].to)
        return mail.outbox[-1].to

    for address in ("first@where.example", "else@where.example"):
        patch(operator, "members/A", email=address)
    assert recipients_of_a_call(400) == ["else@where.example", "desk@a.example"]
    lift(staff.approver)
    assert recipients_of_a_call(500) == ["else@where.example"]


def test_a_run_from_positions_does_not_outlive_the_false_owner_that_it_was_worked_on(operator):
    service, rows = "cash-derivatives", "date,time,account,product,type,period,quantity\n"
    load(f"account,member,service,kind\nA-D,A,{service},house\nB-D,B,{service},house")
    load(
        f"{rows}{MONDAY},,A-D,C,future,202606,2",
        span.file(span.Commodity("C", {"202606": 50}), day="20260330").decode(),
    )
    patch(operator, "accounts/A-D", member="B")
    runs = [house.run("end-of-day", MONDAY, code=service), house.run("intraday", TUESDAY, "09:00", service)]
    assert [run.result["collateral_accounts"][f"A/{service}/house"]["requirement"] for run in runs] == ["0.00"] * 2
    load(f"account,member,service,kind\nA-NEW,A,{service},house")
    assert [staleness(run) for run in runs] == [[], []]
    patch(operator, "accounts/A-D", member="A")
    assert (covered(), [staleness(run) for run in runs]) == (set(), [["owners"], ["standing_data"]])
