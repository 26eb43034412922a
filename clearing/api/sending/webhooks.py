from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.api.base import Endpoint, ReasonSerializer, by_code, verb
from clearing.api.records import RecordSerializer
from clearing.models import Attempt, Delivery, Member, Webhook
from clearing.operations.sending import webhooks
from clearing.roles import Right


class WebhookSerializer(RecordSerializer):
    member = by_code(Member, required=False, allow_null=True, help_text="Null hears of every member's calls.")

    class Meta:
        model = Webhook
        fields: tuple[str, ...] = ("id", "url", "label", "member", "active", "reason")


class WebhookSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(allow_null=True, help_text="Shown only once, so it is null in a repeat's answer.")

    class Meta(WebhookSerializer.Meta):
        fields = (*WebhookSerializer.Meta.fields, "secret")


class Webhooks(Endpoint):
    """Addresses that are told what happens to calls. Only administrators change them."""

    queryset = Webhook.objects.select_related("member")
    serializer_class = WebhookSerializer
    right_to_read = Right.BROWSE

    @extend_schema(responses={201: WebhookSecretSerializer})
    def create(self, request: Request) -> Response:
        return Response(WebhookSecretSerializer(self._save(None, self.body(WebhookSerializer))).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Change the fields given. Needs a reason."""
        return self.answer(self._save(self.get_object().pk, self.body(WebhookSerializer, partial=True)))

    @verb(ReasonSerializer, WebhookSecretSerializer)
    def renew(self, webhook: Webhook, reason: str) -> Webhook:
        """Sign with a new secret from now on. Needs a reason."""
        return webhooks.renew_secret(self.actor, webhook.pk, reason)

    def _save(self, pk: int | None, values: dict[str, Any]) -> Webhook:
        reason = values.pop("reason", "")
        return webhooks.save_webhook(self.actor, pk, values, reason)


class AttemptSerializer(serializers.ModelSerializer):
    class Meta:
        model = Attempt
        fields = ("at", "status", "error")


class DeliverySerializer(serializers.ModelSerializer):
    attempts = AttemptSerializer(many=True, read_only=True)

    class Meta:
        model = Delivery
        fields = ("id", "webhook", "event_id", "event", "call", "body", "state", "created_at", "attempts")


class Deliveries(Endpoint):
    """The webhooks' delivery log."""

    queryset = Delivery.objects.prefetch_related("attempts")
    serializer_class = DeliverySerializer
    filterset_fields = ("webhook", "state", "call")
    right_to_read = Right.BROWSE
