"""A call's log: telephone calls to the member, and disputes."""

from clearing.errors import Refused
from clearing.models import Call, Note, State
from clearing.operations import four_eyes
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.calling import calls
from clearing.roles import Right


def log_telephone_call(actor: Actor, pk: int, reason: str) -> Call:
    """`reason` says who answered and what was said. The number is the one on the member's record."""
    with acting(actor, Right.LOG, "telephone", reason):
        need_reason(reason, "Logging a telephone call")
        (call,) = calls.locked([pk])
        four_eyes.expect(call, State.APPROVED, State.ISSUED, State.SETTLED)
        member = call.account.member
        if not member.phone:
            raise Refused(f"{member.code} has no telephone number. Put the one from its admission on its record.")
        call.notes.create(kind=Note.Kind.TELEPHONE, text=reason, phone=member.phone, by=actor.person)
        return call


def set_disputed(actor: Actor, pk: int, disputed: bool, reason: str) -> Call:
    """Record a member's dispute, or its end. Neither moves the deadline."""
    kind = Note.Kind.DISPUTE if disputed else Note.Kind.RESOLUTION
    with acting(actor, Right.LOG, kind, reason):
        need_reason(reason, f"Recording a {kind}")
        (call,) = calls.locked([pk])
        four_eyes.expect(call, State.ISSUED, State.SETTLED)
        if call.disputed == disputed:
            raise Refused(f"{call} is {'already' if disputed else 'not'} disputed.")
        call.disputed = disputed
        call.save()
        call.notes.create(kind=kind, text=reason, by=actor.person)
        return call
