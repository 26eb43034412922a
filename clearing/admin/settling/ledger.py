from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.lists import Total
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import Entry, State, User
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.operations.settling import ledger, payments
from clearing.operations.valuing import decision
from clearing.roles import Right
from clearing.templatetags.figures import badge, link


class Review(Step):
    name, label, right, takes, states = "review", "Review", Right.PREPARE, Takes.MANY, (State.DRAFT,)
    leads, intro = True, "A system loaded these. You answer for them, and someone else approves."

    def perform(self) -> Done:
        ledger.review_entries(self.actor, self.ids, self.why)
        return self.counted("reviewed")


class Approve(Step):
    name, label, right, takes, states = "approve", "Approve", Right.APPROVE, Takes.MANY, (State.REVIEWED,)
    leads, intro = (
        True,
        "Approval posts to the ledger, and releases a withdrawal.",
    )

    def perform(self) -> Done:
        ledger.approve_entries(self.actor, self.ids, self.why)
        return self.counted("approved and posted")


class Reject(Step):
    name, label, right, takes, states = "reject", "Reject", Right.REJECT, Takes.MANY, UNAPPROVED
    reason = reason_field(required=True)

    def perform(self) -> Done:
        ledger.reject_entries(self.actor, self.ids, self.why)
        return self.counted("rejected")


class Reverse(Step):
    name, label, right = "reverse", "Reverse", Right.PREPARE
    intro = "Once someone else approves, the entry is undone and any call that it paid reopens."
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return (
            records.filter(state=State.APPROVED)
            .exclude(kind__in=[Entry.Kind.OPENING, Entry.Kind.REVERSAL])
            .exclude(reversals__state__in=UNISSUED)
        )

    def perform(self) -> Done:
        entry = payments.reverse_entry(self.actor, self.target.pk, self.why)
        return Done(f"{entry} recorded. It waits for approval.", entry)


@admin.register(Entry)
class EntryDesk(Desk):
    steps = (Review, Approve, Reverse, Reject)
    panel = "clearing/panels/entry.html"
    step_summary = "clearing/steps/entries.html"
    list_display = ("__str__", "account", "value_date", "asset", "entry_amount", "state_badge", "bank_reference")
    list_filter = ("state", "kind", "account__service")
    search_fields = ("account__code", "account__member__name", "bank_reference", "call__reference")

    when_empty = "There are none yet. Upload opening balances, or record a deposit on a collateral account."
    totals = (Total("Cash posted", "amount", "asset", Q(state=State.APPROVED, asset__regex="^.{3}$")),)

    entry_amount = amount_column("Amount", lambda entry: entry.amount, "amount")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Entry]:
        return super().get_queryset(request).select_related("account__member", "call")

    def facts(self, record: Entry) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Amount", record.quantity),
            ("Reference", record.reference),
            ("Collateral account", link(record.account)),
            ("Value date", record.value_date),
            ("Call", link(record.call)),
            ("Bank reference", record.bank_reference),
            ("For", getattr(record, "bond_payment", None)),
            ("Reverses", link(record.reverses)),
            ("Released after", link(record.follows)),
            ("Bank payment", link(getattr(record, "bank_payment", None))),
            ("Load", link(record.load)),
            ("Entered or reviewed by", record.reviewed_by),
            ("Approved by", "Matched by its reference" if record.automatic else record.approved_by),
        ]

    def summarise(self, records: list[Entry]) -> dict[str, Any]:
        assets = sorted({entry.asset for entry in records})
        totals = [(asset, sum(each.amount for each in records if each.asset == asset)) for asset in assets]
        return {"totals": totals, "decisions": decision.on_entries(records)}

    def details(self, record: Entry, user: User) -> dict[str, Any]:
        return {"decisions": decision.on_entries([record])}
