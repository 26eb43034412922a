"""Why a figure moved, the forecast, and a notice's impact, on figures worked by hand."""

from datetime import date
from decimal import Decimal

import pytest

from clearing.models import Change
from clearing.operations import notices
from tests import house
from tests.doors.conftest import words


def changes(move):
    return {part["name"]: part["change"] for part in move["parts"]}


def test_why_each_contribution_changed(staff, drafts, api, pages):
    # June: 770 million, with A at 50% and D at 0.1%. July: the floor of 600 million, with A at 60% and D at nothing.
    house.issue(staff, drafts["A"], drafts["D"])
    house.load_july({"A-H": 300, "B-H": 100, "C-H": 100})
    july = house.run_july()
    answer = api(staff.auditor).get(f"/api/v1/moves/{july.pk}/").json()
    a, _, _, d = answer["moves"]
    assert (answer["previous"], a["change"]) == (drafts["A"].run_id, "-25000000.00")
    assert changes(a) == {"size": "-85000000.00", "share": "60000000.00", "minimum": "0.00"}
    assert changes(d) == {"size": "-170000.00", "share": "-600000.00", "minimum": "770000.00"}
    page = words(pages(staff.auditor).get(f"/admin/clearing/call/{house.waiting('A').pk}/"))
    assert "385,000,000.00 Fund size -85,000,000.00 Member's share +60,000,000.00" in page
    page = words(pages(staff.auditor).get(f"/admin/clearing/run/{july.pk}/"))
    assert "2,500,000.00 -170,000.00 -600,000.00 +770,000.00 2,500,000.00" in page


def test_why_a_margin_changed_and_the_review_flags_it(staff, cds, api, pages):
    house.close("2026-03-30", {"A-H": 100, "A-H2": 20, "B-H": 50})
    with house.at("2026-03-31 08:00"):
        house.issue(staff, *house.Call.objects.unissued())
    house.load("date,account,variation_loss\n2026-03-31,A-H,7")
    run = house.close("2026-03-31", {"A-H": 130, "A-H2": 15, "B-H": 55, "A-C": 9})
    (move,) = api(staff.auditor).get(f"/api/v1/moves/{run.pk}/", {"account": "A/cds/house"}).json()["moves"]
    assert (move["before"], move["after"]) == ("120.00", "152.00")
    assert changes(move) == {"total_margin": "25.00", "variation_loss": "7.00"}
    page = words(pages(staff.operator).get("/admin/clearing/call/do/review/", {"run": run.pk}))
    assert "120.00 152.00 +26.67% unusual 120.00 32.00" in page
    assert "50.00 55.00 +10.00% 50.00 5.00" in page
    assert "9.00 first call" in page
    assert "3 calls: EUR 46.00 to collect, and EUR 0.00 to give back." in page


@pytest.fixture
def late_july(staff, drafts):
    """A five-day window, 25 to 31 July. The 24th's loss is out of it, and the 28th and 31st are to come."""
    house.notice(staff, effective=date(2023, 7, 1), fund={"lookback_days": 5})
    losses = {24: 900, 25: 100, 26: 400, 27: 100}
    margins = {"A-H": 30_000_000, "B-H": 10_000_000}
    house.load(
        "date,account,initial_margin\n" + "".join(f"2023-07-{d},{a},{m}\n" for d in losses for a, m in margins.items()),
        "date,account,scenario,loss\n"
        + "".join(f"2023-07-{d},{a},UP,{x}000000\n" for d, x in losses.items() for a in margins),
    )


def test_the_forecast_uses_only_days_that_will_be_in_the_window(staff, late_july, api, pages):
    changes_before = Change.objects.count()
    found = api(staff.auditor).get("/api/v1/forecasts/fixed-income/", {"date": "2023-07-28"}).json()
    # (400 - 30) + (400 - 10) = 760 million, and a tenth more; A has three quarters of the margin.
    assert (found["size"], found["as_of"], found["days_to_come"]) == ("836000000.00", "2023-07-27", 2)
    assert found["contributions"] == {"A": "627000000.00", "B": "209000000.00", "C": "2500000.00", "D": "2500000.00"}
    # 26, 27, 28 and 31 July and 1 August are the last five days to hold it.
    peak = found["peak"]
    assert (peak["date"], peak["leaves_window"], peak["first_month_end_without"]) == (
        "2023-07-26",
        "2023-08-02",
        "2023-08-31",
    )
    assert found["last_month_end"]["size"] == "770000000.00"
    earlier = api(staff.auditor).get("/api/v1/forecasts/fixed-income/", {"date": "2023-07-25"}).json()
    assert (earlier["size"], earlier["bound"]) == ("600000000.00", "floor")
    page = words(pages(staff.auditor).get("/admin/clearing/service/forecast/", {"date": "2023-07-28"}))
    assert "It leaves the window on 2023-08-02" in page
    assert "385,000,000.00 627,000,000.00 +242,000,000.00" in page
    assert set(Change.objects.order_by("pk")[changes_before:].values_list("table", flat=True)) <= {
        "clearing_token",
        "clearing_user",
    }


def test_a_forecast_names_a_gap_and_never_skips_it(staff, late_july, api):
    house.load("date,account,initial_margin\n2023-07-31,A-H,1", "date,account,scenario,loss\n2023-07-31,A-H,UP,1")
    response = api(staff.auditor).get("/api/v1/forecasts/fixed-income/", {"date": "2023-07-31"})
    assert response.status_code == 409
    assert response.json()["error"]["faults"][0]["message"].startswith("2023-07-28: no stress losses")


def test_a_draft_notice_shows_what_it_would_have_done(staff, drafts, api, pages):
    fund = {"buffer_pct": 20, "minimum_contribution": 3_000_000}
    notice = notices.propose_notice(staff.operator, house.service(), "R", "T", date(2024, 1, 1), {"fund": fund})
    found = api(staff.auditor).get(f"/api/v1/impacts/{notice.pk}/").json()
    assert found["size"] == {"without": "770000000.00", "with": "840000000.00", "change": "70000000.00"}
    # Their shares are 50%, 30%, 19.9% and 0.1%.
    expected = {"A": 35_000_000, "B": 21_000_000, "C": 13_930_000, "D": 500_000}
    assert {member: Decimal(each["change"]) for member, each in found["contributions"].items()} == expected
    page = words(pages(staff.approver).get("/admin/clearing/notice/do/approve/", {"id": notice.pk}))
    assert "385,000,000.00 420,000,000.00 +35,000,000.00" in page
    assert house.unissued()["A"] == 385_000_000
