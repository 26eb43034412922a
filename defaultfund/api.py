from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing import clock
from clearing.api.base import Door, Endpoint, ReasonSerializer, Strict, amount, username
from clearing.models import Notice, Service
from defaultfund.models import AdditionalContribution
from defaultfund.operations import outlook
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


class DayCoverSerializer(serializers.Serializer):
    date = serializers.DateField()
    scenario = serializers.CharField()
    defaulters = serializers.ListField(child=serializers.CharField())
    amount = amount()


class PeakSerializer(DayCoverSerializer):
    leaves_window = serializers.DateField(help_text="The first Clearing Day whose window is without it.")
    first_month_end_without = serializers.DateField()


class SizedSerializer(serializers.Serializer):
    determination_date = serializers.DateField()
    size = amount()
    contributions = serializers.DictField(child=amount())
    peak = PeakSerializer()


class LastMonthEndSerializer(SizedSerializer):
    run = serializers.IntegerField()


class ForecastSerializer(SizedSerializer):
    service = serializers.CharField()
    as_of = serializers.DateField(help_text="The last day that has figures.")
    days_to_come = serializers.IntegerField()
    window_start = serializers.DateField()
    call_date = serializers.DateField()
    theoretical_size = amount()
    floor = amount()
    cap = amount(allow_null=True)
    bound = serializers.CharField(allow_null=True)
    total_contributions = amount()
    days = DayCoverSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())
    last_month_end = LastMonthEndSerializer(allow_null=True)


class DaySerializer(Strict):
    date = serializers.DateField(default=clock.today, help_text="Today, if it is left out.")


class Forecasts(Door):
    queryset = Service.objects.all()
    lookup_field, lookup_value_regex = "code", "[a-z-]+"

    @extend_schema(parameters=[DaySerializer], responses=ForecastSerializer)
    def retrieve(self, request: Request, code: str) -> Response:
        """A service's next month end, as it stands on a day."""
        return Response(outlook.forecast(self.get_object(), self.query(DaySerializer)["date"]))


ComparedSerializer = type(
    "ComparedSerializer", (serializers.Serializer,), {name: amount() for name in ("without", "with", "change")}
)


class ImpactSerializer(serializers.Serializer):
    service = serializers.CharField()
    determination_date = serializers.DateField()
    size = ComparedSerializer()
    total_contributions = ComparedSerializer()
    contributions = serializers.DictField(child=ComparedSerializer())


class Impacts(Door):
    queryset = Notice.objects.select_related("service")

    @extend_schema(responses=ImpactSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        """What a fund notice would have done to each member at the last month end. `id` is the notice's."""
        return Response(outlook.impact(self.get_object()))
