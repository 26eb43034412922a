"""Putting right what a run called, once its figures have been corrected."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal

from clearing import clock
from clearing.errors import MissingData
from clearing.models import Call, CollateralAccount, Run, State
from clearing.operations.parameters import settings_of
from clearing.operations.running import drafts, repayments
from clearing.operations.valuing.holdings import holdings_of
from clearing.rules.calls import CallTimetable
from clearing.rules.money import EUR, ZERO
from clearing.rules.moves import total
from margins.operations import cover
from margins.rules.parameters import MARGIN


def reduce_session_calls(run: Run, only: CollateralAccount | None) -> None:
    """By no more than the session's own calls have open, and to no less than the close or another session needs."""
    for account, calls, needed in _overcalled(run, only):
        balance = holdings_of(account).at(run.quotes)
        requirement = max(needed, balance.collected - total(call.outstanding for call in calls if call.amount > 0))
        explanation = f"We have corrected your margin requirement at {run.time:%H:%M} on {run.date}."
        drafts.draft_call(cover.CORRECTED_SESSION, account, requirement, balance, _at_once(run), explanation, run)


def repay_overpaid(run: Run, only: CollateralAccount | None) -> None:
    """What the member paid only because our figure was too high. Any other excess stays until it is asked for."""
    for account, calls, needed in _overcalled(run, only):
        held = holdings_of(account)
        balance = held.at(run.quotes)
        repaid = total(-call.amount for call in calls if call.kind == cover.OVERPAYMENT)
        overcalled = max(call.requirement for call in calls if call.amount > 0) - needed
        paid = total(call.paid for call in calls if call.amount > 0)
        cash = held.assets.get(EUR, ZERO) - held.pending_repayments
        if (amount := min(min(overcalled, paid) - repaid, balance.excess(needed), cash)) > 0 and not balance.open_calls:
            explanation = f"We have corrected your margin requirement of {run.date}, and repay what you paid above it."
            requirement = balance.collected - amount
            drafts.draft_call(cover.OVERPAYMENT, account, requirement, balance, _at_once(run), explanation, run)


def stop_repayments(run: Run, accounts: Collection[CollateralAccount]) -> None:
    """Whatever a session needs stays, even where its first step makes no call."""
    rows = cover.rows_of(run)
    for account in {call.account for call in Call.objects.whole().repayments().filter(account__in=accounts)}:
        if (short := -holdings_of(account).at(run.quotes).excess(Decimal(rows[account.code]["requirement"]))) > 0:
            repayments.stop(account, "more is needed", most=short)


def _overcalled(run: Run, only: CollateralAccount | None) -> Iterator[tuple[CollateralAccount, list[Call], Decimal]]:
    """Each account that an earlier version of the run called for too much, those calls, and what must stay on it."""
    issued = Call.objects.whole().of_every_version(run).filter(state__in=[State.ISSUED, State.SETTLED])
    if not issued.exclude(run=run).exists():
        return
    by_account = defaultdict(list)
    for call in issued.filter(account=only) if only else issued:
        by_account[call.account].append(call)
    waiting = set(
        Call.objects.unissued()
        .filter(account__in=by_account, run__state=Run.State.DONE)
        .values_list("account", flat=True)
    )
    must_stay, rows = cover.requirement_in(run.service), cover.rows_of(run)
    for account, calls in by_account.items():
        if account.pk in waiting or account.code not in rows or rows[account.code]["absent"]:
            continue
        try:
            needed = must_stay(account)
        except MissingData:
            continue
        if rows[account.code]["requirement"] and any(call.amount > 0 and call.requirement > needed for call in calls):
            yield account, calls, max(needed, Decimal(rows[account.code]["requirement"]))


def _at_once(run: Run) -> CallTimetable:
    parameters = MARGIN.build(settings_of(run))
    return CallTimetable.at_once(clock.now(), parameters.intraday_payment_minutes, parameters.payment_time)
