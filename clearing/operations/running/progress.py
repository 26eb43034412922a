"""How far a run has got.

A run is one transaction, so nothing that it writes shows until it ends. Its connection's name shows at once.
"""

from enum import StrEnum

from django.db import connection

_PREFIX = "covertwo: "


class Stage(StrEnum):
    WAITING = "Waiting for its turn"
    WORKING = "Working the figures"
    DRAFTING = "Drafting calls"


def report(stage: Stage) -> None:
    """Until the next report, or the end of the transaction."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config('application_name', %s, true)", [f"{_PREFIX}{stage}"])


def stage_of(backend: int) -> Stage:
    with connection.cursor() as cursor:
        cursor.execute("SELECT application_name FROM pg_stat_activity WHERE pid = %s", [backend])
        found = cursor.fetchone()
    return next((stage for stage in Stage if found == (f"{_PREFIX}{stage}",)), Stage.WAITING)
