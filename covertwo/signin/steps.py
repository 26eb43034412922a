"""What an administrator does about someone's sign-in, on that user's page."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet

from clearing.admin.steps import Done, Step, reason_field
from clearing.models import User
from clearing.roles import Right
from covertwo.models import Identity
from covertwo.signin import identities, lockout, second_factor


class Unlock(Step):
    name, label, right, leads = "unlock", "Unlock", Right.ADMINISTER, True
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(pk__in=lockout.in_force().values("user"))

    def perform(self) -> Done:
        was_locked = lockout.unlock(self.actor, self.target, self.why)
        return self.counted("unlocked" if was_locked else "was no longer locked out")


class ResetSecondFactor(Step):
    name, label, right = "reset-second-factor", "Reset second factor", Right.ADMINISTER
    intro = "Their app, recovery codes and sessions stop working. Make sure first that it is really they who ask."
    reason = reason_field(required=True)

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(authenticator__isnull=False).exclude(pk=user.pk)

    def perform(self) -> Done:
        second_factor.reset(self.actor, self.target, self.why)
        return self.counted("has no second factor now")


class LinkIdentity(Step):
    name, label, right = "link-identity", "Link single sign-on", Right.ADMINISTER
    subject = forms.CharField(
        required=False,
        max_length=255,
        help_text="The provider's id for this person, which they are shown when turned away. Blank ends the link.",
    )
    reason = reason_field(required=True)

    def prepare(self) -> None:
        if identity := Identity.objects.filter(user=self.target).first():
            self.initial["subject"] = identity.subject

    def perform(self) -> Done:
        subject = self.cleaned_data["subject"]
        identities.link(self.actor, self.target, subject, self.why)
        return self.counted("linked" if subject else "unlinked")


def _details(record: User, user: User) -> dict[str, Any]:
    return {"lock": lockout.in_force().filter(user=record).first()}


_users: Any = admin.site.get_model_admin(User)
_users.steps = (*_users.steps, Unlock, ResetSecondFactor, LinkIdentity)
_users.panel, _users.details = "signin/user.html", _details
