"""A change that carries a date rewrites no earlier day or month."""

from datetime import date

import pytest

from clearing.errors import Invalid
from clearing.models import Affiliation, Hold, MarginAccount, Run, Security
from clearing.operations import records
from clearing.operations.checking import audit
from clearing.operations.running.runs import preview, staleness
from margins.models import Trade
from tests import house
from tests.doors.test_standing_data import V1, covered, doubts, patch, post_rows
from tests.evidence import bundles
from tests.house import SHARE, at, load
from tests.margins.methods.test_methods import PARAMETERS

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = "2026-03-30", "2026-03-31", "2026-04-01", "2026-04-02"
REPO = {"trade": "R1", "account": "A-T", "basket": "GC", "side": "lender", "cash": "1000", "rate_pct": "0"}
REPO |= {"trade_date": MONDAY, "start_date": WEDNESDAY, "end_date": "2026-04-30"}


@pytest.fixture
def operator(staff, api):
    return api(staff.operator)


def check_stands(staff, run):
    """It is not stale, its figures come out the same afresh, and its evidence holds."""
    assert staleness(run) == []
    afresh = preview(run.job, run.service, run.date)
    for name in ("accounts", "size", "contributions", "shares", "days"):
        assert afresh.get(name) == run.result.get(name)
    for code, row in run.result.get("collateral_accounts", {}).items():
        assert afresh["collateral_accounts"][code]["requirement"] == row["requirement"]
    check_evidence(staff, run)


def check_evidence(staff, run):
    assert list(audit.findings(audit.Scope.between(None, None))) == []
    assert bundles.faults(bundles.exported(staff, run)) == []


def requirements(run):
    rows = run.result["collateral_accounts"].items()
    return {code: row["requirement"] for code, row in rows if row["requirement"] != "0.00"}


@pytest.fixture
def february(staff, cds):
    """A fund of 600 over two days. A-H and A-C have margins of 100 each, and B-H of 100."""
    house.notice(staff, "cds", fund={"lookback_days": 2, "floor": 600, "minimum_contribution": 0})
    days, codes = ("2026-02-26", "2026-02-27", MONDAY, TUESDAY), ("A-H", "A-C", "B-H")
    load(
        "date,account,initial_margin\n" + "".join(f"{day},{code},100\n" for day in days for code in codes),
        "date,account,scenario,loss\n" + "".join(f"{day},{code},UP,150\n" for day in days for code in codes),
    )
    run = house.run("month-end", "2026-02-27")
    assert run.result["contributions"] == {"A": "400.00", "B": "200.00"}
    return run


def test_past_days_stay_with_the_old_owner(staff, february, operator):
    monday = house.close(MONDAY, {"A-C": 70})
    with at(f"{TUESDAY} 10:00"):
        patch(operator, "accounts/A-C", member="B", applies_from=TUESDAY)
        assert doubts().get().after == f"owner: A, then B from {TUESDAY}"
        assert covered() == {"A/cds/client/A-C", "B/cds/client/A-C", "A/cds/fund", "B/cds/fund"}
        check_stands(staff, february)
        check_stands(staff, monday)
    assert requirements(house.close(TUESDAY, {"A-C": 80})) == {"B/cds/client/A-C": "80.00"}
    # A has 200 and then 100; B has 100 and then 200.
    march = house.run("month-end", TUESDAY)
    assert march.result["contributions"] == {"A": "300.00", "B": "300.00"}
    check_evidence(staff, march)


def test_an_undated_change_corrects_the_past(february, operator):
    patch(operator, "accounts/A-C", member="B")
    assert staleness(february) == ["accounts"]
    assert house.run("month-end", "2026-02-27").result["contributions"] == {"A": "200.00", "B": "400.00"}


def test_a_member_that_hands_over_its_last_account_leaves_the_fund_from_then(staff, february, operator):
    load("member,name\nN,n")
    post_rows(operator, {"account": "B-H", "member": "N", "service": "cds", "kind": "house", "applies_from": TUESDAY})
    check_stands(staff, february)
    # A averages 200, and N 100 on one day of the two.
    assert house.run("month-end", TUESDAY).result["contributions"] == {"A": "480.00", "N": "120.00"}


