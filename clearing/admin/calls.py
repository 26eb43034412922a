from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from clearing import clock
from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.steps import Done, Step, Takes, amount_input, reason_field
from clearing.errors import Invalid
from clearing.models import Call, Run, State, User
from clearing.models.calls import CallQuerySet
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations import calls, issuing, notes, payments
from clearing.operations.runs import staleness
from clearing.roles import Right
from clearing.templatetags.figures import badge, euros, link


class CallsStep(Step):
    takes = Takes.MANY

    @property
    def seen(self) -> dict[int, Decimal]:
        """The amounts that the page showed."""
        try:
            seen = {pk: Decimal(self.data[f"seen-{pk}"]) for pk in self.ids}
            if all(amount.is_finite() for amount in seen.values()):
                return seen
        except (KeyError, InvalidOperation):
            pass
        raise Invalid("The form did not say which amounts you saw. Check them here and try again.")

    def counted(self, verb: str) -> Done:
        runs = {call.run for call in self.targets}
        return replace(super().counted(verb), go_to=runs.pop() if len(self.targets) > 1 and len(runs) == 1 else None)


class Review(CallsStep):
    name, label, right, states, leads = "review", "Review", Right.PREPARE, (State.DRAFT,), True
    intro = "Someone else then approves."

    def prepare(self) -> None:
        if _warnings(self.targets):
            self.fields["acknowledge"] = forms.BooleanField(label="I have checked the warnings above")

    def perform(self) -> Done:
        calls.review_calls(self.actor, self.seen, self.cleaned_data.get("acknowledge", False), self.why)
        return self.counted("reviewed")


class Approve(CallsStep):
    name, label, right, states, leads = "approve", "Approve", Right.APPROVE, (State.REVIEWED,), True
    intro = "Your approval covers these amounts and no others."

    def perform(self) -> Done:
        late = sum(call.approved_late for call in calls.approve_calls(self.actor, self.seen, self.why))
        warning = "The call date has passed, so the timetable will not issue this. Issue it by hand."
        return replace(self.counted("approved"), warnings=(warning,) if late else ())


class Issue(CallsStep):
    name, label, right, states, leads = "issue", "Issue", Right.ISSUE, (State.APPROVED,), True
    intro = "The member is told at once, and the amount cannot be changed afterwards."

    def prepare(self) -> None:
        if any(clock.now() < call.issue_at for call in self.targets):
            self.fields["reason"] = reason_field(True, "This is before the planned time.")

    def perform(self) -> Done:
        issuing.issue_calls(self.actor, self.ids, self.why)
        return self.counted("issued")


class Adjust(Step):
    name, label, right, states = "adjust", "Adjust", Right.PREPARE, UNISSUED
    intro = "The call becomes a draft again, and you will not be able to approve it."
    amount = amount_input("New amount (EUR)", "Below zero gives money back.")
    reason = reason_field(required=True)

    def prepare(self) -> None:
        self.initial["amount"] = self.target.amount

    def perform(self) -> Done:
        calls.adjust_call(self.actor, self.target.pk, self.cleaned_data["amount"], self.why)
        return self.counted("adjusted")


class RecordPayment(Step):
    name, label, right, leads = "pay", "Record payment", Right.PREPARE, True
    intro = "It is posted to the ledger when someone else approves it."
    amount = amount_input("Amount paid (EUR)")
    value_date = forms.DateField(initial=clock.today)
    bank_reference = forms.CharField(max_length=140, help_text="The bank's own, so that no payment is recorded twice.")

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        reduced_unpaid = records.filter(state=State.SETTLED, amount__gt=0, reduced__gt=0)
        return records.filter(state=State.ISSUED) | reduced_unpaid

    def prepare(self) -> None:
        self.initial["amount"] = self.target.outstanding or None

    def perform(self) -> Done:
        entry = payments.record_payment(self.actor, self.target.pk, **self.cleaned_data)
        return Done(f"{entry} recorded. It waits for approval.", entry)


