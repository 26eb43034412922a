from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer, by_code, code_of, username, verb
from clearing.models import Notice, Service
from clearing.operations import notices


class ParameterChangeSerializer(serializers.Serializer):
    parameter = serializers.CharField()
    before = serializers.JSONField(allow_null=True)
    after = serializers.JSONField()


class NoticeSerializer(serializers.ModelSerializer):
    service = code_of("service")
    reviewed_by = username()
    approved_by = username()
    changes = serializers.SerializerMethodField()

    class Meta:
        model = Notice
        fields = (
            *("id", "service", "reference", "title", "effective_date", "parameters", "changes", "state", "version"),
            *("published", "reviewed_by", "reviewed_at", "approved_by", "approved_at"),
        )

    @extend_schema_field(ParameterChangeSerializer(many=True))
    def get_changes(self, notice: Notice) -> list[dict[str, Any]]:
        return [
            {
                "parameter": f"{change.section}.{change.parameter.name}",
                "before": change.before.value if change.before else None,
                "after": change.after,
            }
            for change in notices.changes_made(notice)
        ]


class TermsSerializer(ReasonSerializer):
    service = by_code(Service)
    reference = serializers.CharField(max_length=64)
    title = serializers.CharField(max_length=200)
    effective_date = serializers.DateField()
    parameters = serializers.DictField(child=serializers.DictField(), help_text='Such as {"fund": {"cap": "none"}}.')


class VersionSerializer(ReasonSerializer):
    version = serializers.IntegerField()


class NoticeFilter(django_filters.FilterSet):
    service = django_filters.CharFilter("service__code")

    class Meta:
        model = Notice
        fields = ("state", "reference")


class Notices(Endpoint):
    """Notices carry parameters. One person proposes, another approves, and then it is frozen."""

    queryset = Notice.objects.select_related("service", "reviewed_by", "approved_by")
    serializer_class = NoticeSerializer
    filterset_class = NoticeFilter

    @extend_schema(request=TermsSerializer, responses={201: NoticeSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(notices.propose_notice(self.actor, **self.body(TermsSerializer)), 201)

    @extend_schema(request=TermsSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change a notice that is not yet approved. Needs a reason."""
        changes = self.body(TermsSerializer, partial=True)
        reason = changes.pop("reason", "")
        return self.answer(notices.change_notice(self.actor, self.get_object().pk, changes, reason))

    @verb(VersionSerializer, NoticeSerializer)
    def approve(self, notice: Notice, version: int, reason: str) -> Notice:
        """`version` is the one that you saw."""
        return notices.approve_notice(self.actor, notice.pk, version, reason)

    @verb(ReasonSerializer, NoticeSerializer)
    def reject(self, notice: Notice, reason: str) -> Notice:
        """Needs a reason."""
        return notices.reject_notice(self.actor, notice.pk, reason)
