"""The home page through a clearing day."""

import re
from html import unescape

import pytest

from clearing.operations.calling import timetable
from clearing.operations.reporting import reports
from tests import house
from tests.doors.conftest import words
from tests.house import at


@pytest.fixture
def today(staff, cds, pages):
    house.notice(staff, "cds", margin={"intraday_times": "11:00"})

    def at_moment(moment, actor=staff.operator):
        with at(moment):
            return pages(actor).get("/admin/")

    return at_moment


def test_each_step_is_to_come_due_blocked_or_done(staff, today):
    house.close("2026-03-25", {"A-H": 100, "B-H": 50})
    page = words(today("2026-03-26 07:15"))
    assert "Goes out 2026-03-26 08:00 CET, 45 min left Review 2" in page
    assert "End of day of 2026-03-25 CDS done" in page
    assert "Issue: margin call CDS to come CDS: 2 of 2 not yet approved." in page
    assert "11:00 CET 3 h 45 min left Intraday session CDS to come" in page
    assert "Review 2" not in words(today("2026-03-26 07:15", staff.approver))

    with at("2026-03-26 08:00"):
        house.approve(staff, house.waiting("A"), house.waiting("B"))
        timetable.send_calls(house.service("cds"))
    page = words(today("2026-03-26 08:40"))
    assert "2026-03-26 09:00 CET 20 min left CDS Margin call: 2 to be paid 150.00" in page
    assert "Issue: margin call CDS done" in page
    assert "Treasury reports All members due" in page

    with at("2026-03-26 11:00"):
        reports.publish_due()
        timetable.send_calls(house.service("cds"))
        house.run("intraday", "2026-03-26", "11:00")
    page = words(today("2026-03-26 11:01"))
    assert (
        "CDS blocked CDS: 2026-03-26: no requirements, components or positions timed at or before 11:00. Upload" in page
    )
    assert "Treasury reports All members done" in page
    assert "Overdue callsSee all 2" in page
    assert "Acknowledge 2" in page


def test_a_run_with_calls_to_issue_is_shown_stale_from_a_correction_until_it_is_run_again(today):
    house.close("2026-03-25", {"A-H": 100, "B-H": 50})
    assert "End of day of 2026-03-25 CDS done" in words(today("2026-03-26 07:15"))
    house.require("2026-03-25", {"A-H": 120})
    assert "End of day of 2026-03-25 CDS stale" in words(today("2026-03-26 07:15"))
    house.run("end-of-day", "2026-03-25")
    assert "End of day of 2026-03-25 CDS done" in words(today("2026-03-26 07:15"))


def test_a_closing_day_shows_the_next_clearing_day(today):
    assert "Timetable of Tuesday 2026-04-07" in words(today("2026-04-03 10:00"))


def test_every_link_and_every_item_of_the_menu_opens(staff, today, pages):
    house.close("2026-03-30", {"A-H": 100, "B-H": 50})
    with at("2026-03-31 08:00"):
        house.issue(staff, house.waiting("A"))
    links = set(re.findall('<a [^>]*href="(/admin/[^"]+)"', today("2026-03-31 08:10").content.decode()))
    client = pages(staff.operator)
    assert len(links) > 45
    for link in links:
        if "docs" not in link:
            assert client.get(unescape(link), follow=True).status_code == 200, link
    (deadline,) = (link for link in links if "due_at" in link)
    assert "1 call Called EUR 100.00" in words(client.get(unescape(deadline)))
