import uuid

from django.core.validators import URLValidator
from django.db import models

from clearing import clock
from clearing.models import guards
from clearing.models.calling.calls import Call
from clearing.models.members import Member


class Webhook(models.Model):
    """An address that is told what happens to calls."""

    url = models.CharField("address", max_length=500, validators=[URLValidator()])
    label = models.CharField(max_length=100, blank=True)
    member = models.ForeignKey(
        Member,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="It hears only of this member's calls. Blank, for the clearing house's own systems, hears of all.",
    )
    active = models.BooleanField(default=True)
    secret = models.CharField(max_length=100, editable=False)

    class Meta:
        triggers = [guards.audited("secret"), guards.never_deleted()]

    def __str__(self) -> str:
        return f"Webhook {self.pk}" + (f": {self.label}" if self.label else "")


class Delivery(models.Model):
    """One event for one webhook, written in the transaction that caused it and sent afterwards."""

    class Event(models.TextChoices):
        PRE_ADVISED = "call.pre_advised"
        ISSUED = "call.issued"
        REDUCED = "call.reduced"
        OVERDUE = "call.overdue"
        SETTLED = "call.settled"
        REOPENED = "call.reopened"
        WITHDRAWN = "call.withdrawn"

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting to be sent"
        SENT = "sent", "Sent"
        CANCELLED = "cancelled", "Cancelled"

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries")
    event_id = models.UUIDField(default=uuid.uuid4, unique=True)
    event = models.CharField(max_length=32, choices=[(event.value, event.value) for event in Event])
    call = models.ForeignKey(Call, models.PROTECT, related_name="deliveries")
    body = models.TextField()
    created_at = models.DateTimeField("written", default=clock.now)
    state = models.CharField(max_length=12, choices=State, default=State.WAITING, db_index=True)
    next_attempt_at = models.DateTimeField(default=clock.now)

    class Meta:
        verbose_name = "webhook delivery"
        verbose_name_plural = "webhook deliveries"
        triggers = [
            guards.never_deleted(),
            guards.frozen("body_is_frozen", "true", "state", "next_attempt_at"),
            guards.frozen("ended_is_frozen", "OLD.state <> 'waiting'"),
        ]

    def __str__(self) -> str:
        return f"Delivery {self.pk}"


class Attempt(models.Model):
    """A line of the delivery log."""

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="attempts")
    at = models.DateTimeField(default=clock.now)
    status = models.PositiveSmallIntegerField(null=True, blank=True, help_text="Null if there was no answer.")
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"Attempt {self.pk}"
