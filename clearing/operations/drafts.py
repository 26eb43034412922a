"""Drafting calls for jobs. The caller is inside an operation, and holds the service's lock."""

from collections.abc import Iterable
from decimal import Decimal

from clearing.models import Call, CollateralAccount, Run, State
from clearing.models.ledger import position
from clearing.operations import outbox
from clearing.operations.versions import next_id
from clearing.rules.calls import CallTimetable, Position, payment_reference


def draft_call(
    kind: str,
    account: CollateralAccount,
    requirement: Decimal,
    standing: Position,
    timetable: CallTimetable,
    explanation: str,
    run: Run | None = None,
) -> Call | None:
    """Draft the difference between the requirement and what is collected, if there is one."""
    amount = standing.shortfall(requirement)
    if not amount:
        return None
    pk = next_id(Call)
    return Call.objects.create(
        id=pk,
        reference=payment_reference(pk),
        kind=kind,
        account=account,
        run=run,
        explanation=explanation,
        requirement=requirement,
        collected=standing.collected,
        amount=amount,
        pre_advice_dates=list(timetable.pre_advice_dates),
        issue_at=timetable.issue_at,
        due_at=timetable.due_at,
    )


def end_call(call: Call, state: State) -> None:
    """End a call's life early, and tell the member if it had heard of it."""
    call.state = state
    call.save()
    outbox.withdraw(call)


def supersede(calls: Iterable[Call]) -> None:
    for call in calls:
        end_call(call, State.SUPERSEDED)


def redraft(account: CollateralAccount) -> None:
    """The account's position has moved: replace each unissued call whose amount no longer holds."""
    for call in Call.objects.whole().unissued().filter(account=account):
        standing = position(account)
        if standing.collected != call.collected:
            end_call(call, State.SUPERSEDED)
            draft_call(call.kind, account, call.requirement, standing, call.timetable, call.explanation, call.run)
