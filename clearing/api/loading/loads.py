from contextlib import suppress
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
from clearing.models import Load
from clearing.models.loading.mappings import Mapping
from clearing.operations.loading.loads import Receipt, load_files, load_rows
from clearing.operations.loading.mappings import save_mapping, stated_for
from clearing.reading.files.encodings import code_page
from clearing.reading.files.sources import Source, from_upload
from clearing.reading.notation.dates import ORDERS
from clearing.reading.notation.numbers import MARKS
from clearing.reading.stated import ColumnMap


class LoadSerializer(serializers.ModelSerializer):
    id = serializers.IntegerField(allow_null=True, read_only=True, help_text="Null if the file changed nothing.")
    notes = serializers.ListField(child=serializers.CharField(), read_only=True)
    warnings = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = Load
        fields = (
            *("id", "feed", "file", "checksum", "rows", "added", "corrected", "withdrawn", "confirmed"),
            *("first_date", "last_date", "notes", "warnings", "reason", "loaded_by", "loaded_at"),
        )


class ReceiptSerializer(serializers.Serializer):
    loads = LoadSerializer(many=True)
    passed_over = serializers.ListField(child=serializers.CharField(), help_text="What came in a zip, and is no feed.")


class FormatsSerializer(ReasonSerializer):
    decimal = serializers.ChoiceField(
        list(MARKS), default="", allow_blank=True, help_text="The decimal mark, if the cells cannot show it: 1.000."
    )
    dates = serializers.ChoiceField(
        ORDERS, default="", allow_blank=True, help_text="The order, if the cells cannot show it: 03/04/2026."
    )
    encoding = serializers.CharField(default="", allow_blank=True, help_text="Of text files, such as windows-1250.")


class OptionsSerializer(FormatsSerializer):
    replace = serializers.BooleanField(default=False)
    source: Any = serializers.CharField(default="", allow_blank=True, help_text="Use the mappings saved for it.")


class RowsSerializer(OptionsSerializer):
    feed = serializers.CharField(default=None, help_text="Found from the rows' keys if it is left out.")
    rows = serializers.ListField(child=serializers.DictField(), allow_empty=False)


class FilesSerializer(OptionsSerializer):
    file = serializers.ListField(child=serializers.FileField(), allow_empty=False)


_FILE_TYPES = (
    *("text/tab-separated-values", "application/zip", "application/gzip", "application/octet-stream"),
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
)
_FILE_PARSERS = [type("FileParser", (CSVParser,), {"media_type": media_type}) for media_type in _FILE_TYPES]
_WITH_A_FILE = "When the body is one file."


class Loads(Endpoint):
    """Files and rows that were stored."""

    queryset = Load.objects.all()
    serializer_class = LoadSerializer
    filterset_fields = ("feed", "checksum")
    parser_classes = (ExactJSONParser, MultiPartParser, CSVParser, XMLParser, *_FILE_PARSERS)

    @extend_schema(
        request={
            "application/json": RowsSerializer,
            "multipart/form-data": FilesSerializer,
            **dict.fromkeys(("text/csv", "application/xml", *_FILE_TYPES), OpenApiTypes.BINARY),
        },
        parameters=[
            OpenApiParameter("reason", str, description=_WITH_A_FILE),
            OpenApiParameter("replace", bool, description=_WITH_A_FILE),
            OpenApiParameter("decimal", str, enum=list(MARKS), description=_WITH_A_FILE),
            OpenApiParameter("dates", str, enum=ORDERS, description=_WITH_A_FILE),
            OpenApiParameter("encoding", str, description=_WITH_A_FILE),
            OpenApiParameter("source", str, description=_WITH_A_FILE),
        ],
        responses={200: ReceiptSerializer, 201: ReceiptSerializer},
    )
    def create(self, request: Request) -> Response:
        """Store JSON rows, uploaded files or a file as the body: all of it, or none. 200 means that nothing was new."""
        receipt = self._load(request.data)
        return Response(ReceiptSerializer(receipt).data, 201 if any(load.pk for load in receipt.loads) else 200)

    def _load(self, data: Any) -> Receipt:
        if isinstance(data, bytes):
            options = OptionsSerializer(data={"encoding": self._charset()} | self.request.query_params.dict())
            options.is_valid(raise_exception=True)
            return load_files(self.actor, [Source("body", data)], **_options(dict(options.validated_data)))
        if self.request.query_params:
            raise Invalid("With JSON rows or uploaded files, put the options in the body.")
        if self.request.content_type.startswith("multipart/"):
            body = _options(self.body(FilesSerializer))
            return load_files(self.actor, [from_upload(file) for file in body.pop("file")], **body)
        return load_rows(self.actor, **_options(self.body(RowsSerializer)))

    def _charset(self) -> str:
        """From Content-Type. Many clients call any text UTF-8 or Latin-1, so those are left to the reader."""
        with suppress(ValueError):
            charset = (self.request.content_params or {}).get("charset", "")
            return "" if code_page(charset).startswith(("utf", "cp1252")) else charset
        return ""


def _options(body: dict[str, Any]) -> dict[str, Any]:
    stated = stated_for(body.pop("source"), body.pop("decimal"), body.pop("dates"), body.pop("encoding"))
    return body | {"stated": stated}


class MappingSerializer(FormatsSerializer):
    id = serializers.IntegerField(read_only=True)
    source: Any = serializers.CharField(max_length=64)
    feed = serializers.CharField(max_length=40)
    columns = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        default=dict,
        help_text="The feed's column for each heading that has another name. A blank one ignores the heading.",
    )
    no_figure = serializers.CharField(
        default="", allow_blank=True, help_text="What a cell shows where there is none; `blank` for an empty one."
    )
    constants = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        default=dict,
        help_text="The value of each column that files lack.",
    )
    only = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        default=dict,
        help_text="By heading, what a row must have to be read. * stands for any characters.",
    )
    sheet = serializers.CharField(default="", allow_blank=True, help_text="The sheet of a workbook that is read.")
    files = serializers.CharField(default="", allow_blank=True, help_text="It is only for files so named: *10-Year*.")
    dates_across = serializers.CharField(
        default="", allow_blank=True, help_text="If the headings are dates, the column that their figures are."
    )


class Mappings(Endpoint):
    """How each source names a feed's columns, and writes its numbers and dates."""

    queryset = Mapping.objects.all()
    serializer_class = MappingSerializer
    filterset_fields = ("source", "feed")

    def create(self, request: Request) -> Response:
        """Save a mapping, in place of the source's earlier one for that feed and those files."""
        body = self.body(MappingSerializer)
        source, reason = body.pop("source"), body.pop("reason")
        return self.answer(save_mapping(self.actor, source, ColumnMap(**body), reason), 201)
