from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Func, Q
from django.db.models.lookups import IsNull

from clearing import clock
from clearing.models.users import User


class State(models.TextChoices):
    DRAFT = "draft"
    REVIEWED = "reviewed"
    APPROVED = "approved"
    ISSUED = "issued"
    SETTLED = "settled"
    REJECTED = "rejected"
    CANCELLED = "cancelled"
    SUPERSEDED = "superseded"


UNAPPROVED = (State.DRAFT, State.REVIEWED)
UNISSUED = (*UNAPPROVED, State.APPROVED)


class FourEyes(models.Model):
    """Something that one person prepares and another approves."""

    state = models.CharField(max_length=12, choices=State, default=State.DRAFT)
    created_at = models.DateTimeField(default=clock.now)
    # The ids of everyone who ever entered, adjusted or reviewed it.
    makers = ArrayField(models.BigIntegerField(), default=list, blank=True)
    reviewed_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    reviewed_at = models.DateTimeField(null=True, blank=True)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    approved_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True


def four_eyes_constraint(name: str, unless: Q | None = None) -> models.CheckConstraint:
    """Whatever is approved, or beyond, has a reviewer and an approver who had no hand in it."""
    place = Func(F("makers"), F("approved_by"), function="array_position", output_field=models.IntegerField())
    two_people = (
        Q(reviewed_by__isnull=False, approved_by__isnull=False)
        & ~Q(approved_by=F("reviewed_by"))
        & Q(IsNull(place, True))
    )
    condition = ~Q(state__in=[State.APPROVED, State.ISSUED, State.SETTLED]) | two_people
    return models.CheckConstraint(name=f"{name}_four_eyes", condition=condition | unless if unless else condition)
