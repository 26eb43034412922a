"""Which user an OpenID Connect identity is. An administrator says so; nothing that the provider claims does."""

from django.conf import settings

from clearing.errors import Refused
from clearing.models import User
from clearing.models.grants import Grant
from clearing.operations import grants
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.records import validate
from clearing.roles import Right
from covertwo.models import Identity


def link(actor: Actor, user: User, subject: str, reason: str) -> None:
    """A blank subject ends the link. No grant ends with a link, since the sessions that it began go on."""
    with acting(actor, Right.ADMINISTER, "link identity", reason):
        need_reason(reason, "Linking an identity")
        if subject and not settings.OIDC_ISSUER:
            raise Refused("Single sign-on is not set up: COVERTWO_OIDC_ISSUER is not set.")
        is_new = not Identity.objects.filter(user=user, issuer=settings.OIDC_ISSUER, subject=subject).exists()
        Identity.objects.filter(user=user).delete()
        if subject:
            identity = Identity(user=user, issuer=settings.OIDC_ISSUER, subject=subject)
            validate(identity)
            identity.save()
            if is_new:
                grants.record(actor, user, Grant.Kind.IDENTITY, subject)


def user_of(subject: str) -> User:
    user = User.objects.filter(identity__issuer=settings.OIDC_ISSUER, identity__subject=subject).first()
    if user is None or not user.is_staff:
        raise Refused(f"You have no account here. An administrator can link one to your subject, which is {subject}")
    return user
