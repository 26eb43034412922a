"""Pre-advising and issuing approved calls."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from django.db.models import Q

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Delivery, Entry, Message, Reduction, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import four_eyes, holds
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.calling.calls import Checks, locked
from clearing.operations.parameters import parameters_on
from clearing.operations.running import drafts
from clearing.operations.running.repayments import settle_or_reopen
from clearing.operations.sending import outbox, webhooks
from clearing.operations.valuing import payouts
from clearing.operations.valuing.gate import Gate
from clearing.operations.valuing.holdings import holdings_of
from clearing.roles import Right
from clearing.rules.calls import LATE_CALLS


def issue_calls(actor: Actor, ids: Collection[int], reason: str = "") -> list[Call]:
    """Issue now. Before the planned time that needs a reason."""
    with acting(actor, Right.ISSUE, "issue", reason):
        calls = locked(ids)
        if any(call.state == State.APPROVED and clock.now() < call.issue_at for call in calls):
            need_reason(reason, "Issuing a call before its planned time")
        checks = Checks()
        four_eyes.all_or_none(calls, lambda call: issue(call, checks))
        holds.refresh(figures=False, credits=False)
        return calls


def issue(call: Call, checks: Checks) -> None:
    four_eyes.expect(call, State.APPROVED)
    checks.still_holds(call)
    _check_no_entry_waits(call)
    if call.pre_advice_dates and not call.pre_advised_on:
        pre_advise(call, checks)
    call.state, call.issued_at = State.ISSUED, clock.now()
    if_late = parameters_on(LATE_CALLS, call.account.service, clock.today())
    call.due_at = call.rules.deadline(replace(call.timetable, terms=call.terms | if_late), clock.now())
    if call.amount < 0:
        call.reduced, repayment = holdings_of(call.account).at(call.quotes).split(-call.amount)
        if call.reduced:
            _reduce_open_calls(call, call.reduced, checks.gate)
        if repayment:
            payouts.check_repayment(call, repayment)
            checks.gate.pay_out(call.account)
    call.save()
    outbox.write(call, Message.Kind.CALL)
    settle_or_reopen(call)
    drafts.redraft(call.account)
    # What was paid before the reduction may now be too much.
    if call.reduced and not call.rules.repays and call.reductions_made.filter(call__paid__gt=0).exists():
        drafts.call_difference(call.account)


def pre_advise(call: Call, checks: Checks) -> None:
    checks.still_holds(call)
    call.pre_advised_on = [*call.pre_advised_on, clock.today()]
    call.save()
    outbox.write(call, Message.Kind.PRE_ADVICE)


def _check_no_entry_waits(call: Call) -> None:
    """An opening balance would change any call; a payment would change what a reduction can take."""
    matters = Q(kind=Entry.Kind.OPENING)
    if call.amount < 0:
        matters |= Q(call__isnull=False)
    waiting = Entry.objects.filter(matters, account=call.account, state__in=UNAPPROVED)
    if entry := waiting.first():
        raise Refused(f"{call} waits for {entry}, on the same account, to be approved or rejected.")


def _reduce_open_calls(by: Call, total: Decimal, gate: Gate) -> None:
    gate.reduce(by.account)
    for call in Call.objects.open().filter(account=by.account).order_by("-issued_at", "-pk"):
        if amount := min(total, call.outstanding):
            Reduction.objects.create(call=call, by=by, amount=amount)
            call.reduced += amount
            webhooks.announce(call, Delivery.Event.REDUCED)
            settle_or_reopen(call)
            total -= amount