def test_a_date_to_come_applies_from_then_whatever_the_daily_file_says(cds, operator):
    as_ever = {"account": "A-C", "member": "A", "service": "cds", "kind": "client"}
    house.close(MONDAY, {"A-C": 70})
    with at(f"{TUESDAY} 10:00"):
        post_rows(operator, as_ever | {"member": "B", "applies_from": WEDNESDAY})
        assert load("account,member,service,kind\nA-C,A,cds,client")[0].pk is None
        records.bring_in_due()
        shown = operator.get(f"{V1}/accounts/A-C/").json()
        assert (shown["member"], shown["dated_changes"]) == ("A", [f"owner: A, then B from {WEDNESDAY}"])
    assert requirements(house.close(TUESDAY, {"A-C": 70})) == {"A/cds/client/A-C": "70.00"}
    assert requirements(house.close(WEDNESDAY, {"A-C": 70})) == {"B/cds/client/A-C": "70.00"}
    with at(f"{WEDNESDAY} 20:00"):
        records.bring_in_due()
        assert operator.get(f"{V1}/accounts/A-C/").json()["collateral_account"] == "B/cds/client/A-C"
    assert [staleness(run) for run in Run.objects.all()] == [[], [], []]
    assert doubts().count() == 1


def test_a_change_to_come_is_undone_on_its_date_and_does_not_come_back(cds, operator):
    load("member,name\nC,c")
    house.close(MONDAY, {"A-C": 70})
    with at(f"{TUESDAY} 10:00"):
        for member in "BA":
            patch(operator, "accounts/A-C", member=member, applies_from=THURSDAY)
        assert not doubts()
        patch(operator, "accounts/A-C", member="C", applies_from=TUESDAY)
        assert doubts().get().after == f"owner: A, then C from {TUESDAY}"
        patch(operator, "accounts/A-C", member="B")  # It corrects the owner of today, and leaves Monday's.
        assert doubts().get().after == f"owner: A, then B from {TUESDAY}"


def test_a_change_of_service_takes_no_date_and_nothing_is_stored(cds, operator):
    body = {"service": "triparty", "member": "B", "applies_from": TUESDAY, "reason": "Moved"}
    response = operator.patch(f"{V1}/accounts/A-C/", body)
    assert (response.status_code, response.json()["error"]["faults"][0]["column"]) == (400, "applies_from")
    assert operator.get(f"{V1}/accounts/A-C/").json()["member"] == "A"


def test_a_group_from_a_date_leaves_the_months_before(staff, february, operator):
    load("member,name,group\nA,a,G\nB,b,G")
    together = house.run("month-end", "2026-02-27")
    patch(operator, f"group-memberships/{Affiliation.objects.get(member__code='B').pk}", group="", applies_from=TUESDAY)
    check_stands(staff, together)
    days = house.run("month-end", TUESDAY).result["days"]
    assert [day["defaulters"] for day in days] == [["G"], ["G", "B"]]


def test_a_daily_members_file_does_not_undo_a_group_to_come(cds):
    with at(f"{MONDAY} 10:00"):
        load("member,name,group\nA,a,G")
        load(f"member,name,group,group_from\nA,a,H,{WEDNESDAY}")
        assert [load(f"member,name,group\nA,a,{group}")[0].pk for group in "GH"] == [None, None]


def test_a_securitys_class_from_a_date_leaves_the_cover_of_earlier_closes(staff, cds, operator):
    house.notice(staff, "cds", collateral={"security_haircut_pct": {"EQ": 50, "BEST": 0}})
    house.hold(staff, "A/cds/house", share=10)
    for day in (MONDAY, TUESDAY):
        house.price(day, 10)
    monday = house.close(MONDAY, {"A-H": 1})
    with at(f"{TUESDAY} 10:00"):
        post_rows(operator, {"isin": SHARE, "type": "share", "class": "BEST", "applies_from": TUESDAY})
        check_stands(staff, monday)
        assert covered() == {"A/cds/house"}
    closes = (monday, house.close(TUESDAY, {"A-H": 1}))
    assert [run.result["collateral_accounts"]["A/cds/house"]["collateral"] for run in closes] == ["50.00", "100.00"]


@pytest.fixture
def triparty(staff):
    house.notice(staff, "triparty", triparty=PARAMETERS["triparty"])
    load(
        "member,name,country\nA,a,FR\nB,b,FR",
        "account,member,service,kind\nA-T,A,triparty,client\nB-T,B,triparty,client",
    )
    with at(f"{TUESDAY} 10:00"):
        yield


def end_of_day(day):
    return house.run("end-of-day", day, code="triparty")


