import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models

from clearing import clock
from clearing.models import User, guards


class Authenticator(models.Model):
    """A person's authenticator app. Another app is another row, which ends the sessions begun with this one."""

    user = models.OneToOneField(User, models.PROTECT, related_name="authenticator")
    sealed_secret = models.TextField()
    last_step = models.BigIntegerField(help_text="The time step of the last code taken, so that none is taken twice.")
    recovery_digests = ArrayField(models.CharField(max_length=64))
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        triggers = [guards.audited("sealed_secret", "recovery_digests")]

    def __str__(self) -> str:
        return f"Authenticator of {self.user}"


class Identity(models.Model):
    """Who a user is to the OpenID Connect provider."""

    user = models.OneToOneField(User, models.PROTECT, related_name="identity")
    issuer = models.TextField()
    subject = models.CharField(max_length=255)

    class Meta:
        verbose_name_plural = "identities"
        constraints = [
            models.UniqueConstraint(
                fields=["issuer", "subject"],
                name="one_user_per_identity",
                violation_error_message="That subject belongs to another user.",
            )
        ]
        triggers = [guards.audited()]

    def __str__(self) -> str:
        return f"Identity of {self.user}"


class Lockout(models.Model):
    """Wrong passwords and codes given for one name. A name that nobody has is counted too, so that none stands out."""

    name_digest = models.CharField(max_length=64, unique=True, help_text="People mistype passwords as names.")
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="lockouts")
    failures = models.PositiveIntegerField(default=0)
    failed_at = models.DateTimeField(default=clock.now)
    locked_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        triggers = [
            # Only a real user's locks, or anyone could fill the audit trail.
            pgtrigger.Trigger(
                name="audited",
                when=pgtrigger.After,
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "NEW.user_id IS NOT NULL AND OLD.locked_until IS DISTINCT FROM NEW.locked_until"
                ),
                func=guards.audited().func,
            )
        ]

    def __str__(self) -> str:
        return f"Lock-out {self.pk}"
