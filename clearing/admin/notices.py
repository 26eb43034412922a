from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin

from clearing import registry
from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes, reason_field
from clearing.admin.tables import TableField
from clearing.models import Notice, State, User
from clearing.models.columns import plain_columns
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import notices
from clearing.roles import Right
from clearing.rules.parameters import Parameter
from clearing.rules.values import NONE, as_text
from clearing.templatetags.figures import badge, link

_HEAD = ("service", "reference", "title", "effective_date")


def _parameters() -> Iterator[tuple[str, Parameter]]:
    return ((name, parameter) for name, section in registry.sections.items() for parameter in section.parameters)


class NoticeStep(Step):
    right = Right.PREPARE
    intro = "Leave a parameter blank to keep the value in force. A table replaces the whole of the one in force."

    def prepare(self) -> None:
        self.fields |= forms.fields_for_model(Notice, _HEAD)
        for section, each in _parameters():
            field: forms.Field = forms.CharField(required=False)
            if each.choices:
                choices = [("", "Unchanged"), *((word, word.replace("_", " ").capitalize()) for word in each.choices)]
                field = forms.ChoiceField(required=False, choices=choices)
            elif each.table:
                field = TableField(each.table, required=False)
            field.label, field.help_text = each.label, each.help
            self.fields[f"{section}.{each.name}"] = field
        self.groups = {name: each.label for name, each in registry.sections.items()}

    @property
    def terms(self) -> dict[str, Any]:
        parameters: dict[str, dict[str, str]] = {}
        for section, each in _parameters():
            if (value := self.cleaned_data[f"{section}.{each.name}"]) not in ("", None):
                parameters.setdefault(section, {})[each.name] = value
        return {name: self.cleaned_data[name] for name in _HEAD} | {"parameters": parameters}


class Propose(NoticeStep):
    name, label, takes, leads = "propose", "Propose a notice", Takes.NOTHING, True

    def perform(self) -> Done:
        notice = notices.propose_notice(self.actor, **self.terms, reason=self.why)
        return Done(f"{notice} waits for approval.", notice)


class Edit(NoticeStep):
    name, label, states = "edit", "Edit", UNAPPROVED
    reason = reason_field(required=True)

    def prepare(self) -> None:
        super().prepare()
        self.initial.update(forms.model_to_dict(self.target, _HEAD))
        for section, each in _parameters():
            if (value := self.target.parameters.get(section, {}).get(each.name)) is not None:
                self.initial[f"{section}.{each.name}"] = (
                    (each.table.rows(value) or NONE) if each.table else as_text(value)
                )

    def perform(self) -> Done:
        notices.change_notice(self.actor, self.target.pk, self.terms, self.why)
        return self.counted("changed")


class Approve(Step):
    name, label, right, states, leads = "approve", "Approve", Right.APPROVE, (State.REVIEWED,), True
    intro = "Once approved it is frozen; only another notice can change its values."

    def perform(self) -> Done:
        seen = self.data.get("version", "")
        notices.approve_notice(self.actor, self.target.pk, int(seen) if seen.isdecimal() else 0, self.why)
        return self.counted("approved")


class Reject(Step):
    name, label, right, states = "reject", "Reject", Right.REJECT, UNAPPROVED
    reason = reason_field(required=True)

    def perform(self) -> Done:
        notices.reject_notice(self.actor, self.target.pk, self.why)
        return self.counted("rejected")


@admin.register(Notice)
class NoticeDesk(Desk):
    steps = (Propose, Approve, Edit, Reject)
    panel = "clearing/panels/notice.html"
    step_summary = "clearing/steps/notice.html"
    list_display = ("reference", "title", "service", "effective_date", "state_badge")
    list_filter = ("state", "service")
    search_fields = ("reference", "title")
    exported = plain_columns(Notice) | {"parameters": "parameters"}
    list_select_related = ("service",)

    def facts(self, record: Notice) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Service", link(record.service)),
            ("Title", record.title),
            ("Effective from", record.effective_date),
            ("Proposed by", "Published, and installed with the product" if record.published else record.reviewed_by),
            ("Approved by", record.approved_by),
        ]

    def details(self, record: Notice, user: User) -> dict[str, Any]:
        return self.summarise([record])

    def summarise(self, records: list[Notice]) -> dict[str, Any]:
        return {"parameter_changes": notices.changes_made(records[0])}
