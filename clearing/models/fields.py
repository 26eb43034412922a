from decimal import Decimal
from typing import Any

from django.db import models


def amount_field(**options: Any) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(max_digits=20, decimal_places=2, **options)


def exact_field(label: str | None = None, **options: Any) -> "models.DecimalField[Decimal, Decimal]":
    """Wide enough for any number that the reader accepts, so that nothing is rounded on the way in."""
    return models.DecimalField(label, max_digits=33, decimal_places=20, **options)
