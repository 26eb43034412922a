from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet

from clearing.admin.desk import Desk, Facts
from clearing.admin.grants import grants_panel, still_to_confirm
from clearing.admin.steps import Done, RecordStep, Step, Takes, add_and_edit, reason_field
from clearing.models import Token, User
from clearing.models.users import ROLE_CHOICES
from clearing.operations import users
from clearing.roles import Right
from clearing.templatetags.figures import link, text


class UserForm(RecordStep):
    right = Right.ADMINISTER
    model, record_fields = User, ("username", "name", "roles", "member", "is_superuser", "is_active")

    def prepare(self) -> None:
        super().prepare()
        self.fields["roles"] = forms.MultipleChoiceField(
            choices=ROLE_CHOICES, required=False, widget=forms.CheckboxSelectMultiple
        )
        self.fields["password"] = forms.CharField(
            required=False,
            strip=False,
            widget=forms.PasswordInput({"autocomplete": "new-password"}),
            help_text="Blank keeps the present one." if self.targets else "Blank for a system that only uses tokens.",
        )

    def perform(self) -> Done:
        user = users.save_user(self.actor, self.pk, self.values, self.cleaned_data["password"], self.why)
        return Done(f"{user} saved.", user, still_to_confirm(user))


@admin.register(User)
class UserDesk(Desk):
    steps = add_and_edit(UserForm, "a user")
    extras = (grants_panel("user"),)
    ordering = ("username",)
    list_display = ("username", "name", "role_list", "is_superuser", "is_active", "last_login")
    search_fields = ("username", "name")

    @admin.display(description="roles")
    def role_list(self, user: User) -> str:
        return text(user.roles)

    def facts(self, record: User) -> Facts:
        return [
            ("Name", record.name),
            ("Roles", self.role_list(record)),
            ("Member", link(record.member)),
            ("Administrator", text(record.is_superuser)),
            ("Active", text(record.is_active)),
            ("Last sign-in", record.last_login),
        ]


class IssueToken(Step):
    name, label, right, takes, leads = "issue", "Make a token", Right.ADMINISTER, Takes.NOTHING, True
    intro = (
        "It acts as its user, with that user's roles. You have a hand in all that is done with it, "
        "until another approver or administrator confirms the grant."
    )

    user = forms.ModelChoiceField(User.objects.filter(is_active=True))
    purpose = forms.CharField(max_length=100, required=False)
    days = forms.IntegerField(label="Days until it expires", initial=90)

    def perform(self) -> Done:
        chosen = self.cleaned_data
        token, secret = users.issue_token(self.actor, chosen["user"], chosen["days"], chosen["purpose"], self.why)
        return Done("", shows=("clearing/secret.html", {"owner": token, "secret": secret}))


class Revoke(Step):
    name, label, right = "revoke", "Revoke", Right.ADMINISTER
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(revoked_at=None)

    def perform(self) -> Done:
        users.revoke_token(self.actor, self.target.pk, self.why)
        return self.counted("revoked")


@admin.register(Token)
class TokenDesk(Desk):
    steps = (IssueToken, Revoke)
    extras = (grants_panel("token"),)
    list_display = ("__str__", "label", "expires_at", "revoked_at")
    list_select_related = ("user",)
    search_fields = ("user__username", "label")
    when_empty = "There are none yet. An administrator adds a user for each system, and makes it a token here."

    def facts(self, record: Token) -> Facts:
        return [
            ("User", link(record.user)),
            ("Purpose", record.label),
            ("Expires", record.expires_at),
            ("Revoked", record.revoked_at),
        ]
