"""The pages on which people set up and look after their own authenticator app."""

from base64 import b32encode, b64encode
from textwrap import wrap

import qrcode  # type: ignore[import-untyped]
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from qrcode.image.svg import SvgPathFillImage  # type: ignore[import-untyped]

from clearing.admin.desk import user_of
from clearing.errors import Refused
from clearing.models import User
from clearing.operations.acting import Actor
from covertwo.models import Authenticator
from covertwo.signin import lockout, second_factor, sessions
from covertwo.signin.entrance import admit, page, posted
from covertwo.signin.forms import CodeForm, SetUpForm
from covertwo.signin.sealing import seal, unseal

SET_UP = "Set up an authenticator app"
_OFFERED = "offered secret"


def account_links(request: HttpRequest) -> list[dict[str, str]]:
    """The menu under the user's name."""
    links = [{"title": "Second factor", "link": reverse("signin:second-factor")}]
    if isinstance(request.user, User) and request.user.has_usable_password():
        links.insert(0, {"title": "Change password", "link": reverse("admin:password_change")})
    return links


def first_app(request: HttpRequest) -> HttpResponse:
    """On the way in, where a second factor is compulsory."""
    comer = sessions.half_way(request)
    if comer is None or sessions.authenticator_of(comer.user):
        return redirect("admin:login")
    form, secret = SetUpForm(posted(request), proof=None), _offered_secret(request)
    if form.is_valid():
        try:
            made, codes = second_factor.set_up(Actor.of(comer.user, "page"), secret, form.cleaned_data["code"], None)
        except Refused as refusal:
            form.add_error(None, refusal.message)
        else:
            admit(request, comer.user, made)
            return _show(request, codes, comer.going_to)
    return page(request, "first_app", SET_UP, form=form, **_for_the_app(comer.user, secret))


def new_app(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    old = sessions.authenticator_of(user)
    proof = "old_code" if old else "password" if user.has_usable_password() else None
    form, secret = SetUpForm(posted(request), proof), _offered_secret(request)
    if form.is_valid():
        given = form.cleaned_data
        try:
            if proof == "old_code":
                second_factor.check_code(user, given[proof])
            elif proof:
                lockout.attempt(user.username, lambda: user.check_password(given[proof]), "The password is wrong.")
            made, codes = second_factor.set_up(Actor.of(user, "page"), secret, given["code"], old)
        except Refused as refusal:
            form.add_error(None, refusal.message)
        else:
            del request.session[_OFFERED]
            sessions.remember(request, made)
            return _show(request, codes, reverse("signin:second-factor"))
    return page(request, "new_app", SET_UP, form=form, **_for_the_app(user, secret))


def look_after(request: HttpRequest) -> HttpResponse:
    actor = Actor.of(user_of(request), "page")
    authenticator = Authenticator.objects.filter(user=actor.person).first()
    if authenticator is None:
        return redirect("signin:new-app")
    form = CodeForm(posted(request))
    if form.is_valid():
        code = form.cleaned_data["code"]
        try:
            if "turn_off" not in request.POST:
                return _show(request, second_factor.renew_recovery_codes(actor, code), request.path)
            second_factor.turn_off(actor, code)
        except Refused as refusal:
            form.add_error(None, refusal.message)
        else:
            sessions.remember(request, None)
            messages.success(request, "Your second factor is off.")
            return redirect("admin:index")
    compulsory = settings.REQUIRE_SECOND_FACTOR
    return page(request, "own_app", "Second factor", form=form, authenticator=authenticator, compulsory=compulsory)


def _offered_secret(request: HttpRequest) -> bytes:
    """The same until it is taken, so that a mistyped code needs no second scan."""
    secret = unseal(request.session.get(_OFFERED, "")) or second_factor.new_secret()
    request.session[_OFFERED] = seal(secret)
    return secret


def _for_the_app(user: User, secret: bytes) -> dict[str, str]:
    picture = qrcode.make(second_factor.app_address(user, secret), image_factory=SvgPathFillImage)
    return {"picture": b64encode(picture.to_string()).decode(), "key": " ".join(wrap(b32encode(secret).decode(), 4))}


def _show(request: HttpRequest, codes: list[str], going_to: str) -> HttpResponse:
    return page(request, "recovery_codes", "Recovery codes", codes=codes, going_to=going_to)
