from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
from rest_framework import serializers

from clearing.api.base import (
    Endpoint,
    IdFilter,
    IdsSerializer,
    ReasonSerializer,
    Strict,
    amount,
    an_id,
    code_of,
    username,
    verb,
)
from clearing.api.holds import PayoutField
from clearing.api.settling.ledger import EntrySerializer
from clearing.errors import Invalid
from clearing.models import Call, Entry, Note
from clearing.operations.calling import calls, issuing, notes
from clearing.operations.calling.warnings import Warnings
from clearing.operations.settling import payments
from clearing.operations.valuing import decision
from clearing.rules.money import EUR

# What a member's token gets in place of the clearing house's own notes. A warning may name another member.
_FOR_STAFF: dict[str, Any] = {
    **dict.fromkeys(("run", "reviewed_by", "reviewed_at", "approved_by", "approved_at")),
    "warnings": [],
    "notes": [],
}


class NoteSerializer(serializers.ModelSerializer):
    by = username()

    class Meta:
        model = Note
        fields = ("kind", "text", "phone", "by", "at")


class CallSerializer(serializers.ModelSerializer):
    notes = NoteSerializer(many=True, read_only=True)
    warnings = serializers.SerializerMethodField(help_text="With one for each hold on its account.")
    member = code_of("account.member")
    service = code_of("account.service")
    account = code_of("account")
    currency = serializers.SerializerMethodField()
    outstanding = amount(read_only=True)
    overdue = serializers.BooleanField(source="is_overdue", read_only=True)
    reviewed_by = username()
    approved_by = username()

    class Meta:
        model = Call
        fields: tuple[str, ...] = (
            *("id", "reference", "kind", "state", "member", "service", "account", "run", "explanation", "currency"),
            *("requirement", "collected", "amount", "paid", "reduced", "outstanding", "overdue"),
            *("reviewed_by", "reviewed_at", "approved_by", "approved_at"),
            *("pre_advice_dates", "pre_advised_on", "issue_at", "issued_at", "due_at"),
            *("warnings", "disputed", "notes", "version"),
        )

    @cached_property
    def _warnings(self) -> Warnings:
        return Warnings()

    def get_warnings(self, call: Call) -> list[str]:
        return self._warnings.of(call)

    def get_currency(self, call: Call) -> str:
        return EUR

    def to_representation(self, call: Call) -> dict[str, Any]:
        shown = super().to_representation(call)
        return shown | _FOR_STAFF if getattr(self.context.get("view"), "member_id", None) else shown


class OneCallSerializer(CallSerializer):
    payout = PayoutField(decision.on_calls)

    class Meta(CallSerializer.Meta):
        fields = (*CallSerializer.Meta.fields, "payout")


class AmountSerializer(ReasonSerializer):
    amount = amount()


def _version() -> serializers.IntegerField:
    return serializers.IntegerField(default=None, help_text="The one that you saw. Any adjustment since is refused.")


class ApproveSerializer(AmountSerializer):
    version = _version()


class ReviewSerializer(ApproveSerializer):
    acknowledge_warnings = serializers.BooleanField(default=False)


class SeenSerializer(Strict):
    id = an_id()
    amount = amount()
    version = _version()


class ApproveManySerializer(ReasonSerializer):
    calls = SeenSerializer(many=True, allow_empty=False)


class ReviewManySerializer(ApproveManySerializer):
    acknowledge_warnings = serializers.BooleanField(default=False)


class PaymentSerializer(AmountSerializer):
    value_date = serializers.DateField()
    bank_reference = serializers.CharField(max_length=140)


class CallFilter(django_filters.FilterSet):
    service = django_filters.CharFilter("account__service__code")
    member = django_filters.CharFilter("account__member__code")
    account = django_filters.CharFilter("account__code")
    run = IdFilter()
    issued_since = django_filters.IsoDateTimeFilter("issued_at", "gte")
    overdue = django_filters.BooleanFilter(method="only_overdue")

    class Meta:
        model = Call
        fields = ("state", "kind", "run", "reference", "disputed")

    def only_overdue(self, calls: Any, name: str, wanted: bool) -> Any:
        return calls.overdue() if wanted else calls.exclude(pk__in=calls.overdue())


def _seen(listed: list[dict[str, Any]]) -> dict[str, Any]:
    seen = {each["id"]: each["amount"] for each in listed}
    if len(seen) != len(listed):
        raise Invalid("A call is listed twice.")
    return {"seen": seen, "versions": {each["id"]: each["version"] for each in listed}}


