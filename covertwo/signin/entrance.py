"""The pages on the way in: a password or single sign-on, and then a code."""

import logging
from typing import Any

from django.conf import settings
from django.contrib import admin, auth, messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from clearing.errors import Refused
from clearing.models import User
from covertwo.models import Authenticator
from covertwo.signin import identities, lockout, oidc, second_factor, sessions
from covertwo.signin.forms import CodeForm, PasswordForm

FEW_RECOVERY_CODES = 3
_OIDC = "single sign-on"

log = logging.getLogger(__name__)


def page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    return render(request, f"signin/{template}.html", admin.site.each_context(request) | {"title": title} | context)


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def log_in(request: HttpRequest) -> HttpResponse:
    """In place of the admin's own view, which knows no second factor."""
    if request.method != "POST" and admin.site.has_permission(request):
        return redirect(_going_to(request))
    form = PasswordForm(posted(request))
    if form.is_valid():
        name = form.cleaned_data["username"]

        def is_right() -> bool:
            user = auth.authenticate(request, **form.cleaned_data)
            return isinstance(user, User) and user.is_staff

        try:
            lockout.attempt(name, is_right, "The username or password is wrong. Both are case-sensitive.")
            return _after_first_factor(request, User.objects.get(username=name), _going_to(request))
        except Refused as refusal:
            form.add_error(None, refusal.message)
    return page(request, "password", "Log in", form=form, next=_going_to(request), oidc=bool(settings.OIDC_ISSUER))


def go_to_provider(request: HttpRequest) -> HttpResponse:
    try:
        address, kept = oidc.begin(_return_address(request))
    except Refused as refusal:
        return _turn_away(request, refusal)
    request.session[_OIDC] = kept | {"going to": _going_to(request)}
    return redirect(address)


def back_from_provider(request: HttpRequest) -> HttpResponse:
    kept = request.session.pop(_OIDC, {})
    try:
        user = identities.user_of(oidc.finish(_return_address(request), kept, request.GET))
        lockout.refuse_if_locked(user.username)
    except Refused as refusal:
        return _turn_away(request, refusal)
    return _after_first_factor(request, user, kept["going to"])


def give_code(request: HttpRequest) -> HttpResponse:
    if (comer := sessions.half_way(request)) is None:
        return redirect("admin:login")
    if sessions.authenticator_of(comer.user) is None:
        return redirect("signin:first-app")
    form = CodeForm(posted(request)).focused()
    if form.is_valid():
        try:
            authenticator = second_factor.check_code(comer.user, form.cleaned_data["code"])
        except Refused as refusal:
            form.add_error(None, refusal.message)
        else:
            admit(request, comer.user, authenticator)
            if (left := len(authenticator.recovery_digests)) <= FEW_RECOVERY_CODES:
                messages.warning(request, f"Recovery codes left: {left}. Make new ones under Second factor.")
            return redirect(comer.going_to)
    return page(request, "code", "Give your code", form=form)


def admit(request: HttpRequest, user: User, authenticator: Authenticator | None) -> None:
    sessions.sign_in(request, user, authenticator)
    log.info("Signed in", extra={"user": user.username, "second_factor": authenticator is not None})


def _after_first_factor(request: HttpRequest, user: User, going_to: str) -> HttpResponse:
    if settings.REQUIRE_SECOND_FACTOR or sessions.authenticator_of(user):
        sessions.go_half_way(request, user, going_to)
        return redirect("signin:code")
    admit(request, user, None)
    return redirect(going_to)


def _going_to(request: HttpRequest) -> str:
    asked = request.POST.get("next") or request.GET.get("next", "")
    is_here = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None)
    return asked if is_here else reverse("admin:index")


def _return_address(request: HttpRequest) -> str:
    if not settings.OIDC_ISSUER:
        raise Http404
    return request.build_absolute_uri(reverse("signin:oidc-return"))


def _turn_away(request: HttpRequest, refusal: Refused) -> HttpResponse:
    messages.error(request, refusal.message)
    return redirect("admin:login")
