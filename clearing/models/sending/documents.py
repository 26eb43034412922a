from django.db import models

from clearing import clock
from clearing.models import guards
from clearing.models.members import Member
from clearing.models.sending.outbox import Message

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
}


class Document(models.Model):
    """A file for one member, kept byte for byte as it was sent or published."""

    class Kind(models.TextChoices):
        ADVICE = "advice", "Call advice"
        PRE_ADVICE = "pre-advice", "Pre-advice"
        TREASURY_REPORT = "treasury-report", "Treasury report"
        MARGIN_CALL = "colr.003", "Margin call request (colr.003)"
        MARGIN_REPORT = "secl.005", "Margin report (secl.005)"
        CONTRIBUTION_REPORT = "secl.006", "Contribution report (secl.006)"

    member = models.ForeignKey(Member, models.PROTECT, related_name="documents", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    date = models.DateField(db_index=True)
    message = models.ForeignKey(Message, models.PROTECT, null=True, blank=True, related_name="documents")
    name = models.CharField(max_length=100)
    content = models.BinaryField()
    checksum = models.CharField("SHA-256", max_length=64)
    created_at = models.DateTimeField("written", default=clock.now)

    class Meta:
        indexes = [models.Index(fields=["member", "id"]), models.Index(fields=["date", "kind"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.name

    @property
    def media_type(self) -> str:
        return MEDIA_TYPES[self.name.rpartition(".")[2]]