class Calls(Endpoint):
    """Calls of every kind. An amount below zero gives back: open calls are reduced, and the rest is repaid."""

    queryset = Call.objects.whole().prefetch_related("notes__by")
    filterset_class = CallFilter
    for_members, member_path = ("list", "retrieve"), "account__member"

    def get_serializer_class(self) -> type[CallSerializer]:
        return OneCallSerializer if self.action == "retrieve" else CallSerializer

    def get_queryset(self) -> Any:
        found = super().get_queryset()
        return found.exclude(issued_at=None) if self.member_id else found

    @verb(ReviewSerializer, CallSerializer)
    def review(self, call: Call, amount: Decimal, version: int | None, acknowledge_warnings: bool, reason: str) -> Call:
        """`amount` is the one that you saw."""
        return calls.review_calls(self.actor, {call.pk: amount}, acknowledge_warnings, reason, {call.pk: version})[0]

    @verb(ApproveSerializer, CallSerializer)
    def approve(self, call: Call, amount: Decimal, version: int | None, reason: str) -> Call:
        """`amount` is the one that you saw. You cannot approve a call that you reviewed or adjusted."""
        return calls.approve_calls(self.actor, {call.pk: amount}, reason, {call.pk: version})[0]

    @verb(ReasonSerializer, CallSerializer)
    def issue(self, call: Call, reason: str) -> Call:
        """Issue an approved call now. Before `issue_at` that needs a reason."""
        return issuing.issue_calls(self.actor, [call.pk], reason)[0]

    @verb(AmountSerializer, CallSerializer)
    def adjust(self, call: Call, amount: Decimal, reason: str) -> Call:
        """Set a new amount, with a reason. The call is a draft again."""
        return calls.adjust_call(self.actor, call.pk, amount, reason)

    @verb(ReasonSerializer, CallSerializer)
    def reject(self, call: Call, reason: str) -> Call:
        """Needs a reason."""
        return calls.reject_calls(self.actor, [call.pk], reason)[0]

    @verb(ReasonSerializer, CallSerializer)
    def cancel(self, call: Call, reason: str) -> Call:
        """Needs a reason; once the call is issued, an approver too."""
        return calls.cancel_calls(self.actor, [call.pk], reason)[0]

    @verb(PaymentSerializer, EntrySerializer, status=201)
    def payments(self, call: Call, **payment: Any) -> Entry:
        """Record a payment, as a ledger entry that someone else approves."""
        return payments.record_payment(self.actor, call.pk, **payment)

    @verb(ReasonSerializer, CallSerializer)
    def telephone(self, call: Call, reason: str) -> Call:
        """Log a telephone call to the member. `reason` says who answered and what was said."""
        return notes.log_telephone_call(self.actor, call.pk, reason)

    @verb(ReasonSerializer, CallSerializer)
    def dispute(self, call: Call, reason: str) -> Call:
        """Record the member's dispute. The deadline does not move."""
        return notes.set_disputed(self.actor, call.pk, True, reason)

    @verb(ReasonSerializer, CallSerializer)
    def resolve(self, call: Call, reason: str) -> Call:
        """Record how a dispute ended."""
        return notes.set_disputed(self.actor, call.pk, False, reason)

    @verb(ReviewManySerializer, CallSerializer, many="review")
    def review_many(self, acknowledge_warnings: bool, reason: str, **body: Any) -> list[Call]:
        """All of them, or none."""
        return calls.review_calls(self.actor, acknowledge=acknowledge_warnings, reason=reason, **_seen(body["calls"]))

    @verb(ApproveManySerializer, CallSerializer, many="approve")
    def approve_many(self, reason: str, **body: Any) -> list[Call]:
        """All of them, or none."""
        return calls.approve_calls(self.actor, reason=reason, **_seen(body["calls"]))

    @verb(IdsSerializer, CallSerializer, many="issue")
    def issue_many(self, ids: list[int], reason: str) -> list[Call]:
        """All of them, or none."""
        return issuing.issue_calls(self.actor, ids, reason)

    @verb(IdsSerializer, CallSerializer, many="reject")
    def reject_many(self, ids: list[int], reason: str) -> list[Call]:
        """All of them, or none."""
        return calls.reject_calls(self.actor, ids, reason)

    @verb(IdsSerializer, CallSerializer, many="cancel")
    def cancel_many(self, ids: list[int], reason: str) -> list[Call]:
        """All of them, or none."""
        return calls.cancel_calls(self.actor, ids, reason)
