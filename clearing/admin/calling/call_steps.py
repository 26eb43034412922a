from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any, cast

from django import forms
from django.db.models import QuerySet

from clearing import clock
from clearing.admin.steps import Done, Step, Takes, amount_input, reason_field
from clearing.errors import Invalid
from clearing.models import Call, Run, State, User
from clearing.models.calling.calls import CallQuerySet
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations.calling import calls, issuing, notes
from clearing.operations.calling.warnings import Warnings
from clearing.operations.settling import payments
from clearing.roles import Right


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

    @property
    def versions(self) -> dict[int, int | None]:
        shown = {pk: self.data.get(f"version-{pk}", "") for pk in self.ids}
        return {pk: int(text) if text.isdecimal() else None for pk, text in shown.items()}

    def counted(self, verb: str) -> Done:
        runs = {call.run for call in self.targets}
        return replace(super().counted(verb), go_to=runs.pop() if len(self.targets) > 1 and len(runs) == 1 else None)


class Review(CallsStep):
    name, label, right, states, leads = "review", "Review", Right.PREPARE, (State.DRAFT,), True
    intro = "Someone else then approves."

    def prepare(self) -> None:
        if warnings_of(self.targets):
            self.fields["acknowledge"] = forms.BooleanField(label="I have checked the warnings above")

    def perform(self) -> Done:
        calls.review_calls(self.actor, self.seen, self.cleaned_data.get("acknowledge", False), self.why, self.versions)
        return self.counted("reviewed")


class Approve(CallsStep):
    name, label, right, states, leads = "approve", "Approve", Right.APPROVE, (State.REVIEWED,), True
    intro = "Your approval covers these amounts and no others."

    def perform(self) -> Done:
        late = sum(call.approved_late for call in calls.approve_calls(self.actor, self.seen, self.why, self.versions))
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
    intro = "Nothing will be called unless someone runs the job again. Rejecting a call for more holds its account."
    reason = reason_field(required=True)

    def perform(self) -> Done:
        calls.reject_calls(self.actor, self.ids, self.why)
        return self.counted("rejected")


class Cancel(CallsStep):
    name, label, right = "cancel", "Cancel", Right.CANCEL
    intro = (
        "A member that has had the call, or a pre-advice of it, is told that it is withdrawn. Cancelling a call for "
        "more holds the member's money, until a new call is issued or someone else confirms the waiver."
    )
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


def warnings_of(chosen: list[Call]) -> list[str]:
    runs = Run.objects.filter(pk__in={call.run_id for call in chosen}).order_by("pk")
    warnings = Warnings()
    own = [f"{call.account}: {warning}" for call in chosen for warning in warnings.of(call)]
    return [warning for run in runs for warning in run.warnings] + own


STEPS = (Review, Approve, Issue, RecordPayment, LogTelephoneCall, Dispute, Resolve, Adjust, Reject, Cancel)
