import django_filters
from rest_framework import serializers

from clearing.api.base import Endpoint, IdFilter, IdsSerializer, username, verb
from clearing.models.grants import Grant
from clearing.operations import grants
from clearing.roles import Right


class GrantSerializer(serializers.ModelSerializer):
    user = username()
    summary = serializers.CharField(read_only=True)
    granted_by = username()
    confirmed_by = username()

    class Meta:
        model = Grant
        fields = (
            *("id", "state", "kind", "user", "detail", "token", "summary"),
            *("granted_by", "granted_at", "makers", "confirmed_by", "closed_at"),
        )


class GrantFilter(django_filters.FilterSet):
    user = django_filters.CharFilter("user__username")
    token = IdFilter("token")

    class Meta:
        model = Grant
        fields = ("state", "kind")


class Grants(Endpoint):
    """Access that one person gave a user. Until it is confirmed, they have a hand in what is done with it."""

    queryset = Grant.objects.whole()
    serializer_class = GrantSerializer
    filterset_class = GrantFilter
    right_to_read = Right.BROWSE

    @verb(IdsSerializer, GrantSerializer, many="confirm")
    def confirm_many(self, ids: list[int], reason: str) -> list[Grant]:
        """By an approver or administrator who neither gave nor got them. All of them, or none."""
        return grants.confirm_grants(self.actor, ids, reason)
