from rest_framework import serializers

from clearing.api.base import Endpoint, ReasonSerializer, verb
from clearing.models import BankPayment
from clearing.operations.banking import matching


class BankPaymentSerializer(serializers.ModelSerializer):
    class Meta:
        model = BankPayment
        fields = (
            *("id", "state", "doubt", "entry", "load", "date", "value_date", "amount", "currency", "reversal"),
            *("counterparty", "remittance", "end_to_end_id", "bank_reference", "entry_reference", "bank_account"),
        )


class AssignSerializer(ReasonSerializer):
    to = serializers.CharField(help_text="A call's reference, a collateral account's code, or an entry's reference.")


class BankPayments(Endpoint):
    """Payments from bank files. Those with `state=waiting` are the queue."""

    queryset = BankPayment.objects.all()
    serializer_class = BankPaymentSerializer
    filterset_fields = ("state", "load", "date")

    @verb(AssignSerializer, BankPaymentSerializer)
    def assign(self, payment: BankPayment, to: str, reason: str) -> BankPayment:
        """To a call or an account, this proposes an entry that someone else approves."""
        return matching.assign_payment(self.actor, payment.pk, to, reason)

    @verb(ReasonSerializer, BankPaymentSerializer)
    def dismiss(self, payment: BankPayment, reason: str) -> BankPayment:
        """For money that is no member's. Needs a reason."""
        return matching.dismiss_payment(self.actor, payment.pk, reason)
