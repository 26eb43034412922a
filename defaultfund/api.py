from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer, amount, username
from defaultfund.models import AdditionalContribution
from defaultfund.operations.additional_contributions import call_additional_contribution


class AdditionalContributionSerializer(serializers.ModelSerializer):
    entered_by = username()

    class Meta:
        model = AdditionalContribution
        fields = (
            *("id", "total", "uncalled", "faster", "defaulters", "shares", "month_end", "calls"),
            *("reason", "entered_by", "entered_at"),
        )


class TotalSerializer(ReasonSerializer):
    total = amount()
    defaulters = serializers.ListField(child=serializers.CharField(), default=list)
    faster = serializers.BooleanField(default=False, help_text="The deadlines that follow competitive bidding.")


class AdditionalContributions(Endpoint):
    """The CDS Additional Contribution Amount."""

    queryset = AdditionalContribution.objects.select_related("entered_by").prefetch_related("calls")
    serializer_class = AdditionalContributionSerializer

    @extend_schema(request=TotalSerializer, responses={201: AdditionalContributionSerializer})
    def create(self, request: Request) -> Response:
        """Share out a total and draft its calls. Needs a reason."""
        return self.answer(call_additional_contribution(self.actor, **self.body(TotalSerializer)), 201)
