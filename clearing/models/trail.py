import json
from typing import Any

from django.db import models

from clearing.models import guards


class ExactDecoder(json.JSONDecoder):
    """PostgreSQL writes amounts as JSON numbers, which must not come back as floats."""

    def __init__(self, **options: Any) -> None:
        super().__init__(parse_float=str, **options)


class ChangeQuerySet(models.QuerySet["Change"]):
    def of(self, record: models.Model) -> "ChangeQuerySet":
        return self.filter(table=record._meta.db_table, row=str(record.pk))


class Change(models.Model):
    """One change of one row, written by a trigger, so that no door can miss it."""

    at = models.DateTimeField("when")
    actor = models.TextField("who")
    door = models.TextField("by way of")
    action = models.TextField()
    reason = models.TextField("why", blank=True)
    table = models.TextField()
    row = models.TextField()
    before = models.JSONField(null=True, decoder=ExactDecoder)
    after = models.JSONField(null=True, decoder=ExactDecoder)

    objects = ChangeQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["table", "row"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"Change {self.pk}"

    def differences(self) -> list[tuple[str, Any, Any]]:
        before, after = self.before or {}, self.after or {}
        return [(name, before.get(name), after.get(name)) for name in sorted(before.keys() | after.keys())]
