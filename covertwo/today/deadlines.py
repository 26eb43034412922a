"""When issued calls are to be paid, in either direction."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Count, F, Q, Sum
from django.db.models.functions import Abs

from clearing import clock, registry
from clearing.admin.desk import desk_of
from clearing.models import Call, State

MOST_SHOWN = 10


def deadlines() -> list[dict[str, Any]]:
    """Those still to come, and repayments that staff have not made in time."""
    unpaid = Call.objects.filter(Q(due_at__gte=clock.now()) | Q(amount__lt=0), state=State.ISSUED)
    batches = unpaid.values("due_at", "kind", "account__service", "account__service__name", repays=Q(amount__lt=0))
    left = Sum(Abs("amount") - F("paid") - F("reduced"))
    return [
        batch | {"label": registry.call_kinds[batch["kind"]].label, "address": _list_of(batch)}
        for batch in batches.annotate(count=Count("pk"), left=left).order_by("due_at", "account__service")[:MOST_SHOWN]
    ]


def _list_of(batch: Mapping[str, Any]) -> str:
    query = {"state__exact": State.ISSUED, "kind__exact": batch["kind"], "due_at": batch["due_at"].isoformat()}
    query |= {
        "account__service__id__exact": batch["account__service"],
        "amount__lt" if batch["repays"] else "amount__gt": 0,
    }
    return desk_of(Call).url("changelist", **query)
