from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.html import format_html

from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import Hold, User
from clearing.operations.holds import causes, lift_holds
from clearing.roles import Right
from clearing.templatetags.figures import badge, link

MOST_LISTED = 500


class Lift(Step):
    name, label, right, takes, leads = "lift", "Lift", Right.APPROVE, Takes.MANY, True
    states = (Hold.State.OPEN,)
    intro = "You answer for the new values. Money can then leave the accounts, unless another hold stands."
    reason = reason_field(required=True, label="How you know that it is right")

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return super().candidates(records, user).filter(cause__in=[name for name in causes if causes[name].liftable])

    def perform(self) -> Done:
        lift_holds(self.actor, self.ids, self.why)
        return self.counted("lifted")


@admin.register(Hold)
class HoldDesk(Desk):
    steps = (Lift,)
    panel = "clearing/panels/hold.html"
    step_summary = "clearing/steps/holds.html"
    step_filters = ("cause",)
    list_display = ("__str__", "doubt", "scope", "state_badge", "raised_at")
    list_filter = ("state", "cause")
    list_select_related = ("member", "service")
    search_fields = ("summary",)
    when_empty = "There are none. A hold is raised when there is a doubt about money that could leave."

    @admin.display(ordering="cause")
    def doubt(self, hold: Hold) -> str:
        return format_html('{}<div class="quiet">{}</div>', hold.summary, hold.get_cause_display())

    @admin.display(description="covers")
    def scope(self, hold: Hold) -> str:
        count = len(hold.accounts)
        return str(hold.service or hold.member or f"{count:,} account{'s' * (count != 1)}")

    def facts(self, record: Hold) -> Facts:
        subject, is_open = record.subject, record.state == Hold.State.OPEN
        return [
            ("State", badge(record.state)),
            ("Cause", record.get_cause_display()),
            ("The doubt", record.summary),
            ("Before", record.before),
            ("After", record.after),
            ("About", link(subject) if subject is None or admin.site.is_registered(type(subject)) else subject),
            ("With a hand in it", ", ".join(map(str, User.objects.filter(pk__in=record.makers)))),
            ("Raised", record.raised_at),
            *([("What ends it", record.remedy)] if is_open else [("Ended", record.ended_at), ("Why", record.reason)]),
            *([("Lifted by", record.lifted_by)] if record.lifted_by else []),
        ]

    def details(self, record: Hold, user: User) -> dict[str, Any]:
        own_work = record.state == Hold.State.OPEN and user.may(Right.APPROVE) and user.pk in record.makers
        return {"covered": record.covered()[:MOST_LISTED], "own_work": own_work}
