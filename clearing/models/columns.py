"""A table's columns as people and other systems get them: links by their codes, and no secrets."""

from typing import Any

from django.db import models

SECRETS = ("password", "digest", "secret")


def plain_columns(model: type[models.Model]) -> dict[str, str]:
    """Each column's name, and its path for `values_list`."""
    hidden = (models.BinaryField, models.JSONField)
    fields = [each for each in model._meta.concrete_fields if each.name not in SECRETS and not isinstance(each, hidden)]
    return {field.name: _path(field) for field in fields}


def _path(field: Any) -> str:
    names = (
        {each.name for each in field.related_model._meta.concrete_fields if each.unique} if field.is_relation else ()
    )
    code = next((name for name in ("code", "isin", "username", "reference") if name in names), None)
    return f"{field.name}__{code}" if code else field.name
