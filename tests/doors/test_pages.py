import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from clearing.models import Call, Change, Member, Notice, Run, Token, User
from clearing.operations.calling import calls
from tests import house
from tests.doors.conftest import words
from tests.house import load

ADMIN = "/admin/clearing"


def test_the_run_page_explains_the_result(staff, drafts, pages):
    house.load_july({"A-H": 300, "B-H": 100, "C-H": 100}, loss=1000)
    july = house.run_july()
    page = words(pages(staff.auditor).get(f"{ADMIN}/run/{Run.objects.first().pk}/"))
    for part in (
        "was 2023-06-29, under scenario UP",
        "B Brévannes Bank 400,000,000.00 C Castellum Bank 300,000,000.00 Peak cover-2 700,000,000.00",
        "Buffer of 10% 70,000,000.00",
        "0.1000% 2,500,000.00 the minimum, above770,000.00",
        "Floor (EUR) 600,000,000.00 2023-019",
        "Look-back (Clearing Days) 2 N1",
    ):
        assert part in page
    page = words(pages(staff.auditor).get(f"{ADMIN}/run/{july.pk}/"))
    for part in ("raised to the floor", "Size 770,000,000.00 -170,000,000.00", "360,000,000.00 -25,000,000.00"):
        assert part in page


def test_the_button_runs_month_end_and_the_dashboard_names_what_blocks_it(staff, june, pages):
    client = pages(staff.operator)
    form = {"job": "month-end", "service": house.service().pk}
    assert "That month's is 2023-07-31" in words(client.post(f"{ADMIN}/run/do/start/", form | {"date": "2023-07-30"}))
    client.post(f"{ADMIN}/run/do/start/", form | {"date": "2023-06-30"})
    client.post(f"{ADMIN}/run/do/start/", form | {"date": "2023-07-31"})
    page = words(client.get("/admin/"))
    assert "Month end of 2023-07-31 Fixed income blocked Fixed income: 2023-07-28: no stress losses" in page
    assert "Review 4" in page


def test_an_upload_lists_its_faults(staff, june, pages):
    bad = SimpleUploadedFile("july.csv", b"date,account,initial_margin\n2023-07-03,A-H,<b>\n")
    page = words(pages(staff.operator).post(f"{ADMIN}/load/do/upload/", {"file": [bad]}))
    assert "july.csv, line 2, initial_margin: expected a number" in page
    assert "found '<b>'" in page


def test_an_approval_from_a_stale_page_is_refused(staff, drafts, pages):
    call = calls.adjust_call(staff.operator, drafts["A"].pk, drafts["A"].amount + 1, "Agreed")
    calls.review_calls(staff.operator, house.seen(call))
    client = pages(staff.approver)
    for form, why in [
        ({f"seen-{call.pk}": "385000000.00"}, "is now for 385,000,001.00"),
        ({}, "which amounts you saw"),
    ]:
        assert why in words(client.post(f"{ADMIN}/call/do/approve/", {"id": call.pk} | form))
    assert house.waiting("A").state == "reviewed"


def test_a_bulk_action_confirms_count_and_total_and_leaves_out_what_is_not_ready(staff, drafts, pages):
    house.approve(staff, drafts["A"])
    chosen = {"action": "review", "_selected_action": [call.pk for call in drafts.values()]}
    page = words(pages(staff.operator).post(f"{ADMIN}/call/", chosen))
    assert "Left out 1" in page
    assert "Calls3 To collectEUR 386,730,000.00" in page
    assert Call.objects.filter(state="draft").count() == 3


def test_a_notice_is_proposed_in_labelled_fields_and_approved_by_another(staff, pages):
    form = {"service": house.service().pk, "reference": "N", "title": "T", "effective_date": "2024-01-01"}
    client = pages(staff.operator)
    refused = client.post(f"{ADMIN}/notice/do/propose/", form | {"fund.floor": "lots"})
    assert "Expected a number" in refused.context["form"].errors["fund.floor"][0]
    shown = client.post(f"{ADMIN}/notice/do/propose/", form | {"fund.cap": "none"}, follow=True)
    assert "Cap (EUR) 2,600,000,000.00 2023-019 none" in words(shown)
    pages(staff.approver).post(f"{ADMIN}/notice/do/approve/", {"id": Notice.objects.last().pk, "version": "1"})
    assert Notice.objects.last().state == "approved"


