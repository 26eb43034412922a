from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.models import BankAccount, CollateralAccount, Service, State, User
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.banking import accounts, reconciliation
from clearing.roles import Right
from clearing.templatetags.figures import badge, text

MOST_ACCOUNTS_NAMED = 5


class Add(Step):
    name, label, right, takes, leads = "add", "Add bank account", Right.PREPARE, Takes.NOTHING, True
    intro = "It counts once someone else approves. From the first on, a credit to any other account is held."

    def prepare(self) -> None:
        fixed = () if self.targets else ("identifier", "currency")
        self.fields |= forms.fields_for_model(BankAccount, (*fixed, "name"))
        self.fields["services"] = forms.MultipleChoiceField(
            choices=list(Service.objects.order_by("name").values_list("code", "name")),
            required=False,
            widget=forms.CheckboxSelectMultiple,
            help_text="With none, it serves them all.",
        )
        self.fields["other_names"] = forms.CharField(
            required=False, help_text="What else bank files call it, with commas between."
        )
        self.initial["currency"] = "EUR"

    def perform(self) -> Done:
        terms = {name: value for name, value in self.cleaned_data.items() if name != "reason"}
        terms["other_names"] = terms["other_names"].split(",")
        account = accounts.propose_bank_account(self.actor, self.target.pk if self.targets else None, terms, self.why)
        return Done(f"{account} waits for approval.", account)


class Edit(Add):
    name, label, takes, leads, states = "edit", "Change", Takes.ONE, False, (State.APPROVED,)
    intro = "The account stays as it is until someone else approves."
    reason = reason_field(required=True)

    def prepare(self) -> None:
        super().prepare()
        self.fields |= forms.fields_for_model(BankAccount, ("closed",))
        self.initial.update(forms.model_to_dict(self.target, ("name", "services", "closed")))
        self.initial["other_names"] = ", ".join(self.target.other_names)


class Approve(Step):
    name, label, right, takes, states = "approve", "Approve", Right.APPROVE, Takes.MANY, (State.REVIEWED,)
    leads, intro = True, "Credits to these accounts, under any of their names, are taken as the clearing house's money."

    def perform(self) -> Done:
        accounts.approve_bank_accounts(self.actor, self.ids, self.why)
        return self.counted("approved")


class Reject(Step):
    name, label, right, takes, states = "reject", "Reject", Right.REJECT, Takes.MANY, UNAPPROVED
    reason = reason_field(required=True)

    def perform(self) -> Done:
        accounts.reject_bank_accounts(self.actor, self.ids, self.why)
        return self.counted("rejected")


def reconciliation_page(desk: Desk, request: HttpRequest) -> HttpResponse:
    differences = reconciliation.differences()
    named = CollateralAccount.objects.in_bulk(
        [pk for each in differences for pk in each.accounts[:MOST_ACCOUNTS_NAMED]]
    )
    context = {
        "title": "Reconciliation",
        "list_page": None,
        "rows": [
            (each, [named[pk] for pk in each.accounts] if len(each.accounts) <= MOST_ACCOUNTS_NAMED else [])
            for each in differences
        ],
        "statements": reconciliation.last_statements(),
        "custody_date": reconciliation.last_custody_date(),
    }
    return desk.page(request, "clearing/reconciliation.html", context)


@admin.register(BankAccount)
class BankAccountDesk(Desk):
    steps = (Add, Edit, Approve, Reject)
    views = {"reconciliation": reconciliation_page}
    panel = step_summary = "clearing/steps/bank_accounts.html"
    list_display = ("identifier", "currency", "name", "services", "closed", "state_badge")
    list_filter = ("state", "currency")
    search_fields = ("identifier", "name")

    when_empty = "There are none yet. Until the first is approved, a credit to any bank account is taken as ours."

    def facts(self, record: BankAccount) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Name", text(record.name)),
            ("Entered by", record.reviewed_by),
            ("Approved by", record.approved_by),
        ]

    def details(self, record: BankAccount, user: User) -> dict[str, Any]:
        return self.summarise([record])

    def summarise(self, records: list[BankAccount]) -> dict[str, Any]:
        """Each version, and above one that waits, the version that it would replace."""
        in_force = {(each.identifier, each.currency): each for each in BankAccount.objects.filter(state=State.APPROVED)}
        versions = []
        for record in records:
            earlier = in_force.get((record.identifier, record.currency)) if record.state in UNAPPROVED else None
            versions += [earlier, record] if earlier else [record]
        return {"versions": versions}
