from django.db import models

from clearing import clock
from clearing.models import Call, LoadedRow, Member, Run, Service, User, guards
from clearing.models.fields import amount_field, exact_field
from clearing.models.loading.loads import loaded_row_guards, one_current_row
from clearing.rules.money import exactly


class IcsMargin(LoadedRow):
    KEY = ("date", "member_id", "service_id")
    SCOPE = "service"

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    service = models.ForeignKey(Service, models.PROTECT, related_name="+")
    amount = exact_field()

    class Meta:
        verbose_name = "ICS margin"
        constraints = [one_current_row("ics_margin", "member", "service")]
        indexes = [models.Index(fields=["date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.member.code} in {self.service.code} on {self.date}"

    def figures(self) -> dict[str, str]:
        return {"ICS margin": f"{exactly(self.amount)} EUR"}


class AdditionalContribution(models.Model):
    """A total that staff asked the members for, and how it was shared."""

    total = amount_field()
    uncalled = amount_field(help_text="What the members' caps left uncalled.")
    faster = models.BooleanField("after competitive bidding")
    defaulters = models.JSONField(default=list, blank=True)
    shares = models.JSONField()
    month_end = models.ForeignKey(Run, models.PROTECT, related_name="+")
    calls = models.ManyToManyField(Call, related_name="+")
    reason = models.TextField()
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField(default=clock.now)

    class Meta:
        triggers = [guards.audited("shares"), guards.append_only()]

    def __str__(self) -> str:
        return f"Additional contribution {self.pk}"
