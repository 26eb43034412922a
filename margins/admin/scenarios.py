from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet

from clearing import clock
from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.admin.tables import TableField
from clearing.models import State, User
from clearing.models.columns import plain_columns
from clearing.models.four_eyes import UNAPPROVED
from clearing.roles import Right
from clearing.templatetags.figures import badge, link
from margins.methods.stress.scenarios import SHOCKS
from margins.models import Scenario
from margins.operations import scenarios


class Proposal(Step):
    right, takes = Right.PREPARE, Takes.NOTHING
    code = forms.CharField(max_length=100)
    description = forms.CharField(max_length=200, required=False)
    effective_date = forms.DateField(initial=clock.today)

    def proposed(self, scenario: Scenario) -> Done:
        return Done(f"{scenario} waits for approval.", scenario)


class Propose(Proposal):
    name, label, leads = "propose", "Propose a scenario", True
    shocks = TableField(
        SHOCKS,
        may_be_empty=False,
        help_text="curve: a country, in basis points, at a tenor or in parallel. price: an ISIN, class or combined "
        "commodity. volatility: a combined commodity. fx: a currency's value. The last three are in percent, and * is "
        "every curve, share or commodity.",
    )

    def perform(self) -> Done:
        return self.proposed(scenarios.propose_scenario(self.actor, **self.cleaned_data))


class FromHistory(Proposal):
    name, label = "historical", "Build from history"
    intro = "Its shocks are what the stored curves, prices and exchange rates did between the two dates."
    first_date = forms.DateField(label="From")
    last_date = forms.DateField(label="To")

    def perform(self) -> Done:
        return self.proposed(scenarios.propose_historical(self.actor, **self.cleaned_data))


class InForce(Step):
    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(pk__in=[each.pk for each in Scenario.objects.in_force(clock.today())])


class Revise(InForce, Propose):
    name, label, takes, leads = "revise", "Review or revise", Takes.ONE, False
    intro = "This proposes a new version. Approved unchanged, it is the yearly review."

    def prepare(self) -> None:
        self.initial.update(
            {"code": self.target.code, "description": self.target.description, "shocks": self.target.shocks}
        )
        self.fields["code"].disabled = True


class Retire(InForce):
    name, label, right = "retire", "Retire", Right.PREPARE
    effective_date = forms.DateField(initial=clock.today)
    reason = reason_field(required=True)

    def perform(self) -> Done:
        scenario = scenarios.propose_scenario(self.actor, self.target.code, shocks=[], **self.cleaned_data)
        return Done(f"The retirement of {scenario} waits for approval.", scenario)


class Review(Step):
    name, label, right, takes, states, leads = "review", "Review", Right.PREPARE, Takes.MANY, (State.DRAFT,), True

    def perform(self) -> Done:
        scenarios.review_scenarios(self.actor, self.ids, self.why)
        return self.counted("reviewed")


class Approve(Step):
    name, label, right, takes, states, leads = "approve", "Approve", Right.APPROVE, Takes.MANY, (State.REVIEWED,), True

    def perform(self) -> Done:
        scenarios.approve_scenarios(self.actor, self.ids, self.why)
        return self.counted("approved")


class Reject(Step):
    name, label, right, takes, states = "reject", "Reject", Right.REJECT, Takes.MANY, UNAPPROVED
    reason = reason_field(required=True)

    def perform(self) -> Done:
        scenarios.reject_scenarios(self.actor, self.ids, self.why)
        return self.counted("rejected")


@admin.register(Scenario)
class ScenarioDesk(Desk):
    steps = (Propose, FromHistory, Review, Approve, Revise, Retire, Reject)
    panel = step_summary = "margins/scenarios.html"
    when_empty = "With no scenario, end of day works no stress losses. Propose one, or load a scenarios file."
    list_display = ("code", "description", "kind", "effective_date", "state_badge", "review_due")
    list_filter = ("state",)
    exported = plain_columns(Scenario) | {"shocks": "shocks"}
    search_fields = ("code", "description")

    def facts(self, record: Scenario) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Kind", f"{record.kind}, {record.first_date} to {record.last_date}" if record.first_date else record.kind),
            ("Description", record.description),
            ("Effective from", record.effective_date),
            ("Review due", record.review_due),
            ("Load", link(record.load)),
            ("Entered or reviewed by", record.reviewed_by),
            ("Approved by", record.approved_by),
        ]

    def details(self, record: Scenario, user: User) -> dict[str, Any]:
        return self.summarise([record])

    def summarise(self, records: list[Scenario]) -> dict[str, Any]:
        return {"scenarios": [(each, scenarios.unknown_targets(each)) for each in records]}
