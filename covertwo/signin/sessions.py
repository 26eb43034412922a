"""A session's life: half signed in, signed in, and ended by idleness or by a change of second factor."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.sessions.models import Session
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from clearing import clock
from clearing.models import User
from covertwo.models import Authenticator
from covertwo.signin import lockout

SECONDS_HALF_WAY = 600
_HALF_WAY, _AUTHENTICATOR = "half way", "authenticator"


@dataclass(frozen=True)
class HalfWay:
    """Someone who has passed the first factor only. To Django, and so to every page, they are anonymous."""

    user: User
    going_to: str


def go_half_way(request: HttpRequest, user: User, going_to: str) -> None:
    auth.logout(request)
    until = clock.now().timestamp() + SECONDS_HALF_WAY
    request.session[_HALF_WAY] = [user.pk, user.get_session_auth_hash(), until, going_to]


def half_way(request: HttpRequest) -> HalfWay | None:
    if _HALF_WAY not in request.session:
        return None
    pk, password_then, until, going_to = request.session[_HALF_WAY]
    user = User.objects.get(pk=pk)
    holds = user.is_staff and user.get_session_auth_hash() == password_then and clock.now().timestamp() < until
    return HalfWay(user, going_to) if holds else None


def sign_in(request: HttpRequest, user: User, authenticator: Authenticator | None) -> None:
    auth.logout(request)
    auth.login(request, user)
    remember(request, authenticator)
    lockout.forgive(user)
    request.session.clear_expired()


def remember(request: HttpRequest, authenticator: Authenticator | None) -> None:
    request.session[_AUTHENTICATOR] = authenticator and authenticator.pk


def authenticator_of(user: User) -> int | None:
    return Authenticator.objects.filter(user=user).values_list("pk", flat=True).first()


def guard_sessions(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware, so that it holds for every view, however the session began."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES:
            return get_response(request)
        polling, user = request.headers.get("X-Requested-With") == "poll", request.user
        if isinstance(user, User) and not _passed_second_factor(request, user):
            auth.logout(request)
        ended = request.session.session_key is None
        if not ended and not polling:
            # Not by saving the session: a slow request would write back what it read long before.
            idle_at = timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE)
            Session.objects.filter(pk=request.session.session_key).update(expire_date=idle_at)
        response = get_response(request)
        if ended and response.get("Location", "").startswith(f"{reverse('admin:login')}?"):
            messages.info(request, "Your session has ended. Log in again.")
        if polling:
            request.session.modified = False  # Saving it would put off its expiry.
        return response

    return middleware


def _passed_second_factor(request: HttpRequest, user: User) -> bool:
    present = authenticator_of(user)
    if present is None and settings.REQUIRE_SECOND_FACTOR:
        return False
    return request.session.get(_AUTHENTICATOR) == present
