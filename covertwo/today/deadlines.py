"""When issued calls are to be paid, in either direction."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import Count, F, Q, Sum
from django.db.models.functions import Abs

from clearing import clock, registry
from clearing.admin.desk import desk_of
from clearing.errors import Refused
from clearing.models import Call, Hold, State
from clearing.operations.valuing.payouts import check_still_spare

MOST_SHOWN = 10


def deadlines(held: Collection[Call] = ()) -> list[dict[str, Any]]:
    """Those still to come, and repayments that staff have not made in time."""
    unpaid = Call.objects.filter(Q(due_at__gte=clock.now()) | Q(amount__lt=0), state=State.ISSUED)
    unpaid = unpaid.exclude(pk__in=[call.pk for call in held])
    batches = unpaid.values("due_at", "kind", "account__service", "account__service__name", repays=Q(amount__lt=0))
    left = Sum(Abs("amount") - F("paid") - F("reduced"))
    return [
        batch | {"label": registry.call_kinds[batch["kind"]].label, "address": _list_of(batch)}
        for batch in batches.annotate(count=Count("pk"), left=left).order_by("due_at", "account__service")[:MOST_SHOWN]
    ]


def held_repayments() -> list[Call]:
    """Issued, and not to be paid as things stand."""
    repayments = list(Call.objects.whole().repayments().order_by("pk"))
    if not repayments:
        return []
    holds, late = list(Hold.objects.open()), set(Call.objects.overdue().values_list("account__member", flat=True))
    return [
        call
        for call in repayments
        if call.account.member.default_date
        or call.account.member_id in late
        or any(hold.covers(call.account) for hold in holds)
        or not _is_still_spare(call)
    ]


def _is_still_spare(call: Call) -> bool:
    try:
        check_still_spare(call)
    except Refused:
        return False
    return True


def _list_of(batch: Mapping[str, Any]) -> str:
    query = {"state__exact": State.ISSUED, "kind__exact": batch["kind"], "due_at": batch["due_at"].isoformat()}
    query |= {
        "account__service__id__exact": batch["account__service"],
        "amount__lt" if batch["repays"] else "amount__gt": 0,
    }
    return desk_of(Call).url("changelist", **query)
