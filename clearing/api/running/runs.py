from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from clearing import registry
from clearing.api.base import AnyAccept, Endpoint, ReasonSerializer, by_code, code_of
from clearing.errors import MissingData
from clearing.models import Run, Service
from clearing.operations.running.evidence import export, file_name
from clearing.operations.running.runs import run_job, staleness


class RunSerializer(serializers.ModelSerializer):
    service = code_of("service")
    missing = serializers.ListField(child=serializers.CharField(), read_only=True)
    withheld = serializers.ListField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = Run
        fields: tuple[str, ...] = (
            "id",
            "job",
            "service",
            "date",
            "time",
            "state",
            "run_by",
            "run_at",
            "missing",
            "withheld",
        )


class RunResultSerializer(RunSerializer):
    stale = serializers.SerializerMethodField(help_text="The inputs that have changed since the run was made.")

    class Meta(RunSerializer.Meta):
        fields = (*RunSerializer.Meta.fields, "stale", "loads", "notices", "result")

    def get_stale(self, run: Run) -> list[str]:
        return staleness(run)


class StartSerializer(ReasonSerializer):
    job = serializers.ChoiceField(registry.job_choices())
    service = by_code(Service)
    date = serializers.DateField()
    time = serializers.TimeField(default=None, help_text="Which intraday session. Without it, an extra one now.")


class RunFilter(django_filters.FilterSet):
    service = django_filters.CharFilter("service__code")

    class Meta:
        model = Run
        fields = ("job", "state", "date")


class Runs(Endpoint):
    """Runs of jobs. One run's `result` is what `covertwo run --json` prints."""

    queryset = Run.objects.select_related("service")
    filterset_class = RunFilter
    commits_with_key = False  # Workers could not help inside one transaction, and a run is safe to repeat anyway.

    def get_queryset(self) -> QuerySet[Run]:
        runs = super().get_queryset()
        return runs.in_brief() if self.action == "list" else runs

    def get_serializer_class(self) -> type[RunSerializer]:
        return RunSerializer if self.action == "list" else RunResultSerializer

    @extend_schema(request=StartSerializer, responses={200: RunResultSerializer})
    def create(self, request: Request) -> Response:
        """Run a job now. With unchanged inputs the answer is the earlier run. A blocked run answers 409."""
        body = self.body(StartSerializer)
        run = run_job(self.actor, body["job"], body["service"], body["date"], body["time"], body["reason"])
        if run.state == Run.State.BLOCKED:
            raise MissingData(f"Run {run.pk} is blocked by missing data.", run.missing)
        return self.answer(run)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True, filter_backends=[], content_negotiation_class=AnyAccept)
    def evidence(self, request: Request, **_: Any) -> FileResponse:
        """The run's inputs, parameters, result and checksums, for `covertwo verify`. For staff and auditors only."""
        run = self.get_object()
        return FileResponse(export(self.actor, run), as_attachment=True, filename=file_name(run))
