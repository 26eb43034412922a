"""Pre-advising and issuing approved calls."""

from collections.abc import Collection
from decimal import Decimal

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Entry, Member, Message, Reduction, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.models.ledger import position
from clearing.operations import drafts, four_eyes, outbox
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.calls import Checks, locked
from clearing.roles import Right
from clearing.rules.calls import deadline


def issue_calls(actor: Actor, ids: Collection[int], reason: str = "") -> list[Call]:
    """Issue now. Before the planned time that needs a reason."""
    with acting(actor, Right.ISSUE, "issue", reason):
        calls = locked(ids)
        if any(call.state == State.APPROVED and clock.now() < call.issue_at for call in calls):
            need_reason(reason, "Issuing a call before its planned time")
        checks = Checks()
        four_eyes.all_or_none(calls, lambda call: issue(call, checks))
        return calls


def issue(call: Call, checks: Checks) -> None:
    four_eyes.expect(call, State.APPROVED)
    checks.still_holds(call)
    _check_no_entry_waits(call)
    if call.pre_advice_dates and not call.pre_advised_on:
        pre_advise(call, checks)
    call.state, call.issued_at = State.ISSUED, clock.now()
    call.due_at = deadline(call.due_at, clock.now())
    if call.amount < 0:
        call.reduced, repayment = position(call.account).split(-call.amount)
        _reduce_open_calls(call, call.reduced)
        if repayment:
            check_payout(call.account.member)
    call.save()
    settle_or_reopen(call)
    outbox.write(call, Message.Kind.CALL)
    drafts.redraft(call.account)


def pre_advise(call: Call, checks: Checks) -> None:
    checks.still_holds(call)
    call.pre_advised_on = [*call.pre_advised_on, clock.today()]
    call.save()
    outbox.write(call, Message.Kind.PRE_ADVICE)


def settle_or_reopen(call: Call) -> None:
    """Bring an issued call's state into line with what was paid and reduced."""
    call.state = State.SETTLED if call.paid + call.reduced >= abs(call.amount) else State.ISSUED
    call.save()


def check_payout(member: Member) -> None:
    if member.default_date:
        raise Refused(f"Nothing is paid out to {member.code}: it is marked as in default.")
    if overdue := Call.objects.overdue().filter(account__member=member).first():
        raise Refused(f"Nothing is paid out to {member.code} while {overdue} is overdue.")


def _check_no_entry_waits(call: Call) -> None:
    """An opening balance would change any call; a payment would change what a reduction can take."""
    waiting = Entry.objects.filter(account=call.account, state__in=UNAPPROVED)
    if call.amount > 0:
        waiting = waiting.filter(kind=Entry.Kind.OPENING)
    if entry := waiting.first():
        raise Refused(f"{call} waits for {entry}, on the same account, to be approved or rejected.")


def _reduce_open_calls(by: Call, total: Decimal) -> None:
    for call in Call.objects.open().filter(account=by.account).order_by("-issued_at", "-pk"):
        if amount := min(total, call.outstanding):
            Reduction.objects.create(call=call, by=by, amount=amount)
            call.reduced += amount
            settle_or_reopen(call)
            total -= amount
