from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Door, Strict, amount
from clearing.models import Run
from clearing.operations.valuing.requirements import moves


class PartSerializer(serializers.Serializer):
    name = serializers.CharField()
    change = amount()


class AccountMoveSerializer(serializers.Serializer):
    account = serializers.CharField()
    before = amount()
    after = amount()
    change = amount()
    parts = PartSerializer(many=True)


class MovesSerializer(serializers.Serializer):
    run = serializers.IntegerField()
    previous = serializers.IntegerField(allow_null=True)
    moves = AccountMoveSerializer(many=True)


class WhichSerializer(Strict):
    account = serializers.CharField(required=False, help_text="A collateral account's code.")


class Moves(Door):
    queryset = Run.objects.in_brief()

    @extend_schema(parameters=[WhichSerializer], responses=MovesSerializer)
    def retrieve(self, request: Request, pk: Any) -> Response:
        """Why a run's contributions or margins changed since the run before. `id` is the run's."""
        run, account = get_object_or_404(self.get_queryset(), pk=pk), self.query(WhichSerializer).get("account")
        previous, found = moves(run, [account] if account else None)
        return Response(MovesSerializer({"run": run.pk, "previous": previous and previous.pk, "moves": found}).data)
