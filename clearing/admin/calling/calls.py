from typing import Any

from django.contrib import admin
from django.db.models import F, Prefetch, Q, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from clearing.admin.calling import call_steps
from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.lists import Total
from clearing.documents.paper import worded
from clearing.models import Call, Document, State, User
from clearing.models.four_eyes import UNISSUED
from clearing.operations.calling.warnings import Warnings
from clearing.operations.running.runs import staleness
from clearing.operations.valuing import decision
from clearing.operations.valuing.requirements import against_previous, moves
from clearing.rules.moves import UNUSUAL_PCT, total
from clearing.templatetags.figures import badge, euros, link, time_left

_LIVE = ~Q(state__in=[State.REJECTED, State.CANCELLED, State.SUPERSEDED])


class OverdueFilter(admin.SimpleListFilter):
    title, parameter_name = "deadline", "overdue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("yes", "Overdue")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.overdue() if self.value() else queryset


@admin.register(Call)
class CallDesk(Desk):
    steps = call_steps.STEPS
    panel = "clearing/panels/call.html"
    step_summary = "clearing/steps/calls.html"
    step_filters = ("run", "kind")
    list_display = ("reference", "member", "purpose", "call_amount", "state_badge", "deadline")
    list_filter = ("state", OverdueFilter, "account__service", "kind", "disputed")
    search_fields = ("reference", "account__member__code", "account__member__name")

    when_empty = (
        "There are none yet. A run drafts them: load a day's figures, and the timetable or an operator runs it."
    )
    totals = (
        Total("Called", "amount", among=Q(amount__gt=0) & _LIVE),
        Total("Given back", -F("amount"), among=Q(amount__lt=0) & _LIVE),
    )
    exported = {
        **{name: name for name in ("reference", "kind", "state")},
        **{"member": "account__member__code", "name": "account__member__name", "service": "account__service__code"},
        **{"account": "account__code", "run": "run"},
        **{f"{name}_eur": name for name in ("requirement", "collected", "amount", "paid", "reduced")},
        **{name: name for name in ("issue_at", "issued_at", "due_at", "disputed")},
        **{name: f"{name}__username" for name in ("reviewed_by", "approved_by")},
    }

    call_amount = amount_column("Amount (EUR)", lambda call: call.amount, "amount")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Call]:
        return super().get_queryset(request).whole()

    @admin.display(ordering="account__member__code")
    def member(self, call: Call) -> str:
        return str(call.account.member)

    @admin.display(description="kind", ordering="kind")
    def purpose(self, call: Call) -> str:
        return format_html('{}<div class="quiet">{}</div>', call.get_kind_display(), call.account.service)

    @admin.display(ordering="due_at")
    def deadline(self, call: Call) -> str:
        when = time_left(call.due_at) if call.state == State.ISSUED else f"call date {call.call_date}"
        return format_html('<div class="day">{}</div><div class="quiet">{}</div>', worded(call.due_at), when)

    @admin.display(description="state", ordering="state")
    def state_badge(self, record: Call) -> str:
        return badge("overdue" if record.is_overdue else record.state)

    def facts(self, record: Call) -> Facts:
        return [
            ("State", self.state_badge(record)),
            ("Amount", euros(record.amount)),
            ("Member", link(record.account.member)),
            ("Kind", record.get_kind_display()),
            ("Collateral account", link(record.account)),
            ("Run", link(record.run)),
            ("Reviewed by", record.reviewed_by),
            ("Approved by", record.approved_by),
            ("Pre-advice", ", ".join(map(str, record.pre_advice_dates))),
            ("Planned for", record.issue_at),
            ("Issued", record.issued_at),
            ("Deadline", record.due_at),
        ]

    def details(self, record: Call, user: User) -> dict[str, Any]:
        previous, moved = moves(record.run, [record.account.code]) if record.run else (None, [])
        warnings = Warnings()
        attached = Prefetch("documents", Document.objects.defer("content").order_by("pk"))
        return {
            "warnings": warnings.of(record),
            "holds": warnings.holds_on(record),
            "decisions": decision.on_calls([record]),
            "previous": previous,
            "move": moved[0] if moved else None,
            "stale": staleness(record.run) if record.run and record.state in UNISSUED else [],
            "own_work": record.state == State.REVIEWED and user.pk in record.makers,
            "adjustment": record.amount - record.calculated_amount,
            "entries": record.entries.select_related("account__member", "call").order_by("pk"),
            "notes": record.notes.select_related("by").order_by("pk"),
            "mail": record.messages.prefetch_related(attached).order_by("pk"),
        }

    def summarise(self, records: list[Call]) -> dict[str, Any]:
        rows = sorted(against_previous(records), key=lambda row: not row.is_unusual)
        called = total(call.amount for call in records if call.amount > 0)
        given_back = total(-call.amount for call in records if call.amount < 0)
        count = f"{len(records):,} call{'s' * (len(records) > 1)}"
        return {
            "rows": rows,
            "unusual": sum(row.is_unusual for row in rows),
            "unusual_pct": UNUSUAL_PCT,
            "called": called,
            "given_back": given_back,
            "confirmation": f"{count}: {euros(called)} to collect, and {euros(given_back)} to give back.",
            "warnings": call_steps.warnings_of(records),
            "decisions": decision.on_calls(records),
        }
