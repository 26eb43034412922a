"""Reading back what was loaded: securities, and every version of each dated figure."""

from decimal import Decimal
from typing import Any

import django_filters
from django.db import models
from rest_framework import serializers

from clearing.api.base import Endpoint, IdFilter
from clearing.api.records import DatedChangesField
from clearing.models import Security
from clearing.models.columns import plain_columns
from clearing.rules.money import plain


class ExactField(serializers.DecimalField):
    def to_representation(self, value: Decimal) -> str:
        return plain(value)


class ExactSerializer(serializers.ModelSerializer):
    serializer_field_mapping = {**serializers.ModelSerializer.serializer_field_mapping, models.DecimalField: ExactField}


class SecuritySerializer(ExactSerializer):
    dated_changes = DatedChangesField()

    class Meta:
        model = Security
        exclude = ("id",)


class Securities(Endpoint):
    """Securities' terms. The `securities` feed changes them."""

    lookup_field, lookup_value_regex = "isin", "[A-Z0-9]{12}"
    queryset = Security.objects.prefetch_related("dated_values")
    serializer_class = SecuritySerializer
    filterset_fields = ("type", "currency", "country")


def figures_of(model: type[models.Model], hidden: tuple[str, ...] = (), **further: serializers.Field) -> type[Endpoint]:
    """The collection of one kind of loaded row. `further` has the fields that are not plain columns."""
    paths = {name: path for name, path in plain_columns(model).items() if name not in hidden}
    codes = {name: path for name, path in paths.items() if path != name}
    fields = {
        name: serializers.CharField(source=path.replace("__", "."), read_only=True) for name, path in codes.items()
    }
    filters: dict[str, Any] = {name: django_filters.CharFilter(path) for name, path in codes.items()} | {
        "date": django_filters.DateFilter(),
        "load": IdFilter(),
        "current": django_filters.BooleanFilter("superseded_by", "isnull"),
    }
    meta = type("Meta", (), {"model": model, "fields": (*paths, *further)})
    return type(
        f"{model.__name__}Figures",
        (Endpoint,),
        {
            "__doc__": f"Loaded {model._meta.verbose_name_plural}. `current=true` leaves out those corrected since.",
            "queryset": model._default_manager.select_related(*codes, *hidden),
            "serializer_class": type(
                f"{model.__name__}Serializer", (ExactSerializer,), {"Meta": meta, **fields, **further}
            ),
            "filterset_class": type(f"{model.__name__}Filter", (django_filters.FilterSet,), filters),
        },
    )
