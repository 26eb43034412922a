import uuid
from typing import cast

from django.db import models

from clearing import clock
from clearing.models import guards
from clearing.models.calling.calls import Call
from clearing.models.members import Member


class Message(models.Model):
    """An e-mail, written in the transaction that caused it and sent afterwards."""

    class Kind(models.TextChoices):
        PRE_ADVICE = "pre-advice", "Pre-advice"
        CALL = "call", "Call"
        WITHDRAWAL = "withdrawal", "Withdrawal"
        REDUCTION = "reduction", "Repayment stopped"
        MATURITY = "maturity", "Maturing collateral"

    class State(models.TextChoices):
        WAITING = "waiting", "Waiting to be sent"
        SENT = "sent", "Sent"
        KEPT = "kept", "Kept, not sent"

    message_id = models.UUIDField(default=uuid.uuid4, unique=True)
    kind = models.CharField(max_length=16, choices=Kind)
    call = models.ForeignKey(Call, models.PROTECT, null=True, blank=True, related_name="messages")
    member = models.ForeignKey(Member, models.PROTECT, null=True, blank=True, related_name="+")  # If it has no call.
    to = models.TextField(blank=True, help_text="Two addresses, while a change from one to the other is under a hold.")
    subject = models.TextField()
    body = models.TextField()
    created_at = models.DateTimeField(default=clock.now)
    state = models.CharField(max_length=12, choices=State, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    next_attempt_at = models.DateTimeField(default=clock.now)
    last_error = models.TextField(blank=True)
    sent_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "e-mail"
        constraints = [
            models.UniqueConstraint(fields=["call"], condition=models.Q(kind="call"), name="called_once"),
            models.CheckConstraint(
                condition=models.Q(call=None) ^ models.Q(member=None), name="message_has_a_recipient"
            ),
        ]
        triggers = [
            guards.never_deleted(),
            guards.frozen(
                "text_is_frozen", "true", "to", "state", "attempts", "next_attempt_at", "last_error", "sent_at"
            ),
            guards.frozen("sent_is_frozen", "OLD.state = 'sent'"),
        ]

    def __str__(self) -> str:
        return self.subject

    @property
    def recipient(self) -> Member:
        return self.call.account.member if self.call else cast(Member, self.member)
