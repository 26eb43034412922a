from functools import cached_property
from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from clearing.api.base import Endpoint, IdsSerializer, ReasonSerializer, amount, code_of, username, verb
from clearing.models import CollateralAccount, Hold
from clearing.operations.holds import causes, lift_holds


def _code() -> serializers.SlugRelatedField:
    return serializers.SlugRelatedField(slug_field="code", read_only=True, allow_null=True)


class HoldSerializer(serializers.ModelSerializer):
    member = _code()
    service = _code()
    accounts = serializers.SerializerMethodField(help_text="Every collateral account under it.")
    remedy = serializers.CharField(read_only=True)
    liftable = serializers.SerializerMethodField()
    lifted_by = username()

    class Meta:
        model = Hold
        fields = (
            *("id", "cause", "state", "summary", "before", "after", "accounts", "member", "service", "remedy"),
            *("liftable", "raised_at", "ended_at", "lifted_by", "reason"),
        )

    @cached_property
    def _every_account(self) -> list[CollateralAccount]:
        return list(CollateralAccount.objects.order_by("code"))

    def get_accounts(self, hold: Hold) -> list[str]:
        return [each.code for each in self._every_account if hold.covers(each)]

    def get_liftable(self, hold: Hold) -> bool:
        return causes[hold.cause].liftable


class AsRunSerializer(serializers.Serializer):
    run = serializers.IntegerField(source="run.pk")
    date = serializers.DateField(source="run.date")
    time = serializers.TimeField(source="run.time", allow_null=True)
    requirement = amount(allow_null=True)
    cover = amount(allow_null=True)


class DecisionSerializer(serializers.Serializer):
    account = code_of("account")
    requirement = amount(allow_null=True)
    cover_before = amount()
    cover_after = amount()
    requirement_move = amount(allow_null=True, help_text="Since the last close.")
    cover_move = amount(allow_null=True)
    history = AsRunSerializer(many=True)
    holds = HoldSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


@extend_schema_field(DecisionSerializer(allow_null=True))
class PayoutField(serializers.ReadOnlyField):
    """What the approver of one record is deciding. Null if nothing waits to leave, and for a member's token."""

    def __init__(self, decide: Any) -> None:
        super().__init__(source="*", allow_null=True)
        self._decide = decide

    def to_representation(self, record: Any) -> Any:
        decisions = [] if self.context["view"].member_id else self._decide([record])
        return DecisionSerializer(decisions[0]).data if decisions else None


class HoldFilter(django_filters.FilterSet):
    account = django_filters.CharFilter("code", method="covering")
    member = django_filters.CharFilter("member__code", method="covering")
    service = django_filters.CharFilter("service__code", method="covering")

    class Meta:
        model = Hold
        fields = ("state", "cause")

    def covering(self, holds: Any, name: str, code: str) -> Any:
        return holds.covering(CollateralAccount.objects.filter(**{name: code}))


class Holds(Endpoint):
    """Doubts. While one is open, nothing leaves the collateral accounts under it."""

    queryset = Hold.objects.select_related("member", "service", "lifted_by")
    serializer_class = HoldSerializer
    filterset_class = HoldFilter

    @verb(ReasonSerializer, HoldSerializer)
    def lift(self, hold: Hold, reason: str) -> Hold:
        """Needs a reason, and an approver who had no hand in the cause."""
        return lift_holds(self.actor, [hold.pk], reason)[0]

    @verb(IdsSerializer, HoldSerializer, many="lift")
    def lift_many(self, ids: list[int], reason: str) -> list[Hold]:
        """All of them, or none."""
        return lift_holds(self.actor, ids, reason)
