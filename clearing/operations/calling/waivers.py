"""The hold that follows when one person ends a call for money."""

from collections.abc import Sequence

from django.db.models import Max

from clearing.models import Call, Change, Hold, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.models.holds import about
from clearing.operations import four_eyes
from clearing.operations.acting import Actor
from clearing.operations.holds import Cause, raise_hold
from clearing.rules.money import shown

WAIVER = "waiver"


def hold_uncalled(actor: Actor, call: Call, was: str) -> None:
    """An approved call would have stopped all the member's payouts once it was overdue, so its hold does."""
    amount = max(call.amount, call.calculated_amount)
    if amount <= 0:
        return
    was_approved = Change.objects.of(call).filter(after__state=State.APPROVED).exists()  # Even if adjusted since.
    newest = call.account.calls.exclude(issued_at=None).aggregate(last=Max("pk"))["last"] or 0
    raise_hold(
        Hold(
            cause=WAIVER,
            key=call.reference,
            summary=f"{actor.name} {call.state} {call} on {call.account}, so EUR {shown(amount)} is uncalled.",
            before=f"EUR {shown(amount)} {'drafted' if was in UNAPPROVED else was}",
            after="Nothing called",
            accounts=[call.account_id],
            member=call.account.member if was_approved else None,
            about=about(call),
            detail={"account": call.account_id, "after_call": max(newest, call.pk)},
            makers=sorted(four_eyes.hands(actor)),
        )
    )


def _still_uncalled(holds: Sequence[Hold]) -> list[Hold]:
    issued = Call.objects.filter(account__in=[hold.detail["account"] for hold in holds], amount__gt=0)
    newest = dict(issued.filter(state__in=[State.ISSUED, State.SETTLED]).values_list("account").annotate(Max("pk")))
    return [hold for hold in holds if newest.get(hold.detail["account"], 0) <= hold.detail["after_call"]]


CAUSES = {
    WAIVER: Cause(
        "Call cancelled or rejected",
        "Run the job again and issue a new call, or have an approver confirm the waiver by lifting the hold.",
        "A new call was issued.",
        _still_uncalled,
    )
}
