"""What happened: alerts, e-mails and the audit trail."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db.models import QuerySet
from django.utils.text import capfirst

from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes
from clearing.models import Alert, Change, Message, User
from clearing.models.columns import plain_columns
from clearing.operations.alerts import acknowledge_alerts
from clearing.roles import Right
from clearing.templatetags.figures import badge, link


class Acknowledge(Step):
    name, label, right, takes, leads = "acknowledge", "Acknowledge", Right.ACKNOWLEDGE, Takes.MANY, True

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(acknowledged_at=None)

    def perform(self) -> Done:
        acknowledge_alerts(self.actor, self.ids, self.why)
        return self.counted("acknowledged")


class WaitingFilter(admin.SimpleListFilter):
    title, parameter_name = "state", "state"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [("waiting", "Waiting"), ("acknowledged", "Acknowledged")]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(acknowledged_at__isnull=self.value() == "waiting") if self.value() else queryset


class Among(admin.SimpleListFilter):
    """A filter whose choices are known, since finding them in the trail would read the whole of it."""

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(**{str(self.parameter_name): self.value()}) if self.value() else queryset


class DoorFilter(Among):
    title, parameter_name = "by way of", "door"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(door, door) for door in ("page", "api", "command", "task", "database")]


class TableFilter(Among):
    title, parameter_name = "record", "table"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        audited = [
            each._meta
            for each in apps.get_models()
            if any(one.name == "audited" for one in getattr(each._meta, "triggers", ()))
        ]
        return sorted((each.db_table, str(capfirst(each.verbose_name))) for each in audited)


@admin.register(Alert)
class AlertDesk(Desk):
    steps = (Acknowledge,)
    list_display = ("message", "raised_at", "acknowledged_by")
    list_select_related = ("acknowledged_by",)
    list_filter = (WaitingFilter,)
    search_fields = ("message",)
    when_empty = "There are none. The timetable raises one when something needs a person."

    def facts(self, record: Alert) -> Facts:
        return [
            ("Alert", record.message),
            ("About", link(record.call or record.run)),
            ("Raised", record.raised_at),
            ("Acknowledged by", record.acknowledged_by),
        ]


@admin.register(Message)
class MessageDesk(Desk):
    panel = "clearing/panels/message.html"
    list_display = ("subject", "to", "state_badge", "created_at")
    list_filter = ("state", "kind")
    search_fields = ("subject", "to", "call__reference", "call__account__member__code")
    when_empty = "There are none yet. One is written when a call is pre-advised, issued or withdrawn."

    def details(self, record: Message, user: User) -> dict[str, Any]:
        return {"documents": record.documents.defer("content").order_by("pk")}

    def facts(self, record: Message) -> Facts:
        return [
            ("State", badge(record.state)),
            ("To", record.to),
            ("Call", link(record.call)),
            ("Written", record.created_at),
            ("Sent", record.sent_at),
            ("Attempts", record.attempts),
            ("Last error", record.last_error),
        ]


@admin.register(Change)
class ChangeDesk(Desk):
    panel = "clearing/panels/change.html"
    list_display = ("at", "actor", "door", "action", "record", "reason")
    list_filter = (DoorFilter, TableFilter)
    exported = plain_columns(Change) | {"before": "before", "after": "after"}
    search_fields = ("actor", "action", "reason", "=row")

    def record(self, change: Change) -> str:
        return f"{change.table.partition('_')[2]} {change.row}"

    def facts(self, record: Change) -> Facts:
        return [
            ("When", record.at),
            ("Who", record.actor),
            ("By way of", record.door),
            ("Action", record.action),
            ("Record", self.record(record)),
            ("Why", record.reason),
        ]
