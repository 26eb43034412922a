"""The product's Celery app, on which a few rows make a large book. A worker logs each part, and can be held in one."""

import os
import time
from pathlib import Path

import django

from covertwo.celery import app  # noqa: F401

django.setup()

from margins.operations import margin_job  # noqa: E402
from margins.rules import run_parts  # noqa: E402

FOLDER = Path(os.environ["COVERTWO_HOME"])
run_parts.ROWS_IN_A_PART = 2
_outcome_of = margin_job.outcome_of


def _held_at_the_gate(*arguments, **options):
    with (FOLDER / "parts").open("a") as log:
        log.write(f"{os.getpid()}\n")
    while (FOLDER / "gate").exists():
        time.sleep(0.02)
    return _outcome_of(*arguments, **options)


margin_job.outcome_of = _held_at_the_gate
