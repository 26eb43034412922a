from collections.abc import Collection

from clearing import clock
from clearing.errors import Refused
from clearing.models import Alert, Call
from clearing.operations.acting import Actor, acting
from clearing.roles import Right


def raise_alert(key: str, message: str, call: Call | None = None, run_id: int | None = None) -> None:
    """Inside an operation. A key that was raised before raises nothing."""
    Alert.objects.get_or_create(key=key, defaults={"message": message, "call": call, "run_id": run_id})


def acknowledge_alerts(actor: Actor, ids: Collection[int], reason: str = "") -> None:
    with acting(actor, Right.ACKNOWLEDGE, "acknowledge", reason):
        waiting = Alert.objects.filter(pk__in=ids, acknowledged_at=None)
        if not waiting.update(acknowledged_by=actor.person, acknowledged_at=clock.now()):
            raise Refused("That is already acknowledged.")
