from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer, by_code, username, verb
from clearing.api.records import RecordSerializer
from clearing.models import Member, Token, User
from clearing.operations import users
from clearing.roles import Right


class UserSerializer(RecordSerializer):
    member = by_code(Member, required=False, allow_null=True)
    administrator = serializers.BooleanField(source="is_superuser", required=False)
    active = serializers.BooleanField(source="is_active", required=False)
    password = serializers.CharField(write_only=True, required=False, trim_whitespace=False)

    class Meta:
        model = User
        fields = ("id", "username", "name", "roles", "member", "administrator", "active", "password", "reason")


class Users(Endpoint):
    """People and systems. One with the `member` role is a member's own system."""

    queryset = User.objects.select_related("member")
    serializer_class = UserSerializer
    filterset_fields = ("username",)
    right_to_read = Right.BROWSE

    def create(self, request: Request) -> Response:
        """Without a password, the user can only have tokens."""
        return self._save(None, self.body(UserSerializer), 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Change the fields given. Needs a reason."""
        user = self.get_object()
        return self._save(user.pk, self.body(UserSerializer, instance=user, partial=True), 200)

    def _save(self, pk: int | None, values: dict[str, Any], status: int) -> Response:
        password, reason = values.pop("password", None), values.pop("reason", "")
        return self.answer(users.save_user(self.actor, pk, values, password, reason), status)


class TokenSerializer(serializers.ModelSerializer):
    user = username()

    class Meta:
        model = Token
        fields = ("id", "user", "label", "created_at", "expires_at", "revoked_at")


class NewTokenSerializer(TokenSerializer):
    secret = serializers.CharField(allow_null=True, help_text="Shown only once, so it is null in a repeat's answer.")

    class Meta:
        model = Token
        fields = (*TokenSerializer.Meta.fields, "secret")


class IssueSerializer(ReasonSerializer):
    user = by_code(User, "username")
    label = serializers.CharField(default="", allow_blank=True, max_length=100)  # type: ignore[assignment]
    days = serializers.IntegerField(default=90, min_value=1, max_value=users.LONGEST_TOKEN_DAYS)


class Tokens(Endpoint):
    """API tokens. Only their digests are kept."""

    queryset = Token.objects.select_related("user")
    serializer_class = TokenSerializer
    right_to_read = Right.BROWSE

    @extend_schema(request=IssueSerializer, responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        token, secret = users.issue_token(self.actor, **self.body(IssueSerializer))
        return Response({**TokenSerializer(token).data, "secret": secret}, 201)

    @verb(ReasonSerializer, TokenSerializer)
    def revoke(self, token: Token, reason: str) -> Token:
        """Needs a reason."""
        users.revoke_token(self.actor, token.pk, reason)
        token.refresh_from_db()
        return token
