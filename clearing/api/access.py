from typing import Any

from django.conf import settings
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from clearing import clock
from clearing.models import Token, User
from clearing.operations.requests import count_request
from clearing.roles import Right


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, secret = get_authorization_header(request).decode("latin-1").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        token = Token.objects.select_related("user").filter(digest=Token.digest_of(secret.strip())).first()
        if token is None or not token.is_valid:
            raise AuthenticationFailed("The token is unknown, expired or revoked.")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class MayRead(BasePermission):
    """The least that any request needs. Each operation checks its own right."""

    message = "This token has no role that may do that."

    def has_permission(self, request: Request, view: Any) -> bool:
        user = request.user
        if not isinstance(user, User):
            return False
        if user.member_id:
            return user.may(Right.READ_OWN) and view.action in view.for_members
        return user.may(view.right_to_read)


class RateLimit(BaseThrottle):
    """So many requests for each token in each minute of the clock."""

    def allow_request(self, request: Request, view: Any) -> bool:
        if not isinstance(request.auth, Token):
            return True
        return count_request(request.auth) <= settings.API_REQUESTS_A_MINUTE

    def wait(self) -> int:
        return 60 - clock.now().second
