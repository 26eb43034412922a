from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import F, Q, Sum

from clearing import clock, registry
from clearing.models import guards
from clearing.models.loading.loads import Load
from clearing.models.notices import Notice
from clearing.models.services import Service
from clearing.rules.collateral import Quotes
from clearing.rules.record import Record, quotes_of


class RunQuerySet(models.QuerySet["Run"]):
    def results(self, service: Service, *jobs: str) -> "RunQuerySet":
        """The results that stand, newest first. A day's close comes after its sessions."""
        done = self.filter(service=service, job__in=jobs, state=Run.State.DONE)
        return done.order_by("-date", F("time").desc(nulls_first=True))

    def in_brief(self) -> "RunQuerySet":
        """Without the large columns."""
        return self.defer("basis", "standing", "result")


class Run(models.Model):
    class State(models.TextChoices):
        DONE = "done"
        BLOCKED = "blocked"
        SUPERSEDED = "superseded"

    job = models.CharField(max_length=32, choices=registry.job_choices)
    service = models.ForeignKey(Service, models.PROTECT, related_name="runs")
    date = models.DateField()
    time = models.TimeField(null=True, blank=True, help_text="An intraday session's, in Paris.")
    state = models.CharField(max_length=12, choices=State)
    run_at = models.DateTimeField(default=clock.now)
    run_by = models.TextField()
    # These three are all that is needed to work the result again.
    basis = models.JSONField()
    standing = models.JSONField(default=dict, blank=True)
    last_load = models.BigIntegerField()
    loads = models.ManyToManyField(Load, related_name="runs")
    notices = models.ManyToManyField(Notice, related_name="runs")
    result = models.JSONField(null=True, blank=True)
    missing = models.JSONField(default=list, blank=True, help_text="What blocks it, or some of its accounts.")
    withheld = models.JSONField(default=list, blank=True)

    by_products: Any = None  # What a job hands from working a run to storing its inputs. It is not saved.
    parts: list[bytes] | None = None  # What other processes worked for a large run. Nor is this.
    inherited: dict[tuple[int, str], Any] = {}  # While it drafts: calls that it may keep, by account and kind.

    objects = RunQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["job", "service", "date", "time", "state"],
                condition=~Q(state="superseded"),
                nulls_distinct=False,
                name="one_live_run",
            )
        ]
        triggers = [
            guards.audited("basis", "standing", "result"),
            guards.never_deleted(),
            guards.frozen("result_is_frozen", "true", "state", "withheld"),
            guards.frozen("superseded_for_good", "OLD.state = 'superseded'"),
        ]

    def __str__(self) -> str:
        return f"{self.get_job_display()}, {self.service}, {self.date}" + (f" {self.time:%H:%M}" if self.time else "")

    @property
    def record(self) -> Record:
        return Record(self.job, self.service.code, self.date, self.time, self.basis, self.standing)

    @cached_property
    def quotes(self) -> Quotes:
        """What it valued collateral at."""
        return quotes_of(self.basis, self.standing)

    def versions(self) -> "RunQuerySet":
        """Every run of this job for this service, date and time."""
        return Run.objects.filter(job=self.job, service=self.service_id, date=self.date, time=self.time)

    @cached_property
    def adjustments(self) -> dict[int, Decimal]:
        """What staff added to the issued calls of all its versions, by collateral account."""
        issued = self.versions().filter(calls__state__in=["issued", "settled"]).values_list("calls__account")
        return dict(issued.annotate(total=Sum(F("calls__amount") - F("calls__calculated_amount"))))

    @property
    def warnings(self) -> list[str]:
        return self.result["warnings"] if self.result else []
