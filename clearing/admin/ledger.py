from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest

from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import Call, CollateralAccount, Entry, Posting, State, User
from clearing.models.four_eyes import UNAPPROVED, UNISSUED
from clearing.models.ledger import position
from clearing.operations import ledger
from clearing.roles import Right
from clearing.rules.money import ZERO
from clearing.templatetags.figures import badge, euros, link


class Review(Step):
    name, label, right, takes, states = "review", "Review", Right.PREPARE, Takes.MANY, (State.DRAFT,)
    leads, intro = True, "A system loaded these. You answer for them, and someone else approves."

    def perform(self) -> Done:
        ledger.review_entries(self.actor, self.ids, self.why)
        return self.counted("reviewed")


class Approve(Step):
    name, label, right, takes, states = "approve", "Approve", Right.APPROVE, Takes.MANY, (State.REVIEWED,)
    leads, intro = True, "Approval posts to the ledger. Unissued calls on these accounts are drafted again."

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
    intro = "Once someone else approves, the payment is undone and its call reopens."
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(kind=Entry.Kind.PAYMENT, state=State.APPROVED).exclude(reversals__state__in=UNISSUED)

    def perform(self) -> Done:
        entry = ledger.reverse_payment(self.actor, self.target.pk, self.why)
        return Done(f"{entry} recorded. It waits for approval.", entry)


@admin.register(Entry)
class EntryDesk(Desk):
    steps = (Review, Approve, Reverse, Reject)
    panel = "clearing/panels/entry.html"
    step_summary = "clearing/steps/entries.html"
    list_display = ("__str__", "account", "value_date", "entry_amount", "state_badge", "bank_reference")
    list_filter = ("state", "kind", "account__service")
    search_fields = ("account__code", "account__member__name", "bank_reference", "call__reference")

    entry_amount = amount_column("Amount (EUR)", lambda entry: entry.amount, "amount")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Entry]:
        return super().get_queryset(request).select_related("account__member", "call")

    def facts(self, record: Entry) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Amount", euros(record.amount)),
            ("Collateral account", link(record.account)),
            ("Value date", record.value_date),
            ("Call", link(record.call)),
            ("Bank reference", record.bank_reference),
            ("Reverses", link(record.reverses)),
            ("Load", link(record.load)),
            ("Entered or reviewed by", record.reviewed_by),
            ("Approved by", record.approved_by),
        ]

    def summarise(self, records: list[Entry]) -> dict[str, Any]:
        return {"total": sum(entry.amount for entry in records)}


@admin.register(CollateralAccount)
class CollateralAccountDesk(Desk):
    panel = "clearing/panels/collateral_account.html"
    ordering = ("code",)
    list_display = ("code", "member", "service", "purpose", "held_amount")
    list_filter = ("purpose", "service")
    search_fields = ("code", "member__name")

    held_amount = amount_column("Held (EUR)", lambda account: account.held or ZERO, "held")

    def get_queryset(self, request: HttpRequest) -> QuerySet[CollateralAccount]:
        held = Posting.objects.filter(account=OuterRef("pk")).values("account").annotate(total=Sum("amount"))
        accounts = super().get_queryset(request).select_related("member", "service")
        return accounts.annotate(held=Subquery(held.values("total")))

    def facts(self, record: CollateralAccount) -> Facts:
        standing = position(record)
        return [
            ("Member", link(record.member)),
            ("Service", link(record.service)),
            ("Purpose", record.get_purpose_display()),
            ("Held", euros(standing.held)),
            ("Open calls", euros(standing.open_calls)),
            ("Pending repayments", euros(standing.pending_repayments)),
        ]

    def details(self, record: CollateralAccount, user: User) -> dict[str, Any]:
        return {
            "calls": Call.objects.whole().filter(account=record).order_by("-pk")[:50],
            "entries": record.entries.select_related("account__member", "call").order_by("-pk")[:50],
        }
