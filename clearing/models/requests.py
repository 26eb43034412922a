"""What the API remembers of requests. In PostgreSQL, every web process shares it, with Redis up or down."""

from django.db import models

from clearing import clock
from clearing.models import guards
from clearing.models.users import Token, User


class IdempotencyKey(models.Model):
    """A write that succeeded, and its answer."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    answer = models.TextField()
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_write_per_key")]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.key


class TokenUse(models.Model):
    """A token's requests in the latest minute in which it made any."""

    token = models.OneToOneField(Token, models.CASCADE, primary_key=True, related_name="use")
    minute = models.DateTimeField()
    requests = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Use of token {self.pk}"
