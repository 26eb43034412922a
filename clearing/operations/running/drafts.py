"""Drafting calls for jobs. The caller is inside an operation, and holds the service's lock."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

from django.db.models import QuerySet

from clearing import registry
from clearing.models import Call, CollateralAccount, Run, State
from clearing.operations.alerts import raise_alert
from clearing.operations.loading.versions import next_ids
from clearing.operations.running import repayments
from clearing.operations.running.jobs import drafting_job
from clearing.operations.running.jump_warnings import jump_warnings
from clearing.operations.sending import outbox
from clearing.operations.valuing.holdings import holdings_of
from clearing.operations.valuing.purposes import purposes
from clearing.rules.calls import Balance, CallTimetable, payment_reference
from clearing.rules.money import shown


def draft_call(
    kind: str,
    account: CollateralAccount,
    requirement: Decimal,
    standing: Balance,
    timetable: CallTimetable,
    explanation: str,
    run: Run | None = None,
    warnings: Sequence[str] = (),
    batch: list[Call] | None = None,
) -> Call | None:
    """Draft what this kind of call asks of the balance, if that is anything. One in a `batch` is saved with it."""
    if run and not registry.call_kinds[kind].partial and (agreed := run.adjustments.get(account.pk)):
        # Two people agreed to it on these same figures, so a later draft must not call it back.
        requirement += agreed
        explanation += f" It includes an earlier adjustment of EUR {shown(agreed)}."
    if standing.pending_repayments and (more := registry.call_kinds[kind].amount(standing, requirement)) > 0:
        stopped = repayments.stop(account, "more is needed", most=more)
        standing = replace(standing, pending_repayments=standing.pending_repayments - stopped)
    if run and registry.call_kinds[kind].amount(standing, requirement):
        warnings = [*warnings, *jump_warnings(run, account)]
    return _draft(kind, account, requirement, standing, timetable, explanation, run, warnings, batch)


def _draft(
    kind: str,
    account: CollateralAccount,
    requirement: Decimal,
    standing: Balance,
    timetable: CallTimetable,
    explanation: str,
    run: Run | None,
    warnings: Sequence[str],
    batch: list[Call] | None = None,
) -> Call | None:
    amount = registry.call_kinds[kind].amount(standing, requirement)
    if not amount:
        return None
    call = Call(
        kind=kind,
        account=account,
        run=run,
        explanation=explanation,
        warnings=list(dict.fromkeys([*warnings, *standing.flags])),
        requirement=requirement,
        collected=standing.collected,
        calculated_amount=amount,
        amount=amount,
        pre_advice_dates=list(timetable.pre_advice_dates),
        issue_at=timetable.issue_at,
        due_at=timetable.due_at,
        terms=timetable.terms,
    )
    if run and (earlier := run.inherited.pop((account.pk, kind), None)):
        if _keep(earlier, call):
            return earlier
        supersede([earlier])
    if batch is None:
        _save([call])
    else:
        batch.append(call)
    return call


def passed_on(replaced: QuerySet[Run]) -> dict[tuple[int, str], Call]:
    """The replaced runs' calls that people have already looked at, by account and kind."""
    calls = Call.objects.whole().filter(run__in=replaced, state__in=[State.REVIEWED, State.APPROVED])
    return {(call.account_id, call.kind): call for call in calls}


def _keep(earlier: Call, draft: Call) -> bool:
    """The same amount keeps its review and approval, unless it gives back under a warning that they did not see."""
    unseen = (
        {*draft.warnings, *_run_warnings(draft)} - {*earlier.warnings, *_run_warnings(earlier)}
        if earlier.amount < 0
        else ()
    )
    if earlier.calculated_amount != draft.calculated_amount or unseen:
        return False
    for name in ("run", "requirement", "collected", "explanation", "warnings"):
        setattr(earlier, name, getattr(draft, name))
    earlier.save()
    return True


def _run_warnings(call: Call) -> list[str]:
    return call.run.warnings if call.run else []


@contextmanager
def together() -> Iterator[list[Call]]:
    """A batch for `draft_call`, so that a large run's calls take two queries in all."""
    batch: list[Call] = []
    yield batch
    if batch:
        _save(batch)


def _save(calls: Sequence[Call]) -> None:
    for call, pk in zip(calls, next_ids(Call, len(calls)), strict=True):
        call.pk, call.reference = pk, payment_reference(pk)
    Call.objects.bulk_create(calls)


def end_call(call: Call, state: State) -> None:
    """End a call's life early, and tell the member if it had heard of it."""
    call.state = state
    call.save()
    outbox.withdraw(call)


def supersede(calls: Iterable[Call]) -> None:
    calls = list(calls)
    Call.objects.filter(pk__in=[call.pk for call in calls]).update(state=State.SUPERSEDED)
    for call in calls:
        call.state = State.SUPERSEDED
        outbox.withdraw(call)
        if call.amount != call.calculated_amount:
            message = (
                f"{call} was adjusted to EUR {shown(call.amount)} and is now superseded. The adjustment is not kept."
            )
            raise_alert(f"adjustment:{call.pk}", message, call)


def clear_for(run: Run, accounts: Sequence[CollateralAccount]) -> list[CollateralAccount]:
    """Supersede other runs' unissued calls on the accounts. Returns those on which this run has none waiting."""
    unissued = Call.objects.whole().unissued().filter(account__in=accounts)
    unissued = unissued.exclude(pk__in=[call.pk for call in run.inherited.values()])  # Until their amounts are known.
    supersede(unissued.exclude(run=run))
    drafted = set(unissued.values_list("account", flat=True))
    return [account for account in accounts if account.pk not in drafted]


def redraft(account: CollateralAccount) -> None:
    """The account's balance has moved: replace each unissued call whose amount no longer holds."""
    for call in Call.objects.whole().unissued().filter(account=account):
        standing = holdings_of(account).at(call.quotes)
        if call.rules.amount(standing, call.requirement) != call.calculated_amount:
            supersede([call])
            _draft(
                call.kind,
                account,
                call.requirement,
                standing,
                call.timetable,
                call.explanation,
                call.run,
                call.warnings,
            )


def call_difference(account: CollateralAccount) -> None:
    """What is collected has changed after the run: draft the difference, even if no call was waiting."""
    for name in purposes[account.purpose].jobs:
        if run := Run.objects.results(account.service, name).first():
            drafting_job(name).draft(run, only=account)
