"""A step is one thing that a person does on a page: a form in front of one operation."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby
from typing import Any, ClassVar

from django import forms
from django.db import models
from django.db.models import QuerySet

from clearing.errors import Refused
from clearing.models import User
from clearing.operations import four_eyes
from clearing.operations.acting import LONGEST_REASON, Actor
from clearing.operations.records import save_record
from clearing.roles import Right

MOST_FAULTS_SHOWN = 200


class Takes(Enum):
    NOTHING = auto()
    ONE = auto()
    MANY = auto()


@dataclass(frozen=True)
class Done:
    message: str
    go_to: models.Model | None = None
    warnings: tuple[str, ...] = ()
    shows: tuple[str, dict[str, Any]] | None = None  # A template and its context, for what is shown and not kept.


def reason_field(required: bool, help_text: str = "", label: str = "Reason") -> forms.CharField:
    return forms.CharField(
        label=label,
        required=required,
        max_length=LONGEST_REASON,
        help_text=help_text,
        widget=forms.Textarea({"rows": 2}),
    )


def amount_input(label: str, help_text: str = "") -> forms.DecimalField:
    widget = forms.TextInput({"inputmode": "decimal"})
    invalid = "Write it like 1250.50, with no thousands separator."
    return forms.DecimalField(
        label=label,
        help_text=help_text,
        max_digits=15,
        decimal_places=2,
        widget=widget,
        error_messages={"invalid": invalid},
    )


def hands_of(user: User) -> list[int]:
    """Who would have a hand in what this user approves from a page."""
    return sorted(four_eyes.hands(Actor.of(user, "page"), Right.APPROVE))


class Step(forms.Form):
    name: ClassVar[str]
    label: ClassVar[str]
    right: ClassVar[Right]
    takes: ClassVar[Takes] = Takes.ONE
    states: ClassVar[tuple[str, ...]] = ()
    leads: ClassVar[bool] = False  # The usual next thing to do, so its button stands out.
    intro: ClassVar[str] = ""

    groups: dict[str, str] = {}  # The headings of the fields that fold away, by what their names start with.

    reason = reason_field(required=False)

    def __init__(self, actor: Actor, targets: list[Any], *posted: Any) -> None:
        super().__init__(*posted)
        self.actor, self.targets = actor, targets
        self.prepare()
        if "reason" in self.fields:
            self.fields["reason"] = self.fields.pop("reason")
        for field in self.fields.values():
            if isinstance(field, forms.DateField):
                field.widget = forms.DateInput({"type": "date"})

    def prepare(self) -> None:
        """Add the fields and initial values that depend on the targets."""

    def perform(self) -> Done:
        raise NotImplementedError

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        """Those to which the step is offered. The operation has the last word."""
        records = records.filter(state__in=cls.states) if cls.states else records
        return records.exclude(makers__overlap=hands_of(user)) if cls.right is Right.APPROVE else records

    @classmethod
    def obstacles(cls, records: QuerySet[Any], user: User) -> list[str]:
        """Each grant of the user's that keeps the step from being offered for some of `records`."""
        if cls.right is not Right.APPROVE or not hasattr(records.model, "makers"):
            return []
        ready = records.filter(state__in=cls.states).exclude(makers__contains=[user.pk])
        return [
            f"Before you can {cls.label.lower()}, another approver or administrator must confirm {grant} "
            f"({grant.summary})."
            for grant in four_eyes.grants_behind(Actor.of(user, "page"), Right.APPROVE)
            if ready.filter(makers__overlap=grant.makers).exists()
        ]

    def laid_out(self) -> Iterator[tuple[str | None, list[forms.BoundField], bool]]:
        """Each run of fields with its heading, if it has one, and whether it has anything to show."""
        for heading, run in groupby(self, lambda field: self.groups.get(field.name.partition(".")[0])):
            fields = list(run)
            yield heading, fields, any(field.errors or field.value() for field in fields)

    @property
    def target(self) -> Any:
        return self.targets[0]

    @property
    def ids(self) -> list[int]:
        return [target.pk for target in self.targets]

    @property
    def why(self) -> str:
        return self.cleaned_data["reason"]

    def counted(self, verb: str) -> Done:
        if len(self.targets) == 1:
            return Done(f"{self.target} {verb}.")
        return Done(f"{len(self.targets)} {self.target._meta.verbose_name_plural} {verb}.")

    def show(self, refusal: Refused) -> None:
        """Put each fault beside its field, and the rest above the form."""
        self.add_error(None, refusal.message)
        for fault in refusal.faults[:MOST_FAULTS_SHOWN]:
            if fault.file is None and fault.column in self.fields:
                self.add_error(fault.column, fault.message[:1].upper() + fault.message[1:])
            else:
                self.add_error(None, str(fault))


class RecordStep(Step):
    """Add or edit a record. Only the fields that the person changed are sent, so two edits do not undo each other."""

    model: ClassVar[type[models.Model]]
    record_fields: ClassVar[tuple[str, ...]]
    right = Right.EDIT

    def prepare(self) -> None:
        editing = bool(self.targets)
        names = [name for name in self.record_fields if not (editing and name in ("code", "username"))]
        self.fields |= forms.fields_for_model(self.model, names)
        if editing:
            self.initial.update(forms.model_to_dict(self.target, names))
            self.fields["reason"].required = True
            for name in names:
                self.fields[name].show_hidden_initial = True

    @property
    def values(self) -> dict[str, Any]:
        names = self.changed_data if self.targets else self.fields
        return {name: self.cleaned_data[name] for name in names if name in self.record_fields}

    @property
    def pk(self) -> int | None:
        return self.target.pk if self.targets else None

    def perform(self) -> Done:
        record = save_record(self.actor, self.model, self.pk, self.values, self.why)
        return Done(f"{record} saved.", record)


def add_and_edit(base: type[Step], noun: str) -> tuple[type[Step], type[Step]]:
    add = type("Add", (base,), {"name": "add", "label": f"Add {noun}", "takes": Takes.NOTHING, "leads": True})
    return add, type("Edit", (base,), {"name": "edit", "label": "Edit"})
