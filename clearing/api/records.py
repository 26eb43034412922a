from typing import Any

import django_filters
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer, by_code, code_of
from clearing.models import Affiliation, MarginAccount, Member, Service
from clearing.operations.records import save_record
from clearing.operations.standing.dating import dated_changes


class RecordSerializer(ReasonSerializer, serializers.ModelSerializer):
    def get_unique_together_validators(self) -> list[Any]:
        return []  # The operation checks, under its lock.

    def get_uniqueness_extra_kwargs(self, *args: Any) -> tuple[dict, dict]:
        return {}, {}


class DatedSerializer(RecordSerializer):
    applies_from = serializers.DateField(
        required=False,
        allow_null=True,
        write_only=True,
        help_text="Earlier days stay as they were. Without it, a change corrects the past.",
    )


class DatedChangesField(serializers.ListField):
    """Its queryset should prefetch `dated_values`."""

    child = serializers.CharField()

    def __init__(self) -> None:
        super().__init__(source="*", read_only=True, help_text="A line for each field that changes on a date.")

    def to_representation(self, value: Any) -> list[str]:
        return dated_changes(value)


class ServiceSerializer(RecordSerializer):
    class Meta:
        model = Service
        fields = ("code", "name", "go_live", "closing_days", "reason")
        read_only_fields = ("code", "name")


class MemberSerializer(RecordSerializer):
    class Meta:
        model = Member
        fields = ("code", "name", "country", "lei", "email", "phone", "special", "default_date", "reason")


class AffiliationSerializer(DatedSerializer):
    member = by_code(Member)

    class Meta:
        model = Affiliation
        fields = ("id", "member", "group", "since", "applies_from", "reason")


class AccountSerializer(DatedSerializer):
    member = by_code(Member)
    service = by_code(Service)
    collateral_account = code_of("collateral_account")
    dated_changes = DatedChangesField()

    class Meta:
        model = MarginAccount
        fields = (
            *("code", "member", "service", "kind", "market", "opened", "closed", "collateral_account"),
            *("dated_changes", "applies_from", "reason"),
        )


class EditableRecords(Endpoint):
    lookup_field, lookup_value_regex = "code", r"[^/\x00]+"
    serializer_class: Any

    def partial_update(self, request: Request, **_: Any) -> Response:
        """Change the fields given. Needs a reason."""
        record = self.get_object()
        return self._save(record.pk, self.body(self.serializer_class, instance=record, partial=True), 200)

    def _save(self, pk: int | None, values: dict[str, Any], status: int) -> Response:
        reason = values.pop("reason", "")
        return self.answer(save_record(self.actor, self.serializer_class.Meta.model, pk, values, reason), status)


class Records(EditableRecords):
    def create(self, request: Request) -> Response:
        return self._save(None, self.body(self.serializer_class), 201)


class Services(EditableRecords):
    """The services and their calendars."""

    queryset = Service.objects.all()
    serializer_class = ServiceSerializer


class Members(Records):
    """Clearing members."""

    queryset = Member.objects.all()
    serializer_class = MemberSerializer


class AffiliationFilter(django_filters.FilterSet):
    member = django_filters.CharFilter("member__code")
    group = django_filters.CharFilter()


class Affiliations(Records):
    """Which group a member is in, from a date."""

    lookup_field, lookup_value_regex = "pk", Endpoint.lookup_value_regex
    queryset = Affiliation.objects.select_related("member")
    serializer_class = AffiliationSerializer
    filterset_class = AffiliationFilter


class AccountFilter(django_filters.FilterSet):
    service = django_filters.CharFilter("service__code")
    member = django_filters.CharFilter("member__code")


class Accounts(Records):
    """Margin accounts."""

    queryset = MarginAccount.objects.select_related("member", "service", "collateral_account").prefetch_related(
        "dated_values"
    )
    serializer_class = AccountSerializer
    filterset_class = AccountFilter
