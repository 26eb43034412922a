from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer, by_code, code_of
from clearing.models import Service
from margins.models import SessionMove
from margins.operations.sessions import move_session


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
