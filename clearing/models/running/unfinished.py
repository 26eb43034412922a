"""Runs on their way: those that a person is waiting for, and the parts of large ones."""

from django.db import models
from django.db.models import Q

from clearing import clock, registry
from clearing.errors import Fault, Refused
from clearing.models.running.runs import Run
from clearing.models.services import Service
from clearing.models.users import User


class Slot(models.Model):
    """Which run is meant."""

    job = models.CharField(max_length=32, choices=registry.job_choices)
    service = models.ForeignKey(Service, models.PROTECT, related_name="+")
    date = models.DateField()
    time = models.TimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(Run(job=self.job, service=self.service, date=self.date, time=self.time))


def slot_of(record: Run | Slot) -> Q:
    return Q(job=record.job, service=record.service_id, date=record.date, time=record.time)


class RunRequestQuerySet(models.QuerySet["RunRequest"]):
    def unfinished(self) -> "RunRequestQuerySet":
        return self.filter(run=None, refusal="")


class RunRequest(Slot):
    """A run that a person started from a page. It ends with the run, or with why there is none."""

    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="+")
    refusal = models.TextField(blank=True)
    faults = models.JSONField(default=list, blank=True)

    objects = RunRequestQuerySet.as_manager()

    @property
    def refused(self) -> Refused | None:
        return Refused(self.refusal, [Fault(**each) for each in self.faults]) if self.refusal else None


class Split(Slot):
    """What a large run will record, so that its parts can be worked ahead of it. Losing one only costs time."""

    basis = models.JSONField()
    standing = models.JSONField()
    last_load = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["job", "service", "date", "time"], nulls_distinct=False, name="one_split")
        ]

    def as_run(self) -> Run:
        recorded = {"basis": self.basis, "standing": self.standing, "last_load": self.last_load}
        return Run(job=self.job, service=self.service, date=self.date, time=self.time, **recorded)


class Part(models.Model):
    split = models.ForeignKey(Split, models.CASCADE, related_name="parts")
    accounts = models.JSONField()
    outcome = models.BinaryField(null=True)

    def __str__(self) -> str:
        return f"Part {self.pk}"
