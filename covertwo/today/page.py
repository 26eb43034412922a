"""The home page: today's work."""

from typing import Any

from django.http import HttpRequest

from clearing import clock
from clearing.admin.desk import desk_of, user_of
from clearing.models import Alert, Call, Hold, Member
from clearing.roles import Right
from covertwo.today.deadlines import deadlines, held_repayments
from covertwo.today.timetable import Timetable
from covertwo.today.waiting import waiting_for

MOST_SHOWN = 10


def add_to(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    user, timetable = user_of(request), Timetable()
    alerts, overdue = Alert.objects.filter(acknowledged_at=None).order_by("-pk"), Call.objects.overdue()
    holds, held = Hold.objects.open().biting(), held_repayments()
    return context | {
        "holds": holds.order_by("-pk")[:MOST_SHOWN],
        "hold_count": holds.count,
        "held_repayments": held,
        "now": clock.now(),
        "may_load": user.may(Right.LOAD),
        "is_empty": not Member.objects.exists(),
        "work": list(waiting_for(user)),
        "deadlines": deadlines(held),
        "timetable": timetable,
        "overdue": overdue.whole().order_by("due_at")[:MOST_SHOWN],
        "overdue_count": overdue.count,
        "alerts": alerts[:MOST_SHOWN],
        "alert_buttons": desk_of(Alert).buttons(user, alerts),
    }
