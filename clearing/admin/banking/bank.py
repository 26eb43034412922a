from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q

from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.lists import Total
from clearing.admin.steps import Done, Step, reason_field
from clearing.models import BankPayment, Call, User
from clearing.operations.banking import matching
from clearing.roles import Right
from clearing.templatetags.figures import amount, badge, link, text


class Assign(Step):
    name, label, right, leads = "assign", "Assign", Right.PREPARE, True
    states = (BankPayment.State.WAITING, BankPayment.State.DISMISSED)
    intro = "Money assigned to a call or an account is posted when someone else approves."
    to = forms.CharField(
        label="Assign to",
        help_text="A call's reference, a collateral account's code, or the reference of an entry already recorded.",
    )

    def perform(self) -> Done:
        payment = matching.assign_payment(self.actor, self.target.pk, self.cleaned_data["to"], self.why)
        return Done(f"{payment} is {payment.state}.")


class Dismiss(Step):
    name, label, right, states = "dismiss", "Dismiss", Right.PREPARE, (BankPayment.State.WAITING,)
    intro = "For money that is no member's, such as a bank charge. It stays on record, and can still be assigned."
    reason = reason_field(required=True)

    def perform(self) -> Done:
        matching.dismiss_payment(self.actor, self.target.pk, self.why)
        return self.counted("dismissed")


@admin.register(BankPayment)
class BankPaymentDesk(Desk):
    steps = (Assign, Dismiss)
    panel = step_summary = "clearing/panels/bank_payment.html"
    list_display = ("date", "counterparty", "remittance", "currency", "paid_amount", "state_badge")
    list_filter = ("state", "currency", "reversal")
    search_fields = ("counterparty", "remittance", "bank_reference", "entry_reference")

    when_empty = "There are none yet. Upload the bank's camt.053 or camt.054 file."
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
        return {"calls": alike.order_by("pk")[:20] if payment.entry_id is None else []}
