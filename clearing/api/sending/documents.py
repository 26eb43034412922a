import django_filters
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from clearing.api.base import AnyAccept, Endpoint, IdFilter, ReasonSerializer, by_code, code_of, verb
from clearing.downloads import download
from clearing.models import Document, Member
from clearing.models.sending.documents import MEDIA_TYPES
from clearing.operations.reporting.reports import publish_reports


class DocumentSerializer(serializers.ModelSerializer):
    member = code_of("member")
    call = serializers.IntegerField(source="message.call_id", read_only=True, allow_null=True)
    media_type = serializers.CharField(read_only=True)

    class Meta:
        model = Document
        fields = ("id", "member", "kind", "date", "call", "name", "media_type", "checksum", "created_at")


class PublishSerializer(ReasonSerializer):
    member = by_code(Member, default=None, help_text="Every member, if it is left out.")


class DocumentFilter(django_filters.FilterSet):
    member = django_filters.CharFilter("member__code")
    call = IdFilter("message__call")

    class Meta:
        model = Document
        fields = ("kind", "date")


class Documents(Endpoint):
    """Advices, treasury reports and ISO 20022 messages, as they were sent or published."""

    queryset = Document.objects.select_related("member", "message").defer("content")
    serializer_class = DocumentSerializer
    filterset_class = DocumentFilter
    for_members = ("list", "retrieve", "content")

    @extend_schema(responses={(200, each): OpenApiTypes.BINARY for each in MEDIA_TYPES.values()})
    @action(detail=True, filter_backends=[], content_negotiation_class=AnyAccept)
    def content(self, request: Request, pk: str) -> HttpResponse:
        """The file itself."""
        document = self.get_object()
        return download(document.name, document.content, document.media_type)

    @verb(PublishSerializer, DocumentSerializer, many="publish", status=201)
    def publish(self, member: Member | None, reason: str) -> list[Document]:
        """Publish the daily reports now, beside any earlier ones of the day."""
        return publish_reports(self.actor, [member] if member else [], reason)
