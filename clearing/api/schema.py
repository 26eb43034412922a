"""What the OpenAPI schema cannot find out by itself."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerFieldExtension
from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers

from clearing.api import idempotency

_KEY = {
    "name": idempotency.HEADER,
    "in": "header",
    "description": "Your own id for this write. The same again gets the first answer; a changed repeat is refused.",
    "schema": {"type": "string", "pattern": f"^{idempotency.KEY}$"},
}


class FaultSerializer(serializers.Serializer):
    message = serializers.CharField()
    file = serializers.CharField(allow_null=True)
    line = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_null=True)


class ErrorDetailSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    faults = FaultSerializer(many=True)


class ErrorSerializer(serializers.Serializer):
    error = ErrorDetailSerializer()


class BearerTokenScheme(OpenApiAuthenticationExtension):
    target_class = "clearing.api.access.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ClockTime(OpenApiSerializerFieldExtension):
    """OpenAPI's own `time` must carry an offset."""

    target_class = "rest_framework.fields.TimeField"

    def map_serializer_field(self, auto_schema: AutoSchema, direction: str) -> dict[str, str]:
        return {
            "type": "string",
            "pattern": "^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?$",
            "description": "In Paris.",
        }


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **options: Any) -> Any:
        operation = super().get_operation(*args, **options)
        if operation:
            error = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer, "response").ref}}
            operation["responses"]["4XX"] = {"description": "Refused; nothing was stored.", "content": error}
            if self.method in ("POST", "PATCH"):
                operation.setdefault("parameters", []).append(_KEY)
        return operation
