from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet

from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.lists import Total
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import BankDecision, BankPayment, Call, Entry, State, User
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.banking import matching, owners
from clearing.operations.settling import by_hand
from clearing.roles import Right
from clearing.templatetags.figures import amount, badge, link, text


def _outcome(payment: BankPayment) -> Done:
    if decision := payment.decisions.filter(state__in=UNAPPROVED).first():
        return Done(f"{decision} waits for someone else to approve it.")
    return Done(f"{payment} is {payment.state}.")


class Assign(Step):
    name, label, right, leads = "assign", "Assign", Right.PREPARE, True
    states = (BankPayment.State.WAITING, BankPayment.State.DISMISSED)
    intro = "It is posted, or linked to the entry, when someone else approves."
    to = forms.CharField(
        label="Assign to",
        help_text="A call's reference, a collateral account's code, or the reference of an entry already recorded.",
    )

    def perform(self) -> Done:
        return _outcome(matching.assign_payment(self.actor, self.target.pk, self.cleaned_data["to"], self.why))


class Dismiss(Step):
    name, label, right, states = "dismiss", "Dismiss", Right.PREPARE, (BankPayment.State.WAITING,)
    intro = (
        "For money that is no member's, such as a bank charge. It stays on record, and can still be assigned. "
        "A reversal, a return or a possible repeat is dismissed only when someone else approves."
    )
    reason = reason_field(required=True)

    def perform(self) -> Done:
        return _outcome(matching.dismiss_payment(self.actor, self.target.pk, self.why))


class Unlink(Step):
    name, label, right = "unlink", "Unlink", Right.PREPARE
    intro = "The entry stays posted. The payment waits again, and holds the account until two people deal with it."
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        linked = records.filter(state=BankPayment.State.MATCHED, entry__automatic=False)
        return linked.exclude(entry__kind=Entry.Kind.TRANSFER)

    def perform(self) -> Done:
        return _outcome(matching.unlink_payment(self.actor, self.target.pk, self.why))


@admin.register(BankPayment)
class BankPaymentDesk(Desk):
    steps = (Assign, Dismiss, Unlink)
    panel = step_summary = "clearing/panels/bank_payment.html"
    list_display = ("date", "counterparty", "remittance", "currency", "paid_amount", "state_badge")
    list_filter = ("state", "currency", "reversal")
    search_fields = ("counterparty", "remittance", "other_text", "bank_reference", "entry_reference", "uetr")

    when_empty = "There are none yet. Upload the bank's camt.052, camt.053 or camt.054 file."
    totals = (Total("Net", "amount", "currency", ~Q(state=BankPayment.State.SPLIT)),)

    paid_amount = amount_column("Amount", lambda payment: payment.amount, "amount")

    def facts(self, record: BankPayment) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Amount", f"{record.currency} {amount(record.amount)}"),
            ("Booked", record.date),
            ("Value date", record.value_date),
            ("Reversal", text(record.reversal)),
            ("Bank account", record.bank_account),
            ("Bank's references", text(sorted(record.bank_references))),
            ("UETR", record.uetr),
            ("Seen in", text(record.seen_in)),
            ("Load", link(record.load)),
            ("Ledger entry", link(record.entry)),
        ]

    def details(self, record: BankPayment, user: User) -> dict[str, Any]:
        return self.summarise([record])

    def summarise(self, records: list[BankPayment]) -> dict[str, Any]:
        (payment,) = records
        issued = Call.objects.whole().filter(state="issued")
        alike = issued.filter(amount=payment.amount) | issued.filter(reference__in=payment.quoted)
        if payment.entry_id:
            return {}
        return {
            "calls": alike.order_by("pk")[:20],
            "entries": by_hand.unseen().filter(asset=payment.currency, amount=payment.amount).order_by("-pk")[:20],
            "decision": payment.decisions.filter(state__in=UNAPPROVED).first(),
        }


class ApproveDecisions(Step):
    name, label, right, takes, states = "approve", "Approve", Right.APPROVE, Takes.MANY, (State.REVIEWED,)
    leads, intro = True, "Each payment leaves the queue with nothing posted, and its hold ends."

    def perform(self) -> Done:
        matching.approve_decisions(self.actor, self.ids, self.why)
        return self.counted("approved")


class RejectDecisions(Step):
    name, label, right, takes, states = "reject", "Reject", Right.REJECT, Takes.MANY, UNAPPROVED
    reason = reason_field(required=True)

    def perform(self) -> Done:
        matching.reject_decisions(self.actor, self.ids, self.why)
        return self.counted("rejected")


@admin.register(BankDecision)
class BankDecisionDesk(Desk):
    steps = (ApproveDecisions, RejectDecisions)
    panel = step_summary = "clearing/steps/bank_decisions.html"
    list_display = ("__str__", "payment", "entry", "reason", "state_badge")
    list_filter = ("state", "kind")
    list_select_related = ("payment", "entry")

    when_empty = "There are none yet. They come from linking or dismissing a bank payment."

    def facts(self, record: BankDecision) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Proposed by", record.reviewed_by),
            ("Approved by", record.approved_by),
        ]

    def details(self, record: BankDecision, user: User) -> dict[str, Any]:
        return self.summarise([record])

    def summarise(self, records: list[BankDecision]) -> dict[str, Any]:
        return {"decisions": [(each, owners.named_by(each.payment)) for each in records]}
