from django.db import models


class Heartbeat(models.Model):
    """When beat, or any worker, last showed that it was alive."""

    process = models.TextField(primary_key=True)
    at = models.DateTimeField(help_text="By PostgreSQL's clock, since the processes may be on several machines.")

    def __str__(self) -> str:
        return f"Heartbeat of {self.process}"
