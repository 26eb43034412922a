import re

import pytest
from playwright.sync_api import expect

from clearing import clock
from clearing.models import Call
from clearing.rules.calendar import TARGET
from tests import bank, house
from tests.house import EXAMPLES, PASSWORD

pytestmark = pytest.mark.django_db(transaction=True)


def click(page, name, role="link"):
    page.get_by_role(role, name=name, exact=True).first.click()


def take(page, step):
    click(page, step)
    click(page, step, "button")


def test_two_people_take_a_call_from_files_to_issued(staff, site, sign_in):
    house.notice(staff, fund={"lookback_days": 2})
    operator = sign_in(site, "operator", PASSWORD)
    click(operator, "uploading")
    operator.get_by_label("CSV, bank or SPAN files").set_input_files(sorted((EXAMPLES / "fund-by-hand").glob("*.csv")))
    click(operator, "Upload files", "button")
    click(operator, "Store", "button")
    expect(operator.get_by_text("stress_losses.csv: 16 added")).to_be_visible()

    operator.get_by_text("Size the funds").click()
    click(operator, "Month ends")
    click(operator, "Run a job")
    operator.get_by_label("Job").select_option(label="Month end")
    operator.get_by_label("Service").select_option(label="Fixed income")
    operator.get_by_label("Date").fill("2023-06-30")
    click(operator, "Run a job", "button")
    click(operator, "385,000,000.00")
    take(operator, "Review")
    expect(operator.get_by_text("so someone else must approve it")).to_be_visible()
    expect(operator.get_by_role("link", name="Approve", exact=True)).to_have_count(0)

    approver = sign_in(site, "approver", PASSWORD)
    click(approver, "Approve 1")
    expect(approver.get_by_text("1 call: EUR 385,000,000.00 to collect")).to_be_visible()
    click(approver, "Approve", "button")
    expect(approver.locator("dd .badge")).to_have_text("approved")

    operator.reload()
    take(operator, "Issue")
    click(operator, "Call")
    expect(operator.locator("pre")).to_contain_text("please pay EUR 385,000,000.00")
    call = Call.objects.get(state="issued")
    assert (call.reviewed_by.username, call.approved_by.username) == ("operator", "approver")

    operator.goto(f"{site}admin/clearing/call/")
    operator.get_by_label("Choose all on this page").check()
    click(operator, "Review", "button")
    click(operator, "Review all 3", "button")
    expect(operator.get_by_text("3 calls reviewed.")).to_be_visible()

    operator.goto(f"{site}api/v1/docs/")
    expect(operator.get_by_text("/api/v1/accounts/").first).to_be_visible()


def test_an_extra_session_makes_a_call_that_stray_money_settles(staff, cds, site, sign_in):
    day = TARGET.latest(clock.today())
    house.require(day, {"A-H": 1000}, "00:00")
    operator, approver = sign_in(site, "operator", PASSWORD), sign_in(site, "approver", PASSWORD)
    operator.goto(f"{site}admin/clearing/run/do/start/")
    operator.get_by_label("Job").select_option(label="Intraday session")
    operator.get_by_label("Service").select_option(label="CDS")
    operator.get_by_label("Date").fill(str(day))
    click(operator, "Run a job", "button")
    expect(operator.get_by_text("Short: go on")).to_have_count(1)
    click(operator, "Review 1")
    click(operator, "Review", "button")
    approver.reload()
    click(approver, "Approve 1")
    click(approver, "Approve", "button")
    take(approver, "Issue")

    statement = {"name": "bank.xml", "mimeType": "text/xml", "buffer": bank.camt([bank.entry(1000, "MARGIN")])}
    operator.goto(f"{site}admin/clearing/load/do/upload/")
    operator.get_by_label("CSV, bank or SPAN files").set_input_files(statement)
    click(operator, "Upload files", "button")
    click(operator, "Store", "button")
    operator.get_by_role("link", name="Today").click()
    click(operator, "Assign")
    reference = operator.get_by_role("link", name=re.compile("^RF")).inner_text()
    operator.get_by_label("Assign to").fill(reference)
    click(operator, "Assign", "button")
    approver.goto(site)
    click(approver, "Approve 1")
    click(approver, "Approve", "button")
    click(approver, f"Call {reference}")
    expect(approver.locator("dd .badge")).to_have_text("settled")
