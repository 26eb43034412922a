from typing import Any

from django import forms
from django.contrib import admin

from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.lists import Total
from clearing.admin.loading.loads import LoadedRowDesk, VersionFilter
from clearing.admin.steps import Done, Step, Takes, amount_input, reason_field
from clearing.models import Call, User
from clearing.roles import Right
from clearing.templatetags.figures import euros, link, text
from defaultfund.models import AdditionalContribution, IcsMargin
from defaultfund.operations.additional_contributions import KIND, call_additional_contribution


@admin.register(IcsMargin)
class IcsMarginDesk(LoadedRowDesk):
    list_select_related = ("member", "service")
    list_filter = (VersionFilter, "service")
    search_fields = ("member__code", "member__name")


class CallFor(Step):
    name, label, right, takes = "call", "Call an additional contribution", Right.PREPARE, Takes.NOTHING
    leads = True
    intro = "The total is shared pro rata to the CDS contributions in force. This drafts the calls, for review."

    total = amount_input("Total (EUR)")
    defaulters = forms.CharField(required=False, help_text="Members' codes to leave out, with commas between them.")
    faster = forms.BooleanField(
        required=False,
        label="Use the faster deadlines",
        help_text="After competitive bidding, with transfer positions to be registered the next calendar day.",
    )
    reason = reason_field(required=True)

    def perform(self) -> Done:
        chosen = self.cleaned_data
        defaulters = [code.strip() for code in chosen["defaulters"].split(",") if code.strip()]
        record = call_additional_contribution(self.actor, chosen["total"], defaulters, chosen["faster"], self.why)
        return Done(f"{record} is drafted.", record)


@admin.register(AdditionalContribution)
class AdditionalContributionDesk(Desk):
    steps = (CallFor,)
    panel = "defaultfund/additional_contribution.html"
    list_display = ("__str__", "entered_at", "total_amount", "uncalled_amount", "faster")
    search_fields = ("reason",)
    when_empty = "There are none. After a CDS default, an operator calls one here."
    totals = (Total("In all", "total"),)

    total_amount = amount_column("Total (EUR)", lambda record: record.total, "total")
    uncalled_amount = amount_column("Uncalled (EUR)", lambda record: record.uncalled, "uncalled")

    def facts(self, record: AdditionalContribution) -> Facts:
        return [
            ("Total", euros(record.total)),
            ("Left uncalled by the caps", euros(record.uncalled)),
            ("Deadlines", "Faster" if record.faster else "Ordinary"),
            ("Left out", text(record.defaulters)),
            ("Shared by", link(record.month_end)),
            ("Reason", record.reason),
        ]

    def details(self, record: AdditionalContribution, user: User) -> dict[str, Any]:
        calls = {call.account.member.code: call for call in record.calls.whole()}
        to_telephone = set(record.calls.to_telephone())
        rows = [
            share | {"member": code, "call": calls.get(code), "to_telephone": calls.get(code) in to_telephone}
            for code, share in sorted(record.shares.items())
        ]
        desk = self.admin_site.get_model_admin(Call)
        return {"rows": rows, "call_buttons": desk.next_steps(user, record.calls.all(), kind=KIND)}
