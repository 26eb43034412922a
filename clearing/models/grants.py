from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Func, Q
from django.db.models.lookups import IsNull

from clearing import clock
from clearing.models import guards
from clearing.models.users import Token, User

ADMINISTRATOR = "administrator"  # The flag is granted as a role is.

_CONFIRMER_AMONG_MAKERS = Func(
    F("makers"), F("confirmed_by"), function="array_position", output_field=models.IntegerField()
)


class GrantQuerySet(models.QuerySet["Grant"]):
    def waiting(self) -> "GrantQuerySet":
        """Without those that cannot be used: an inactive user's, or an expired token's."""
        return self.filter(state=Grant.State.WAITING, user__is_active=True).exclude(token__expires_at__lte=clock.now())

    def whole(self) -> "GrantQuerySet":
        return self.select_related("user", "token__user", "granted_by", "confirmed_by")


class Grant(models.Model):
    """Access that one person gave a user. Until it is confirmed, they have a hand in what is done with it."""

    class Kind(models.TextChoices):
        USER = "user", "New user"
        ROLE = "role"
        REACTIVATION = "reactivation"
        PASSWORD = "password"
        IDENTITY = "identity", "Single sign-on"
        SECOND_FACTOR = "second-factor", "Second factor reset"
        TOKEN = "token"

    class State(models.TextChoices):
        WAITING = "waiting"
        CONFIRMED = "confirmed"
        ENDED = "ended"  # Taken away before anyone confirmed it.

    user = models.ForeignKey(User, models.PROTECT, related_name="grants")
    kind = models.CharField(max_length=16, choices=Kind)
    detail = models.TextField(blank=True, help_text="The role, a new user's roles, or the single sign-on subject.")
    token = models.OneToOneField(Token, models.PROTECT, null=True, blank=True, related_name="grant")
    granted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    granted_at = models.DateTimeField("granted", default=clock.now)
    # Everyone with a hand in the granting, as it was then, so that a chain of grants needs no walking.
    makers = ArrayField(models.BigIntegerField())
    state = models.CharField(max_length=12, choices=State, default=State.WAITING)
    closed_at = models.DateTimeField("confirmed or ended", null=True, blank=True)
    confirmed_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", help_text="Nobody, if a command confirmed it."
    )

    objects = GrantQuerySet.as_manager()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="confirmed_by_another",
                condition=Q(confirmed_by=None) | ~Q(confirmed_by=F("user")) & Q(IsNull(_CONFIRMER_AMONG_MAKERS, True)),
            )
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            guards.frozen("closed_is_frozen", "OLD.state <> 'waiting'"),
            guards.frozen("terms_are_frozen", "true", "state", "closed_at", "confirmed_by_id"),
        ]

    def __str__(self) -> str:
        return f"Grant {self.pk}"

    @property
    def summary(self) -> str:
        deed = {
            self.Kind.USER: f"made the user {self.user}, as {self.detail or 'nothing yet'}",
            self.Kind.ROLE: f"gave {self.user} the role {self.detail}",
            self.Kind.REACTIVATION: f"made {self.user} active again",
            self.Kind.PASSWORD: f"set the password of {self.user}",
            self.Kind.IDENTITY: f"linked {self.user} to the single sign-on subject {self.detail}",
            self.Kind.SECOND_FACTOR: f"reset the second factor of {self.user}",
            self.Kind.TOKEN: f"made token {self.token_id} for {self.user}",
        }[self.Kind(self.kind)]
        return f"{self.granted_by} {deed}"


def roles_of(user: User) -> set[str]:
    return {*user.roles, ADMINISTRATOR} if user.is_superuser else set(user.roles)
