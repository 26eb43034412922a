from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from clearing.api.base import Endpoint, ReasonSerializer, amount, an_id, code_of, verb
from clearing.api.settling.ledger import EntrySerializer
from clearing.errors import MissingData
from clearing.models import CollateralAccount, Entry
from clearing.operations.reporting.member_figures import disclosed
from clearing.operations.settling import collateral
from clearing.operations.valuing import payouts
from clearing.operations.valuing.holdings import CurrentQuotes, holdings_of, with_standing
from clearing.rules.collateral import value


class CollateralAccountSerializer(serializers.ModelSerializer):
    member = code_of("member")
    service = code_of("service")
    held = amount(source="standing.held", read_only=True, help_text="In euro, after haircuts.")
    open_calls = amount(source="standing.open_calls", read_only=True)
    pending_repayments = amount(source="standing.pending_repayments", read_only=True)
    flags = serializers.ListField(child=serializers.CharField(), source="standing.flags", read_only=True)

    class Meta:
        model = CollateralAccount
        fields: tuple[str, ...] = (
            *("id", "code", "member", "service", "purpose", "held", "open_calls", "pending_repayments", "flags"),
        )


class HoldingSerializer(serializers.Serializer):
    asset = serializers.CharField()
    quantity = amount()
    cover = amount()


class ExcessSerializer(serializers.Serializer):
    requirement = amount()
    reserved = amount()
    amount = amount()


class HoldingsSerializer(CollateralAccountSerializer):
    holdings = serializers.SerializerMethodField()
    excess = serializers.SerializerMethodField(help_text="Null if it is not known, or goes back only by a call.")

    class Meta(CollateralAccountSerializer.Meta):
        fields = (*CollateralAccountSerializer.Meta.fields, "holdings", "excess")

    @extend_schema_field(HoldingSerializer(many=True))
    def get_holdings(self, account: CollateralAccount) -> Any:
        return HoldingSerializer(value(holdings_of(account).assets, CurrentQuotes().of(account)).lines, many=True).data

    @extend_schema_field(ExcessSerializer(allow_null=True))
    def get_excess(self, account: CollateralAccount) -> Any:
        try:
            for_member = self.context["view"].member_id
            excess = disclosed([account])[account.pk].excess if for_member else payouts.Excesses().of(account)
        except MissingData:
            return None
        return excess and ExcessSerializer(excess).data


class MovementSerializer(ReasonSerializer):
    asset = serializers.CharField(help_text="A currency or an ISIN.")
    quantity = amount()


class DepositSerializer(MovementSerializer):
    call = an_id(default=None)


class SubstitutionSerializer(MovementSerializer):
    out_asset = serializers.CharField()
    out_quantity = amount()


class CollateralAccountFilter(django_filters.FilterSet):
    service = django_filters.CharFilter("service__code")
    member = django_filters.CharFilter("member__code")

    class Meta:
        model = CollateralAccount
        fields = ("code", "purpose")


class CollateralAccounts(Endpoint):
    """What each member holds, valued at today's stored prices."""

    queryset = CollateralAccount.objects.select_related("member", "service")
    filterset_class = CollateralAccountFilter
    for_members = ("list", "retrieve")

    def get_queryset(self) -> Any:
        return super().get_queryset().known_to_members() if self.member_id else super().get_queryset()

    def get_serializer_class(self) -> type[CollateralAccountSerializer]:
        return CollateralAccountSerializer if self.action == "list" else HoldingsSerializer

    def get_object(self) -> Any:
        return with_standing([super().get_object()])[0]

    def paginate_queryset(self, queryset: Any) -> Any:
        return with_standing(super().paginate_queryset(queryset) or [])

    @verb(DepositSerializer, EntrySerializer, status=201)
    def deposit(self, account: CollateralAccount, call: int | None, **movement: Any) -> Entry:
        """With `call`, its worth after haircut is set against that open call."""
        return collateral.deposit(self.actor, account.pk, call_id=call, **movement)

    @verb(MovementSerializer, EntrySerializer, status=201)
    def withdraw(self, account: CollateralAccount, **movement: Any) -> Entry:
        """Reserves the quantity. Approving the entry releases it."""
        return collateral.withdraw(self.actor, account.pk, **movement)

    @verb(SubstitutionSerializer, EntrySerializer, status=201)
    def substitute(self, account: CollateralAccount, **movements: Any) -> Entry:
        """Answers with the withdrawal. Its `follows` is the deposit, which must be approved first."""
        return collateral.substitute(self.actor, account.pk, **movements)[1]
