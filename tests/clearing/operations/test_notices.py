from datetime import date

import pytest

from clearing.errors import Forbidden, Invalid, Refused
from clearing.models import Notice
from clearing.operations import notices
from defaultfund.operations.inputs import fund_settings
from tests import house

DAY = date(2024, 1, 1)


def propose(actor, reference="N", service="fixed-income", day=DAY, **fund):
    return notices.propose_notice(actor, house.service(service), reference, "Title", day, {"fund": fund})


def floor():
    return fund_settings(house.service(), DAY)["floor"].value


def test_the_published_notices_come_installed(db):
    assert dict(Notice.objects.approved().values_list("reference", "effective_date")) == {
        "2023-019": date(2022, 6, 6),
        "2015-087": date(2015, 7, 31),
        "Procedures section 6": date(2018, 1, 4),
    }


def test_a_notice_shows_what_it_changes_and_counts_only_once_approved(staff):
    notice = propose(staff.operator, floor="700000000")
    assert floor() == "600000000.00"
    notice = notices.approve_notice(staff.approver, notice.pk, 1)
    assert floor() == "700000000.00"
    (change,) = notices.changes_made(notice)
    assert (change.before.value, change.before.notice, change.after) == ("600000000.00", "2023-019", "700000000.00")
    with pytest.raises(Refused, match="is approved"):
        notices.change_notice(staff.operator, notice.pk, {"title": "Other"}, "Why not")


def test_neither_its_proposer_nor_an_editor_can_approve_it(staff):
    notice = propose(staff.administrator, floor="1")
    notices.change_notice(staff.operator, notice.pk, {"title": "Other"}, "A typo")
    with pytest.raises(Forbidden, match="someone else"):
        notices.approve_notice(staff.administrator, notice.pk, 2)


def test_an_approval_covers_the_version_seen(staff):
    notice = propose(staff.operator, floor="1")
    notices.change_notice(staff.operator, notice.pk, {"parameters": {"fund": {"floor": "2"}}}, "More")
    with pytest.raises(Refused, match="changed since you saw it"):
        notices.approve_notice(staff.approver, notice.pk, 1)


def test_a_tie_goes_to_the_notice_approved_last(staff):
    first, second = propose(staff.operator, "N1", floor="1"), propose(staff.operator, "N2", floor="2")
    notices.approve_notice(staff.approver, second.pk, 1)
    notices.approve_notice(staff.approver, first.pk, 1)
    assert floor() == "1.00"


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"cap": "5"}, "below the floor"),
        ({"call_day": 3}, "not before the call"),
        ({"payment_time": "08:30"}, "at least an hour"),
        ({"service": "triparty", "floor": "1"}, "cap, minimum_contribution"),
        ({"reference": "2023-019", "floor": "1"}, "already has a notice"),
        ({}, "at least one parameter"),
    ],
)
def test_a_notice_that_would_not_work_is_refused(staff, terms, words):
    with pytest.raises(Invalid, match=words):
        propose(staff.operator, **terms)


def test_approval_checks_again_against_later_notices(staff):
    early = propose(staff.operator, floor="900000000")
    house.notice(staff, effective=date(2025, 1, 1), fund={"cap": "800000000"})
    with pytest.raises(Invalid, match="would not work on 2025-01-01"):
        notices.approve_notice(staff.approver, early.pk, 1)
