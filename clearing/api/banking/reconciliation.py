from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Door, amount
from clearing.models import BankReport, CollateralAccount
from clearing.operations.banking import reconciliation


class DifferenceSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="The cause of the hold that it raises.")
    summary = serializers.CharField()
    asset = serializers.CharField()
    expected = amount(source="ours")
    reported = amount(source="theirs", allow_null=True)
    amount = amount(help_text="Reported less expected.")
    since = serializers.DateField()
    age = serializers.IntegerField(help_text="In calendar days.")
    accounts = serializers.SerializerMethodField(help_text="The collateral accounts whose it may be.")

    def get_accounts(self, difference: reconciliation.Difference) -> list[str]:
        return sorted(self.context["codes"][pk] for pk in difference.accounts)


class LastStatementSerializer(serializers.ModelSerializer):
    class Meta:
        model = BankReport
        fields = ("bank_account", "currency", "statement", "date", "closing", "load")


@extend_schema_serializer(many=False)
class ReconciliationSerializer(serializers.Serializer):
    statements = LastStatementSerializer(many=True, help_text="Each bank account's latest.")
    custody_date = serializers.DateField(allow_null=True, help_text="Of the custodian's latest positions.")
    results = DifferenceSerializer(many=True)


class Reconciliation(Door):
    queryset = BankReport.objects.all()
    pagination_class = None  # type: ignore[assignment]
    filter_backends = ()

    @extend_schema(responses=ReconciliationSerializer)
    def list(self, request: Request) -> Response:
        """Where the bank and the custodian differ from the ledger now, the oldest first."""
        found = {
            "statements": reconciliation.last_statements(),
            "custody_date": reconciliation.last_custody_date(),
            "results": reconciliation.differences(),
        }
        codes = dict(CollateralAccount.objects.values_list("pk", "code"))
        return Response(ReconciliationSerializer(found, context={"codes": codes}).data)
