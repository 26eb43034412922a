"""What happened: alerts, e-mails and the audit trail."""

import django_filters
from rest_framework import serializers

from clearing.api.base import Endpoint, ReasonSerializer, username, verb
from clearing.models import Alert, Change, Message
from clearing.operations.alerts import acknowledge_alerts


class AlertSerializer(serializers.ModelSerializer):
    acknowledged_by = username()

    class Meta:
        model = Alert
        fields = ("id", "message", "call", "run", "raised_at", "acknowledged_by", "acknowledged_at")


class AlertFilter(django_filters.FilterSet):
    acknowledged = django_filters.BooleanFilter("acknowledged_at", "isnull", exclude=True)


class Alerts(Endpoint):
    """What the timetable could not do, and a person must."""

    queryset = Alert.objects.select_related("acknowledged_by")
    serializer_class = AlertSerializer
    filterset_class = AlertFilter

    @verb(ReasonSerializer, AlertSerializer)
    def acknowledge(self, alert: Alert, reason: str) -> Alert:
        acknowledge_alerts(self.actor, [alert.pk], reason)
        alert.refresh_from_db()
        return alert


class MessageSerializer(serializers.ModelSerializer):
    class Meta:
        model = Message
        fields = (
            *("id", "message_id", "kind", "call", "to", "subject", "body"),
            *("state", "created_at", "sent_at", "attempts", "last_error"),
        )


class Messages(Endpoint):
    """E-mails to members."""

    queryset = Message.objects.all()
    serializer_class = MessageSerializer
    filterset_fields = ("state", "kind", "call")


class ChangeSerializer(serializers.ModelSerializer):
    class Meta:
        model = Change
        fields = ("id", "at", "actor", "door", "action", "reason", "table", "row", "before", "after")


class Changes(Endpoint):
    """The audit trail."""

    queryset = Change.objects.all()
    serializer_class = ChangeSerializer
    filterset_fields = ("table", "row", "actor", "door")