def test_an_edit_sends_only_what_the_person_changed(staff, june, pages):
    member = Member.objects.get(code="A")
    load("member,name,email\nA,Aldergate Bank,new@a.example")
    form = {"id": member.pk, "name": "Renamed", "initial-name": "Aldergate Bank", "reason": "Merger"}
    pages(staff.operator).post(f"{ADMIN}/member/do/edit/", form | {"email": "", "initial-email": ""})
    change = Change.objects.of(member).last()
    assert (change.after, change.actor, change.reason) == ({"name": "Renamed"}, "operator", "Merger")


def test_an_administrator_makes_a_user_and_a_token_that_is_shown_once(staff, pages):
    client = pages(staff.administrator)
    client.post(f"{ADMIN}/user/do/add/", {"username": "engine", "roles": ["integration"], "is_active": "on"})
    shown = client.post(f"{ADMIN}/token/do/issue/", {"user": User.objects.get(username="engine").pk, "days": 5})
    secret = shown.context["secret"]
    assert secret in words(shown)
    assert secret not in words(client.get(f"{ADMIN}/token/{Token.objects.get().pk}/"))


def test_changing_your_own_password_is_recorded(staff, pages):
    new = {"old_password": house.PASSWORD, "new_password1": "another-long-one", "new_password2": "another-long-one"}
    assert "Your password is changed" in words(pages(staff.auditor).post("/admin/password_change/", new, follow=True))
    assert Change.objects.of(staff.auditor.user).last().actor == "auditor"


@pytest.mark.parametrize(
    ("page", "most"), [("", 40), ("clearing/call/", 10), ("clearing/member/", 10), ("clearing/collateralaccount/", 20)]
)
def test_more_members_take_no_more_queries(staff, drafts, pages, page, most):
    client = pages(staff.operator)
    before = queries_for(client, page)
    load(
        "member,name,group\n" + "".join(f"N{n},n,G\n" for n in range(8)),
        "account,member,service,kind\n" + "".join(f"N{n},N{n},fixed-income,house\n" for n in range(8)),
    )
    house.run_june()
    assert queries_for(client, page) == before <= most


def test_more_accounts_and_calls_take_a_members_page_no_more_queries(staff, cds, pages):
    house.close("2026-03-25", {"A-H": 100})
    client, page = pages(staff.operator), f"clearing/member/{house.waiting('A').account.member_id}/"
    before = queries_for(client, page)
    load("account,member,service,kind\n" + "".join(f"N{n},A,cds,client\n" for n in range(8)))
    house.close("2026-03-26", {"A-H": 100} | {f"N{n}": 5 for n in range(8)})
    assert queries_for(client, page) == before <= 30


def queries_for(client, page):
    """On a second view, when what the page keeps for a while is at hand."""
    client.get(f"/admin/{page}")
    with CaptureQueriesContext(connection) as queries:
        assert client.get(f"/admin/{page}").status_code == 200
    return len(queries)


def test_a_notices_bands_and_class_tables_are_entered_and_shown_as_tables(staff, pages):
    form = {"service": house.service().pk, "reference": "N", "title": "T", "effective_date": "2024-01-01"}
    client, classes = pages(staff.operator), ["EQ", "2", "6", "0", "", "", "", ""]
    refused = client.post(f"{ADMIN}/notice/do/propose/", form | {"fixed_income.liquidity_pct": ["1", "0.1"]})
    assert refused.context["form"].errors["fixed_income.liquidity_pct"] == [
        "Expected bands that start from 0 and ascend."
    ]
    tables = {"liquidation.classes": classes, "collateral.security_haircut_pct-empty": "on"}
    assert "ClassSpecific (%)General (%)Intra (%) EQ 2 6 0" in words(
        client.post(f"{ADMIN}/notice/do/propose/", form | tables, follow=True)
    )
    notice = Notice.objects.last()
    assert notice.parameters == {
        "liquidation": {"classes": {"EQ": {"specific_pct": "2", "general_pct": "6", "intra_pct": "0"}}},
        "collateral": {"security_haircut_pct": {}},
    }
    assert (
        'name="liquidation.classes" value="EQ"'
        in client.get(f"{ADMIN}/notice/do/edit/?id={notice.pk}").content.decode()
    )


def test_wrong_old_passwords_lock_the_name(staff, pages):
    client, new = pages(staff.auditor), dict.fromkeys(("new_password1", "new_password2"), "another-long-password")
    for old in ["wrong"] * 5 + [house.PASSWORD]:
        page = words(client.post("/admin/password_change/", new | {"old_password": old}))
    assert "Too many failed attempts" in page
