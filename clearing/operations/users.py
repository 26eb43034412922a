"""Users and their API tokens."""

import secrets
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from clearing import clock
from clearing.errors import Fault, Invalid, Refused
from clearing.models import Token, User
from clearing.models.grants import Grant, roles_of
from clearing.operations import grants
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.records import validate
from clearing.roles import Right

LONGEST_TOKEN_DAYS = 730


def generate_password() -> str:
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(4))


def save_user(
    actor: Actor, pk: int | None, values: Mapping[str, Any], password: str | None = None, reason: str = ""
) -> User:
    """Add or change a user. A new one without a password can only use tokens."""
    with acting(actor, Right.ADMINISTER, "edit" if pk else "add", reason):
        if pk:
            need_reason(reason, "Changing a user")
        # Not on the key, which a grant refers to: two administrators may be changing each other.
        user = User.objects.select_for_update(no_key=True).get(pk=pk) if pk else User()
        before = User.objects.get(pk=pk) if pk else None
        if pk and values.get("username", user.username) != user.username:
            raise Invalid("A username never changes.", [Fault("the audit trail refers to it", column="username")])
        for name, value in values.items():
            setattr(user, name, value)
        if password:
            _set_password(user, password)
        elif not pk:
            user.set_unusable_password()
        # Tokens that a member holds must never come to read another's figures.
        if before and before.member_id != user.member_id:
            raise Invalid("A user's member never changes.", [Fault("make another user", column="member")])
        validate(user)
        user.save()
        if before:
            _record_changes(actor, before, user)
        else:
            grants.record(actor, user, Grant.Kind.USER, ", ".join(sorted(roles_of(user))))
        return user


def _record_changes(actor: Actor, before: User, user: User) -> None:
    earlier = list(Grant.objects.filter(user=user).values_list("pk", flat=True))
    for role in sorted(roles_of(user) - roles_of(before)):
        grants.record(actor, user, Grant.Kind.ROLE, role)
    if user.is_active and not before.is_active:
        grants.record(actor, user, Grant.Kind.REACTIVATION)
    if user.password != before.password:
        grants.record(actor, user, Grant.Kind.PASSWORD)
        grants.end(pk__in=earlier, kind=Grant.Kind.PASSWORD)  # The old password's sessions end with it.
    grants.end(user=user, kind=Grant.Kind.ROLE, detail__in=roles_of(before) - roles_of(user))


def change_own_password(actor: Actor, password: str) -> None:
    """It ends no grant, since whoever set the old password may be the one who is changing it."""
    with acting(actor, Right.BROWSE, "change password"):
        _set_password(actor.person, password)
        actor.person.save(update_fields=["password"])


def _set_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Invalid(
            "The password is too weak.", [Fault(each, column="password") for each in error.messages]
        ) from None
    user.set_password(password)


def issue_token(actor: Actor, user: User, days: int, label: str = "", reason: str = "") -> tuple[Token, str]:
    """Returns the token and its secret, which is not kept."""
    with acting(actor, Right.ADMINISTER, "issue token", reason):
        if not user.is_active:
            raise Refused(f"{user} is not active.")
        if not 1 <= days <= LONGEST_TOKEN_DAYS:
            raise Invalid(f"A token lasts from 1 to {LONGEST_TOKEN_DAYS} days.")
        secret = "ct_" + secrets.token_urlsafe(32)
        token = Token(user=user, label=label, digest=Token.digest_of(secret), expires_at=clock.now() + timedelta(days))
        validate(token)
        token.save()
        grants.record(actor, user, Grant.Kind.TOKEN, token=token)
        return token, secret


def revoke_token(actor: Actor, pk: int, reason: str) -> None:
    with acting(actor, Right.ADMINISTER, "revoke token", reason):
        need_reason(reason, "Revoking a token")
        if not Token.objects.filter(pk=pk, revoked_at=None).update(revoked_at=clock.now()):
            raise Refused("The token is already revoked.")
        grants.end(token=pk)