class Reject(CallsStep):
    name, label, right, states = "reject", "Reject", Right.REJECT, UNAPPROVED
    intro = "Nothing will be called unless someone runs the job again."
    reason = reason_field(required=True)

    def perform(self) -> Done:
        calls.reject_calls(self.actor, self.ids, self.why)
        return self.counted("rejected")


class Cancel(CallsStep):
    name, label, right = "cancel", "Cancel", Right.CANCEL
    intro = "A member that has had the call, or a pre-advice of it, is told that it is withdrawn."
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        states = [State.APPROVED, State.ISSUED] if user.may(Right.APPROVE) else [State.APPROVED]
        return records.filter(state__in=states, paid=0, reduced=0)

    def perform(self) -> Done:
        calls.cancel_calls(self.actor, self.ids, self.why)
        return self.counted("cancelled")


class LogTelephoneCall(Step):
    name, label, right = "telephone", "Log telephone call", Right.LOG
    reason = reason_field(required=True, label="Who answered, and what was said")

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return cast(CallQuerySet, records).by_telephone()

    def prepare(self) -> None:
        self.fields["reason"].help_text = f"The number on record: {self.target.account.member.phone or 'none'}."

    def perform(self) -> Done:
        notes.log_telephone_call(self.actor, self.target.pk, self.why)
        return Done("The telephone call is logged.")


class Dispute(Step):
    name, label, right = "dispute", "Dispute", Right.LOG
    intro = "A dispute does not stop the clock: the call stays due."
    reason = reason_field(required=True, label="What the member disputes")
    disputed = True

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(state__in=[State.ISSUED, State.SETTLED]).exclude(disputed=cls.disputed)

    def perform(self) -> Done:
        notes.set_disputed(self.actor, self.target.pk, self.disputed, self.why)
        return Done("It is on the call's log.")


class Resolve(Dispute):
    name, label, intro, disputed = "resolve", "Resolve dispute", "", False
    reason = reason_field(required=True, label="How it ended")


def _warnings(chosen: list[Call]) -> list[str]:
    runs = Run.objects.filter(pk__in={call.run_id for call in chosen}).order_by("pk")
    own = [f"{call.account}: {warning}" for call in chosen for warning in call.warnings]
    return [warning for run in runs for warning in run.warnings] + own


class OverdueFilter(admin.SimpleListFilter):
    title, parameter_name = "deadline", "overdue"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("yes", "Overdue")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.overdue() if self.value() else queryset


@admin.register(Call)
class CallDesk(Desk):
    steps = (Review, Approve, Issue, RecordPayment, LogTelephoneCall, Dispute, Resolve, Adjust, Reject, Cancel)
    panel = "clearing/panels/call.html"
    step_summary = "clearing/steps/calls.html"
    step_filters = ("run", "kind")
    list_display = ("reference", "member", "purpose", "call_amount", "state_badge", "planned")
    list_filter = ("state", OverdueFilter, "account__service", "kind", "disputed")
    search_fields = ("reference", "account__member__code", "account__member__name")

    call_amount = amount_column("Amount (EUR)", lambda call: call.amount, "amount")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Call]:
        return super().get_queryset(request).whole()

    @admin.display(ordering="account__member__code")
    def member(self, call: Call) -> str:
        return str(call.account.member)

    @admin.display(description="kind", ordering="kind")
    def purpose(self, call: Call) -> str:
        return format_html('{}<div class="quiet">{}</div>', call.get_kind_display(), call.account.service)

    @admin.display(description="call date", ordering="issue_at")
    def planned(self, call: Call) -> str:
        return str(call.call_date)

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
        return {
            "stale": staleness(record.run) if record.run and record.state in UNISSUED else [],
            "own_work": record.state == State.REVIEWED and user.pk in record.makers,
            "adjustment": record.amount - record.calculated_amount,
            "entries": record.entries.select_related("account__member", "call").order_by("pk"),
            "notes": record.notes.select_related("by").order_by("pk"),
            "mail": record.messages.order_by("pk"),
        }

    def summarise(self, records: list[Call]) -> dict[str, Any]:
        return {
            "called": sum(call.amount for call in records if call.amount > 0),
            "given_back": -sum(call.amount for call in records if call.amount < 0),
            "warnings": _warnings(records),
        }
