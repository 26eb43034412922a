from django.db import models

from clearing.models import LoadedRow, Member, Service
from clearing.models.fields import exact_field
from clearing.models.loads import loaded_row_guards, one_current_row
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
