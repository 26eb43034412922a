from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer
from clearing.api.parsers import CSVParser, ExactJSONParser, XMLParser
from clearing.errors import Invalid
from clearing.feeds.sources import Source, from_upload
from clearing.models import Load
from clearing.operations.loads import Receipt, load_files, load_rows


class LoadSerializer(serializers.ModelSerializer):
    id = serializers.IntegerField(allow_null=True, read_only=True, help_text="Null if the file changed nothing.")
    notes = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = Load
        fields = (
            *("id", "feed", "file", "checksum", "rows", "added", "corrected", "withdrawn", "confirmed"),
            *("first_date", "last_date", "notes", "reason", "loaded_by", "loaded_at"),
        )


class ReceiptSerializer(serializers.Serializer):
    loads = LoadSerializer(many=True)


class OptionsSerializer(ReasonSerializer):
    replace = serializers.BooleanField(default=False)


class RowsSerializer(OptionsSerializer):
    feed = serializers.CharField(default=None, help_text="Found from the rows' keys if it is left out.")
    rows = serializers.ListField(child=serializers.DictField(), allow_empty=False)


class FilesSerializer(OptionsSerializer):
    file = serializers.ListField(child=serializers.FileField(), allow_empty=False)


class Loads(Endpoint):
    """Files and rows that were stored."""

    queryset = Load.objects.all()
    serializer_class = LoadSerializer
    filterset_fields = ("feed", "checksum")
    parser_classes = (ExactJSONParser, MultiPartParser, CSVParser, XMLParser)

    @extend_schema(
        request={
            "application/json": RowsSerializer,
            "multipart/form-data": FilesSerializer,
            "text/csv": OpenApiTypes.BINARY,
            "application/xml": OpenApiTypes.BINARY,
        },
        parameters=[
            OpenApiParameter("reason", str, description="With a CSV or XML body."),
            OpenApiParameter("replace", bool, description="With a CSV or XML body."),
        ],
        responses={200: ReceiptSerializer, 201: ReceiptSerializer},
    )
    def create(self, request: Request) -> Response:
        """Store JSON rows, uploaded files or a CSV or XML body: all of it, or none. 200 means that nothing was new."""
        receipt = self._load(request.data)
        return Response(ReceiptSerializer(receipt).data, 201 if any(load.pk for load in receipt.loads) else 200)

    def _load(self, data: Any) -> Receipt:
        if isinstance(data, bytes):
            options = OptionsSerializer(data=self.request.query_params.dict())
            options.is_valid(raise_exception=True)
            return load_files(self.actor, [Source("body", data)], **options.validated_data)
        if self.request.query_params:
            raise Invalid("With JSON rows or uploaded files, put the options in the body.")
        if self.request.content_type.startswith("multipart/"):
            body = self.body(FilesSerializer)
            return load_files(self.actor, [from_upload(file) for file in body.pop("file")], **body)
        return load_rows(self.actor, **self.body(RowsSerializer))


ROUTES = {"loads": Loads}
