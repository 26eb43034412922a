from django.contrib import admin, messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from unfold.forms import AdminOwnPasswordChangeForm

from clearing.admin.desk import user_of
from clearing.errors import Refused
from clearing.operations import users
from clearing.operations.acting import Actor
from covertwo.signin import lockout


class PasswordForm(AdminOwnPasswordChangeForm):
    def clean_old_password(self) -> str:
        """A wrong one counts, or a session left open could be used to guess it."""
        password = self.cleaned_data["old_password"]
        try:
            lockout.attempt(
                self.user.username, lambda: self.user.check_password(password), "That is not your password."
            )
        except Refused as refusal:
            raise ValidationError(refusal.message) from None
        return password


def change_own_password(request: HttpRequest) -> HttpResponse:
    """In place of Django's page, which would save the password outside an operation."""
    user = user_of(request)
    form = PasswordForm(user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        users.change_own_password(Actor.of(user, "page"), form.cleaned_data["new_password1"])
        update_session_auth_hash(request, user)
        messages.success(request, "Your password is changed.")
        return redirect("admin:index")
    context = admin.site.each_context(request) | {"form": form, "title": "Change password"}
    return render(request, "registration/password_change_form.html", context)
