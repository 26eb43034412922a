from rest_framework import serializers

from clearing.api.base import Endpoint, IdsSerializer, ReasonSerializer, username, verb
from clearing.models import BankDecision, BankPayment
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.banking import matching


class BankPaymentSerializer(serializers.ModelSerializer):
    decision = serializers.SerializerMethodField(help_text="The id of its link or dismissal that waits for approval.")

    class Meta:
        model = BankPayment
        fields = (
            *("id", "state", "doubt", "entry", "load", "date", "value_date", "amount", "currency", "reversal"),
            *("counterparty", "remittance", "end_to_end_id", "bank_reference", "entry_reference", "bank_account"),
            *("uetr", "return_reason", "other_text", "batch_text", "seen_in", "may_repeat", "decision"),
        )

    def get_decision(self, payment: BankPayment) -> int | None:
        return next((each.pk for each in payment.decisions.all() if each.state in UNAPPROVED), None)


class AssignSerializer(ReasonSerializer):
    to = serializers.CharField(help_text="A call's reference, a collateral account's code, or an entry's reference.")


class BankPayments(Endpoint):
    """Payments from bank files. Those with `state=waiting` are the queue."""

    queryset = BankPayment.objects.prefetch_related("decisions")
    serializer_class = BankPaymentSerializer
    filterset_fields = ("state", "load", "date")

    @verb(AssignSerializer, BankPaymentSerializer)
    def assign(self, payment: BankPayment, to: str, reason: str) -> BankPayment:
        """Someone else approves the new `entry`; or, for a link to a recorded entry, the `decision`."""
        return matching.assign_payment(self.actor, payment.pk, to, reason)

    @verb(ReasonSerializer, BankPaymentSerializer)
    def dismiss(self, payment: BankPayment, reason: str) -> BankPayment:
        """For money that is no member's. Needs a reason. A doubtful one waits for its `decision`'s approval."""
        return matching.dismiss_payment(self.actor, payment.pk, reason)

    @verb(ReasonSerializer, BankPaymentSerializer)
    def unlink(self, payment: BankPayment, reason: str) -> BankPayment:
        """Undoes its link to an entry that staff recorded, and it waits again. Needs a reason."""
        return matching.unlink_payment(self.actor, payment.pk, reason)


class BankDecisionSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text="link or dismissal")
    reviewed_by = username()
    approved_by = username()

    class Meta:
        model = BankDecision
        fields = (
            *("id", "state", "kind", "payment", "entry", "reason"),
            *("reviewed_by", "reviewed_at", "approved_by", "approved_at"),
        )


class BankDecisions(Endpoint):
    """Links and dismissals of bank payments. Each takes effect when a second person approves it."""

    queryset = BankDecision.objects.select_related("reviewed_by", "approved_by")
    serializer_class = BankDecisionSerializer
    filterset_fields = ("state", "payment")

    @verb(IdsSerializer, BankDecisionSerializer, many="approve")
    def approve_many(self, ids: list[int], reason: str) -> list[BankDecision]:
        """All of them, or none."""
        return matching.approve_decisions(self.actor, ids, reason)

    @verb(IdsSerializer, BankDecisionSerializer, many="reject")
    def reject_many(self, ids: list[int], reason: str) -> list[BankDecision]:
        """All of them, or none. Needs a reason."""
        return matching.reject_decisions(self.actor, ids, reason)
