from django.db import models
from django.db.models import Q

from clearing import clock, registry
from clearing.models import guards
from clearing.models.loads import Load
from clearing.models.notices import Notice
from clearing.models.services import Service


class Run(models.Model):
    class State(models.TextChoices):
        DONE = "done"
        BLOCKED = "blocked"
        SUPERSEDED = "superseded"

    job = models.CharField(max_length=32, choices=registry.job_choices)
    service = models.ForeignKey(Service, models.PROTECT, related_name="runs")
    date = models.DateField()
    state = models.CharField(max_length=12, choices=State)
    run_at = models.DateTimeField(default=clock.now)
    run_by = models.TextField()
    # With `last_load`, all that is needed to work the result again.
    basis = models.JSONField()
    last_load = models.BigIntegerField()
    loads = models.ManyToManyField(Load, related_name="runs")
    notices = models.ManyToManyField(Notice, related_name="runs")
    result = models.JSONField(null=True, blank=True)
    missing = models.JSONField(default=list, blank=True)
    withheld = models.JSONField(default=list, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["job", "service", "date", "state"], condition=~Q(state="superseded"), name="one_live_run"
            )
        ]
        triggers = [
            guards.audited("basis", "result"),
            guards.never_deleted(),
            guards.frozen("result_is_frozen", "true", "state", "withheld"),
            guards.frozen("superseded_for_good", "OLD.state = 'superseded'"),
        ]

    def __str__(self) -> str:
        return f"{self.get_job_display()}, {self.service}, {self.date}"

    @property
    def warnings(self) -> list[str]:
        return self.result["warnings"] if self.result else []
