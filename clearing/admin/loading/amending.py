"""Changing a record that only a feed gives, by loading its row again."""

from datetime import date
from typing import Any

from django import forms

from clearing import clock
from clearing.admin.steps import Done, Step
from clearing.errors import Fault, Invalid
from clearing.feeds.collateral import SECURITIES, row_of
from clearing.models import Security
from clearing.operations.loading.loads import load_rows
from clearing.operations.standing.dating import APPLIES_FROM, as_on
from clearing.reading.layout import Feed, Row
from clearing.roles import Right
from clearing.rules.values import as_text


def applies_from_field(what: str) -> forms.DateField:
    return forms.DateField(
        label="Applies from",
        required=False,
        initial=clock.today,
        help_text=f"Earlier days keep {what}. Leave it blank to correct a mistake in the past as well.",
    )


class AmendRow(Step):
    """What the person changed is laid over the row of the day that they name, so that no other change is undone."""

    name, label, right = "edit", "Edit", Right.LOAD
    replaces = False

    @property
    def feed(self) -> Feed:
        raise NotImplementedError

    def row_on(self, day: date) -> Row:
        """As JSON holds it."""
        raise NotImplementedError

    def reloaded(self) -> Any:
        return self.target

    def prepare(self) -> None:
        self.fields[APPLIES_FROM] = applies_from_field("the terms that they had")
        self.fields["reason"].required = True
        row = self.row_on(clock.today())
        for column in self.feed.columns:
            if column.name not in (*self.feed.key, APPLIES_FROM):
                kind = forms.DateField if column.is_date else forms.CharField
                initial = as_text(row.get(column.name))
                self.fields[column.name] = kind(required=column.required, initial=initial, show_hidden_initial=True)

    def perform(self) -> Done:
        since, terms = self.cleaned_data[APPLIES_FROM], self.fields.keys() - {APPLIES_FROM, "reason"}
        changed = terms.intersection(self.changed_data) or terms
        row = self.row_on(since or clock.today()) | {name: self.cleaned_data[name] for name in changed}
        texts = {name: as_text(value) for name, value in (row | {APPLIES_FROM: since}).items()}
        try:
            (load,) = load_rows(self.actor, [texts], self.feed.name, self.why, self.replaces).loads
        except Invalid as error:
            raise Invalid(error.message, [Fault(each.message, column=each.column) for each in error.faults]) from None
        return Done(f"{self.target} saved.", self.reloaded(), tuple(load.warnings))


class AmendSecurity(AmendRow):
    feed = SECURITIES
    replaces = True  # It withdraws nothing here, and lets a person go back to terms that were loaded before.

    def row_on(self, day: date) -> Row:
        (security,) = as_on(Security.objects.filter(pk=self.target.pk), day)
        return SECURITIES.as_json(row_of(security.as_value()))
