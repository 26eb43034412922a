from django.db import models

from clearing import clock, registry
from clearing.models import guards
from clearing.models.users import User


class Mapping(models.Model):
    """How one source writes one feed: its names for the columns, and its formats."""

    source = models.CharField(max_length=64)
    feed = models.CharField(max_length=40, choices=registry.feed_choices)
    columns = models.JSONField(default=dict, blank=True, help_text="The feed's column by heading; blank ignores one.")
    no_figure = models.CharField(max_length=20, blank=True, help_text="What a cell shows where there is none.")
    decimal = models.CharField(max_length=8, blank=True)
    dates = models.CharField(max_length=12, blank=True)
    encoding = models.CharField(max_length=40, blank=True)
    constants = models.JSONField(default=dict, blank=True, help_text="Of columns that the files lack.")
    only = models.JSONField(default=dict, blank=True, help_text="By heading, what a row must have.")
    sheet = models.CharField(max_length=100, blank=True)
    files = models.CharField(max_length=200, blank=True, help_text="The pattern of the files' names.")
    dates_across = models.CharField(max_length=40, blank=True)

    class Meta:
        verbose_name = "column mapping"
        constraints = [
            models.UniqueConstraint(fields=["source", "feed", "files"], name="one_mapping_for_a_sources_files")
        ]
        triggers = [guards.audited()]

    def __str__(self) -> str:
        return f"{self.source}: {self.feed}" + f" in {self.files}" * bool(self.files)


class HeldFile(models.Model):
    """An uploaded file while its preview is looked at. Nothing else reads it."""

    upload = models.UUIDField(db_index=True)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    name = models.TextField()
    content = models.BinaryField()
    held_at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.name
