from django.db import models
from django.db.models import Q

from clearing.models import guards
from clearing.models.four_eyes import FourEyes, State, four_eyes_constraint
from clearing.models.services import Service
from clearing.rules.parameters import NoticeTerms


class NoticeQuerySet(models.QuerySet["Notice"]):
    def approved(self) -> "NoticeQuerySet":
        """In the order of approval, which settles ties between effective dates."""
        return self.filter(state=State.APPROVED).order_by("approval_order")

    def terms(self) -> list[NoticeTerms]:
        return [notice.terms for notice in self.approved()]


class Notice(FourEyes):
    service = models.ForeignKey(Service, models.PROTECT, related_name="notices")
    reference = models.CharField(max_length=64)
    title = models.CharField(max_length=200)
    effective_date = models.DateField()
    parameters = models.JSONField()
    published = models.BooleanField(default=False, help_text="It came with the product, from a published text.")
    version = models.PositiveIntegerField(default=1)
    approval_order = models.PositiveIntegerField(null=True, blank=True, unique=True)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        constraints = [
            four_eyes_constraint("notice", unless=Q(published=True)),
            models.UniqueConstraint(
                fields=["service", "reference"],
                condition=~Q(state=State.REJECTED),
                name="one_notice_per_reference",
                violation_error_message="The service already has a notice with that reference.",
            ),
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            guards.frozen("decided_is_frozen", "OLD.state IN ('approved', 'rejected')"),
        ]

    def __str__(self) -> str:
        return f"Notice {self.reference}"

    @property
    def terms(self) -> NoticeTerms:
        return NoticeTerms(self.reference, self.effective_date, self.parameters)
