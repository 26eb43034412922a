import django_filters
from rest_framework import serializers

from clearing.api.base import Endpoint, IdsSerializer, ReasonSerializer, code_of, username, verb
from clearing.api.holds import PayoutField
from clearing.models import Entry, Posting
from clearing.operations.settling import ledger, payments
from clearing.operations.valuing import decision


class PostingSerializer(serializers.ModelSerializer):
    class Meta:
        model = Posting
        fields = ("book", "asset", "amount")


class EntrySerializer(serializers.ModelSerializer):
    account = code_of("account")
    postings = PostingSerializer(many=True, read_only=True)
    bond_payment = serializers.CharField(read_only=True, allow_null=True)
    reviewed_by = username()
    approved_by = username()

    class Meta:
        model = Entry
        fields: tuple[str, ...] = (
            *("id", "kind", "state", "account", "asset", "amount", "value_date", "call", "bank_reference"),
            *("reference", "reverses", "follows", "load", "automatic", "bond_payment"),
            *("reviewed_by", "reviewed_at", "approved_by", "approved_at", "postings"),
        )


class OneEntrySerializer(EntrySerializer):
    payout = PayoutField(decision.on_entries)

    class Meta(EntrySerializer.Meta):
        fields = (*EntrySerializer.Meta.fields, "payout")


class EntryFilter(django_filters.FilterSet):
    account = django_filters.CharFilter("account__code")
    member = django_filters.CharFilter("account__member__code")

    class Meta:
        model = Entry
        fields = ("state", "kind", "call", "load")


class Entries(Endpoint):
    """Opening balances, payments, deposits, withdrawals and reversals. Approval by a second person posts one."""

    queryset = Entry.objects.select_related("account", "reviewed_by", "approved_by").prefetch_related(
        "postings", "bond_payment__security"
    )
    filterset_class = EntryFilter

    def get_serializer_class(self) -> type[EntrySerializer]:
        return OneEntrySerializer if self.action == "retrieve" else EntrySerializer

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
        """Propose to undo an entry. Needs a reason."""
        return payments.reverse_entry(self.actor, entry.pk, reason)
