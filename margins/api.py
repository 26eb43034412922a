from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Door, Endpoint, IdsSerializer, ReasonSerializer, Strict, by_code, code_of, username, verb
from clearing.api.loading.figures import figures_of
from clearing.errors import Fault, Invalid
from clearing.models import MarginAccount, Service
from clearing.rules.values import as_json
from margins import models
from margins.models import Scenario, SessionMove
from margins.operations import scenarios
from margins.operations.sessions import move_session
from margins.operations.what_if import what_if


class SessionMoveSerializer(serializers.ModelSerializer):
    service = code_of("service")

    class Meta:
        model = SessionMove
        fields = ("id", "service", "date", "planned", "time")


class MoveSerializer(ReasonSerializer):
    service = by_code(Service)
    date = serializers.DateField()
    planned = serializers.TimeField(help_text="The notice's time.")
    time = serializers.TimeField()


class SessionMoves(Endpoint):
    """Intraday sessions held at another time than the notice's. To start an extra one, post a run."""

    queryset = SessionMove.objects.select_related("service")
    serializer_class = SessionMoveSerializer
    filterset_fields = ("date",)

    @extend_schema(request=MoveSerializer, responses={201: SessionMoveSerializer})
    def create(self, request: Request) -> Response:
        """Needs a reason."""
        body = self.body(MoveSerializer)
        move = move_session(self.actor, body["service"], body["date"], body["planned"], body["time"], body["reason"])
        return self.answer(move, 201)


class ScenarioSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(read_only=True)
    review_due = serializers.DateField(read_only=True, allow_null=True)
    reviewed_by = username()
    approved_by = username()

    class Meta:
        model = Scenario
        fields = (
            *("id", "code", "description", "kind", "state", "effective_date", "shocks", "first_date", "last_date"),
            *("review_due", "reviewed_by", "approved_by"),
        )


class ProposalSerializer(ReasonSerializer):
    code = serializers.CharField()
    description = serializers.CharField(default="", allow_blank=True)
    effective_date = serializers.DateField()
    shocks = serializers.ListField(
        child=serializers.JSONField(),
        required=False,
        help_text='Rows such as ["curve", "IT", "10Y", "150"]. An empty list retires the scenario.',
    )
    first_date = serializers.DateField(required=False, help_text="With `last_date`, in place of `shocks`.")
    last_date = serializers.DateField(required=False)

    def validate(self, body: dict[str, Any]) -> dict[str, Any]:
        if body.keys() & {"shocks", "first_date", "last_date"} not in ({"shocks"}, {"first_date", "last_date"}):
            raise serializers.ValidationError("Give either shocks, or first_date and last_date.")
        return body


class Scenarios(Endpoint):
    """Versions of stress scenarios. One person proposes, and another approves."""

    queryset = Scenario.objects.select_related("reviewed_by", "approved_by")
    serializer_class = ScenarioSerializer
    filterset_fields = ("state", "code")

    @extend_schema(request=ProposalSerializer, responses={201: ScenarioSerializer})
    def create(self, request: Request) -> Response:
        body = self.body(ProposalSerializer)
        propose: Any = scenarios.propose_scenario if "shocks" in body else scenarios.propose_historical
        return self.answer(propose(self.actor, **body), 201)

    @verb(IdsSerializer, ScenarioSerializer, many="review")
    def review_many(self, ids: list[int], reason: str) -> list[Scenario]:
        """For scenarios that a system loaded."""
        return scenarios.review_scenarios(self.actor, ids, reason)

    @verb(IdsSerializer, ScenarioSerializer, many="approve")
    def approve_many(self, ids: list[int], reason: str) -> list[Scenario]:
        return scenarios.approve_scenarios(self.actor, ids, reason)

    @verb(IdsSerializer, ScenarioSerializer, many="reject")
    def reject_many(self, ids: list[int], reason: str) -> list[Scenario]:
        """Needs a reason."""
        return scenarios.reject_scenarios(self.actor, ids, reason)


class TradesSerializer(Strict):
    account = serializers.CharField()
    date = serializers.DateField(default=None, help_text="The last end of day, if it is left out.")
    add = serializers.ListField(child=serializers.DictField(), default=list, max_length=2000)
    remove = serializers.ListField(child=serializers.CharField(), default=list)


class WhatIfSerializer(serializers.Serializer):
    account = serializers.CharField()
    date = serializers.DateField()
    before = serializers.DictField()
    after = serializers.DictField()
    change = serializers.DictField(child=serializers.CharField())


class WhatIf(Door):
    queryset = MarginAccount.objects.select_related("service")
    for_members = ("create",)

    @extend_schema(request=TradesSerializer, responses={200: WhatIfSerializer})
    def create(self, request: Request) -> Response:
        """An account's margin before and after adding or removing trades. Nothing is stored."""
        body = self.body(TradesSerializer)
        if (account := self.get_queryset().filter(code=body["account"]).first()) is None:
            raise Invalid("The request is not valid.", [Fault("there is no such account", column="account")])
        return Response(what_if(self.actor, account, body["add"], body["remove"], body["date"]))


@extend_schema_field(serializers.DictField(child=serializers.CharField()))
class LossesField(serializers.Field):
    def to_representation(self, losses: Any) -> Any:
        return as_json(losses.amounts())


def _as_loaded() -> serializers.JSONField:
    return serializers.JSONField(read_only=True, help_text="Under the feed's own column names.")


FIGURES = {
    "trades": figures_of(models.Trade, terms=_as_loaded()),
    "trade-events": figures_of(models.TradeEvent),
    "positions": figures_of(models.Positions, rows=_as_loaded()),
    "curves": figures_of(models.MarketRow, rates=_as_loaded()),
    "span-files": figures_of(models.SpanFile),
    "margin-requirements": figures_of(models.Requirement),
    "margin-components": figures_of(models.Components, terms=_as_loaded()),
    "variation-losses": figures_of(models.VariationLoss),
    "initial-margins": figures_of(models.InitialMargin),
    "stress-losses": figures_of(models.StressLoss, ("scenarios",), losses=LossesField(read_only=True)),
}