def test_a_securitys_terms_from_a_date_leave_the_margins_of_earlier_closes(staff, triparty, operator):
    bond = {"isin": SHARE, "type": "zero", "country": "IT", "maturity": "2028-03-30", "asset_type": "government"}
    bond |= {"rating": "A", "haircut_pct": "4"}
    post_rows(operator, bond)
    post_rows(operator, REPO | {"side": "borrower", "cash": "900", "start_date": MONDAY})
    for day in (MONDAY, TUESDAY):
        house.price(day, 90)
        load(f"date,account,basket,isin,nominal\n{day},A-T,GC,{SHARE},1000")
    monday, tuesday = end_of_day(MONDAY), end_of_day(TUESDAY)
    assert monday.missing == tuesday.missing == []
    post_rows(operator, bond | {"country": "DE", "applies_from": WEDNESDAY})
    assert (staleness(tuesday), covered()) == ([], {"A/triparty/client/A-T"})
    post_rows(operator, bond | {"haircut_pct": "1", "applies_from": TUESDAY})
    assert staleness(tuesday) == ["securities"]
    assert end_of_day(TUESDAY).standing["securities"][0]["haircut_pct"] == "1"
    with at(f"{WEDNESDAY} 08:00"):
        records.bring_in_due()
        assert Security.objects.get().country == "DE"
        check_stands(staff, monday)
        post_rows(operator, {"isin": SHARE, "type": "zero", "maturity": "2028-04-28"})
        assert staleness(monday) == ["securities"]


def test_a_trade_amended_from_a_date_keeps_its_terms_for_the_days_before(staff, triparty, operator):
    post_rows(operator, REPO)
    monday = end_of_day(MONDAY)
    post_rows(operator, REPO | {"cash": "3000", "account": "B-T", "applies_from": TUESDAY})
    check_stands(staff, monday)
    # A repo that starts on the next day needs 1% of its cash.
    tuesday = end_of_day(TUESDAY)
    assert {code: each["total_margin"] for code, each in tuesday.result["accounts"].items()} == {"B-T": "30.00"}
    post_rows(operator, REPO | {"cash": "2000", "account": "B-T"}, replace=True)
    assert end_of_day(TUESDAY).result["accounts"]["B-T"]["total_margin"] == "20.00"
    check_stands(staff, monday)
    check_evidence(staff, tuesday)


def test_a_trades_change_to_come_outlives_the_daily_file_and_is_never_lost_in_silence(triparty, operator):
    def cash():
        return [each.terms["cash"] for each in Trade.objects.current().get().back_to(date.min)]

    header = ",".join(REPO) + ",applies_from\n"

    def send(amount, since=""):
        return load(header + ",".join((REPO | {"cash": amount}).values()) + f",{since}", replace=True)[0]

    send("1000")
    send("5000", THURSDAY)
    assert [send(*row).pk for row in (["1000"], ["5000"], ["5000", THURSDAY])] == [None] * 3
    assert end_of_day(TUESDAY).result["accounts"]["A-T"]["total_margin"] == "10.00"
    with pytest.raises(Invalid, match=f"R1 changes again on {THURSDAY}"):
        send("2000")
    send("5000", WEDNESDAY)
    assert (cash(), str(Trade.objects.current().get().applies_from)) == (["5000.00", "1000.00"], WEDNESDAY)
    send("1000", WEDNESDAY)
    send("2000")
    assert cash() == ["2000.00"]


def edit(client, model, record, **values):
    """Through the form as it is shown, which must ask for the date first."""
    url = f"/admin/{model}/do/edit/"
    form = client.get(url, {"id": record.pk}).context["form"]
    first = next(iter(form))
    assert (first.name, str(first.value())) == ("applies_from", TUESDAY)
    shown = {field.name: "" if field.value() is None else field.value() for field in form}
    hidden = {f"initial-{name}": value for name, value in shown.items()}
    return client.post(url, shown | hidden | values | {"id": record.pk, "reason": "Agreed"})


def test_each_page_offers_the_date_first_and_starts_from_today(staff, triparty, operator, pages):
    browser = pages(staff.operator)
    load("member,name,group\nA,a,G", f"isin,type,class\n{SHARE},share,EQ")
    post_rows(operator, REPO)
    account = MarginAccount.objects.get(code="A-T")
    other = MarginAccount.objects.get(code="B-T").member_id
    for model, record, change, said in [
        ("clearing/marginaccount", account, {"member": other}, f"owner: A, then B from {TUESDAY}"),
        ("clearing/security", Security.objects.get(), {"class": "BEST"}, f"class: EQ, then BEST from {TUESDAY}"),
        ("clearing/affiliation", Affiliation.objects.get(), {"group": "H"}, "A in H"),
        ("margins/trade", Trade.objects.get(), {"cash": "2000"}, f"from {TUESDAY}"),
    ]:
        response = edit(browser, model, record, **change)
        assert response.status_code == 302, response.context["form"].errors
        assert said in browser.get(response["Location"]).content.decode()
    assert Hold.objects.get(summary__contains="group").after == f"group: G, then H from {TUESDAY}"
    refused = edit(browser, "clearing/security", Security.objects.get(), type="fixed")
    assert refused.context["form"].errors["coupon_pct"] == ["A fixed bond needs one"]
    assert next(iter(browser.get("/admin/clearing/affiliation/do/add/").context["form"])).name == "since"
