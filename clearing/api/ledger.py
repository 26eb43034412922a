from typing import Any

import django_filters
from rest_framework import serializers

from clearing.api.base import Endpoint, IdsSerializer, ReasonSerializer, amount, code_of, username, verb
from clearing.models import CollateralAccount, Entry, Posting
from clearing.models.ledger import position, positions
from clearing.operations import ledger


class PostingSerializer(serializers.ModelSerializer):
    class Meta:
        model = Posting
        fields = ("book", "currency", "amount")


class EntrySerializer(serializers.ModelSerializer):
    account = code_of("account")
    postings = PostingSerializer(many=True, read_only=True)
    reviewed_by = username()
    approved_by = username()

    class Meta:
        model = Entry
        fields = (
            *("id", "kind", "state", "account", "amount", "currency", "value_date", "call", "bank_reference"),
            *("reverses", "load", "reviewed_by", "reviewed_at", "approved_by", "approved_at", "postings"),
        )


class EntryFilter(django_filters.FilterSet):
    account = django_filters.CharFilter("account__code")
    member = django_filters.CharFilter("account__member__code")

    class Meta:
        model = Entry
        fields = ("state", "kind", "call", "load")


class Entries(Endpoint):
    """Opening balances, payments and reversals. An entry is posted when a second person approves it."""

    queryset = Entry.objects.select_related("account", "reviewed_by", "approved_by").prefetch_related("postings")
    serializer_class = EntrySerializer
    filterset_class = EntryFilter

    @verb(IdsSerializer, EntrySerializer, many="review")
    def review_many(self, ids: list[int], reason: str) -> list[Entry]:
        """For entries that a system loaded. All of them, or none."""
        return ledger.review_entries(self.actor, ids, reason)

    @verb(IdsSerializer, EntrySerializer, many="approve")
    def approve_many(self, ids: list[int], reason: str) -> list[Entry]:
        """All of them, or none."""
        return ledger.approve_entries(self.actor, ids, reason)

    @verb(IdsSerializer, EntrySerializer, many="reject")
    def reject_many(self, ids: list[int], reason: str) -> list[Entry]:
        """All of them, or none. Needs a reason."""
        return ledger.reject_entries(self.actor, ids, reason)

    @verb(ReasonSerializer, EntrySerializer, status=201)
    def reverse(self, entry: Entry, reason: str) -> Entry:
        """Propose to undo a payment. Needs a reason."""
        return ledger.reverse_payment(self.actor, entry.pk, reason)


class CollateralAccountSerializer(serializers.ModelSerializer):
    member = code_of("member")
    service = code_of("service")
    held = amount(source="standing.held", read_only=True)
    open_calls = amount(source="standing.open_calls", read_only=True)
    pending_repayments = amount(source="standing.pending_repayments", read_only=True)

    class Meta:
        model = CollateralAccount
        fields = ("id", "code", "member", "service", "purpose", "held", "open_calls", "pending_repayments")


class CollateralAccountFilter(django_filters.FilterSet):
    service = django_filters.CharFilter("service__code")
    member = django_filters.CharFilter("member__code")

    class Meta:
        model = CollateralAccount
        fields = ("code", "purpose")


class CollateralAccounts(Endpoint):
    """What each member holds, in euro."""

    queryset = CollateralAccount.objects.select_related("member", "service")
    serializer_class = CollateralAccountSerializer
    filterset_class = CollateralAccountFilter

    def get_object(self) -> Any:
        account = super().get_object()
        account.standing = position(account)
        return account

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset) or []
        standing = positions(page)
        for account in page:
            account.standing = standing[account.pk]
        return page
