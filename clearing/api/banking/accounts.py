from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, IdsSerializer, ReasonSerializer, username, verb
from clearing.models import BankAccount
from clearing.operations.banking import accounts


class BankAccountSerializer(serializers.ModelSerializer):
    reviewed_by = username()
    approved_by = username()

    class Meta:
        model = BankAccount
        fields = (
            *("id", "state", "identifier", "currency", "name", "services", "other_names", "closed"),
            *("reviewed_by", "reviewed_at", "approved_by", "approved_at"),
        )


class BankAccountTermsSerializer(ReasonSerializer):
    identifier = serializers.CharField(help_text="Its IBAN, or the bank's own id for it.")
    currency = serializers.CharField(required=False, help_text="EUR, if a new account leaves it out.")
    name = serializers.CharField(required=False, allow_blank=True)
    services = serializers.ListField(
        child=serializers.CharField(), required=False, max_length=100, help_text="With none, it serves them all."
    )
    other_names = serializers.ListField(child=serializers.CharField(), required=False, max_length=100)
    closed = serializers.BooleanField(required=False)


class BankAccounts(Endpoint):
    """The clearing house's own accounts, in every version. Those with `state=approved` are the list."""

    queryset = BankAccount.objects.select_related("reviewed_by", "approved_by")
    serializer_class = BankAccountSerializer
    filterset_fields = ("state", "currency")

    @extend_schema(request=BankAccountTermsSerializer, responses={201: BankAccountSerializer})
    def create(self, request: Request) -> Response:
        """Proposes an account, which someone else approves."""
        return self.answer(self._propose(None, self.body(BankAccountTermsSerializer)), 201)

    @extend_schema(request=BankAccountTermsSerializer, responses=BankAccountSerializer)
    def partial_update(self, request: Request, pk: Any) -> Response:
        """Answers with a new version, which has its own id and waits for approval. Needs a reason."""
        return self.answer(self._propose(self.get_object().pk, self.body(BankAccountTermsSerializer, partial=True)))

    def _propose(self, pk: int | None, terms: dict[str, Any]) -> BankAccount:
        reason = terms.pop("reason", "")
        return accounts.propose_bank_account(self.actor, pk, terms, reason)

    @verb(IdsSerializer, BankAccountSerializer, many="approve")
    def approve_many(self, ids: list[int], reason: str) -> list[BankAccount]:
        """All of them, or none."""
        return accounts.approve_bank_accounts(self.actor, ids, reason)

    @verb(IdsSerializer, BankAccountSerializer, many="reject")
    def reject_many(self, ids: list[int], reason: str) -> list[BankAccount]:
        """All of them, or none. Needs a reason."""
        return accounts.reject_bank_accounts(self.actor, ids, reason)
