import hashlib
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from clearing import clock
from clearing.models import guards
from clearing.models.members import Member
from clearing.roles import MEMBER, RIGHTS, Right

ROLE_CHOICES = [(role, role.capitalize()) for role in RIGHTS]


class UserManager(BaseUserManager["User"]):
    def create_superuser(self, username: str, password: str | None = None) -> "User":
        """What Django's `createsuperuser` calls."""
        user = self.model(username=username, is_superuser=True)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser):
    username = models.CharField(max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    name = models.CharField(max_length=200, blank=True)
    roles = ArrayField(models.CharField(max_length=20, choices=ROLE_CHOICES), default=list, blank=True)
    is_superuser = models.BooleanField(
        "administrator", default=False, help_text="Has every role, and manages users and tokens."
    )
    is_active = models.BooleanField("active", default=True)
    member = models.ForeignKey(
        Member,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="For the member role: whose calls, collateral and documents its tokens read.",
    )

    objects = UserManager()

    USERNAME_FIELD = "username"

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("username"), name="one_user_per_name", violation_error_message="That username is taken."
            ),
            models.CheckConstraint(
                condition=Q(member__isnull=False, roles=[MEMBER], is_superuser=False)
                | (Q(member=None) & ~Q(roles__contains=[MEMBER])),
                name="member_is_nothing_else",
                violation_error_message="The member role needs a member, and goes with no other role.",
            ),
        ]
        triggers = [guards.audited("password"), guards.never_deleted()]

    def may(self, right: Right) -> bool:
        return self.is_active and (self.is_superuser or any(right in RIGHTS[role] for role in self.roles))

    @property
    def is_staff(self) -> bool:
        return self.may(Right.BROWSE)

    def has_perm(self, perm: str, obj: Any = None) -> bool:
        """Django's own permissions are not used."""
        return False

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff


class Token(models.Model):
    """An API token. Only its digest is kept, so it is shown once."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    label = models.CharField(max_length=100, blank=True)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=clock.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "API token"
        triggers = [guards.audited("digest"), guards.never_deleted()]

    def __str__(self) -> str:
        return f"Token {self.pk} of {self.user}"

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    @property
    def is_valid(self) -> bool:
        return self.revoked_at is None and self.expires_at > clock.now() and self.user.is_active
