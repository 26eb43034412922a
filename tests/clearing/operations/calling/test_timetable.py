from datetime import UTC, date, timedelta
from decimal import Decimal

import pytest

from clearing import clock
from clearing.models import Alert, Call, Message, Run, State
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import calls, timetable
from clearing.operations.running.runs import due_runs, run_job
from clearing.rules.calendar import PARIS
from tests import house
from tests.house import at, moment


def tick(when):
    with at(when):
        timetable.send_calls(house.service())


def sent(call):
    return [(each.kind, f"{each.created_at.astimezone(PARIS):%d %H:%M}") for each in call.messages.order_by("pk")]


@pytest.fixture
def approved(staff, drafts):
    with at("2023-07-03 10:00"):
        house.approve(staff, drafts["A"])
    return drafts["A"]


def test_pre_advice_goes_on_the_second_and_third_days_and_the_call_on_the_fourth_once_each(approved):
    now = moment("2023-07-03 00:00").astimezone(UTC)
    while now < moment("2023-07-08 00:00"):
        with clock.at(now):
            timetable.send_calls(house.service())
        now += timedelta(hours=1)
    assert sent(approved) == [("pre-advice", "04 08:00"), ("pre-advice", "05 08:00"), ("call", "06 08:00")]
    assert Message.objects.count() == 3
    assert Call.objects.filter(state=State.ISSUED).get() == approved


def test_nothing_leaves_unapproved_and_the_rest_raise_one_alert(approved):
    tick("2023-07-06 08:00")
    tick("2023-07-06 08:01")
    assert Alert.objects.get().message == "Fixed income: 3 calls are due for issue and not approved."


def test_calls_missed_while_the_system_was_off_go_on_the_next_clearing_morning(approved):
    tick("2023-07-08 09:00")  # A Saturday.
    tick("2023-07-10 03:00")
    tick("2023-07-10 08:00")
    assert sent(approved) == [("pre-advice", "10 08:00"), ("call", "10 08:00")]


def test_a_call_approved_after_its_date_waits_for_a_person(staff, drafts):
    with at("2023-07-07 09:00"):
        house.approve(staff, *drafts.values())
    tick("2023-07-07 09:01")
    assert not Message.objects.exists()
    assert "to be issued by hand" in Alert.objects.get().message


def test_a_new_amount_withdraws_the_pre_advice_and_gets_a_fresh_one(staff, approved):
    tick("2023-07-04 08:00")
    with at("2023-07-04 12:00"):
        house.approve(staff, calls.adjust_call(staff.operator, approved.pk, Decimal(7), "Agreed"))
    tick("2023-07-04 12:01")
    assert [kind for kind, _ in sent(approved)] == ["pre-advice", "withdrawal", "pre-advice"]
    assert ["385,000,000.00" in each.subject for each in approved.messages.order_by("pk")] == [True, False, False]


def test_a_call_on_corrected_inputs_that_cannot_be_worked_again_is_held_with_an_alert(approved):
    house.load("date,account,scenario,loss\n2023-06-29,B-H,NEW,1")
    tick("2023-07-06 08:00")
    assert "inputs that have changed" in Alert.objects.get(call=approved).message
    assert not Message.objects.exists()


@pytest.mark.parametrize(
    ("now", "due"),
    [
        ("2023-06-30 18:59", date(2023, 5, 31)),
        ("2023-06-30 19:00", date(2023, 6, 30)),
        ("2023-07-20 03:00", date(2023, 6, 30)),
        ("2026-03-31 18:59", date(2026, 2, 27)),  # Just after the clocks go forward,
        ("2026-03-31 19:00", date(2026, 3, 31)),
        ("2026-10-30 18:59", date(2026, 9, 30)),  # and back.
        ("2026-10-30 19:00", date(2026, 10, 30)),
    ],
)
def test_month_end_is_due_from_its_paris_time_for_services_with_members(june, now, due):
    with clock.at(moment(now).astimezone(UTC)):
        assert [(service.code, day) for job, service, day, _ in due_runs() if job == "month-end"] == [
            ("fixed-income", due)
        ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("friday", "monday", "in_utc"),
    [
        ("2026-03-27", "2026-03-30", ["27 10:00", "27 18:00", "30 07:00", "30 09:00", "30 17:00"]),
        ("2026-10-23", "2026-10-26", ["23 09:00", "23 17:00", "26 08:00", "26 10:00", "26 18:00"]),
    ],
)
def test_as_the_clocks_change_each_days_work_is_done_once_at_its_paris_time(staff, cds, friday, monday, in_utc):
    """In Paris: Friday's session at 11:00 and close at 19:00, its call at 09:00 on Monday, and Monday's two runs."""
    margin = {"intraday_times": "11:00", "call_time": "09:00", "payment_time": "10:00"}
    house.notice(staff, "cds", margin=margin)
    now = moment(f"{friday} 00:00").astimezone(UTC)
    while now <= moment(f"{monday} 23:00"):
        with clock.at(now):
            for job, service, day, session in due_runs():
                if service.code == "cds" and job != "month-end" and str(day) >= friday:
                    house.require(day, {"A-H": 0 if session else 100}, f"{session:%H:%M}" if session else "")
                    run_job(TIMETABLE, job, service, day, session)
            if drafted := list(Call.objects.filter(state=State.DRAFT, amount__gt=0, run__date=friday)):
                house.approve(staff, *drafted)
            timetable.send_calls(house.service("cds"))
        now += timedelta(hours=1)
    done = [*Run.objects.values_list("run_at", flat=True), *Message.objects.values_list("created_at", flat=True)]
    assert [f"{each:%d %H:%M}" for each in sorted(done)] == in_utc
