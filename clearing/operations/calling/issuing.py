"""Pre-advising and issuing approved calls."""

from collections.abc import Collection
from decimal import Decimal

from django.db.models import Q

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Delivery, Entry, Message, Reduction, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import four_eyes
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.calling.calls import Checks, locked
from clearing.operations.running import drafts
from clearing.operations.sending import outbox, webhooks
from clearing.operations.valuing import payouts
from clearing.operations.valuing.holdings import holdings_of
from clearing.roles import Right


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
    call.due_at = call.rules.deadline(call.timetable, clock.now())
    if call.amount < 0:
        call.reduced, repayment = holdings_of(call.account).at(call.quotes).split(-call.amount)
        _reduce_open_calls(call, call.reduced)
        if repayment:
            payouts.check_repayment(call, repayment)
    call.save()
    outbox.write(call, Message.Kind.CALL)
    settle_or_reopen(call)
    drafts.redraft(call.account)


def pre_advise(call: Call, checks: Checks) -> None:
    checks.still_holds(call)
    call.pre_advised_on = [*call.pre_advised_on, clock.today()]
    call.save()
    outbox.write(call, Message.Kind.PRE_ADVICE)


def settle_or_reopen(call: Call) -> None:
    """Bring an issued call's state into line with what was paid and reduced."""
    before = call.state
    call.state = State.SETTLED if call.paid + call.reduced >= abs(call.amount) else State.ISSUED
    call.save()
    if call.state != before:
        webhooks.announce(call, Delivery.Event.SETTLED if call.state == State.SETTLED else Delivery.Event.REOPENED)


def _check_no_entry_waits(call: Call) -> None:
    """An opening balance would change any call; a payment would change what a reduction can take."""
    matters = Q(kind=Entry.Kind.OPENING)
    if call.amount < 0:
        matters |= Q(call__isnull=False)
    waiting = Entry.objects.filter(matters, account=call.account, state__in=UNAPPROVED)
    if entry := waiting.first():
        raise Refused(f"{call} waits for {entry}, on the same account, to be approved or rejected.")


def _reduce_open_calls(by: Call, total: Decimal) -> None:
    for call in Call.objects.open().filter(account=by.account).order_by("-issued_at", "-pk"):
        if amount := min(total, call.outstanding):
            Reduction.objects.create(call=call, by=by, amount=amount)
            call.reduced += amount
            webhooks.announce(call, Delivery.Event.REDUCED)
            settle_or_reopen(call)
            total -= amount
