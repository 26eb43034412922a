"""Reviewing, adjusting, approving, rejecting and cancelling calls. Each takes its calls whole or not at all."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from clearing.errors import Fault, Forbidden, Invalid, Refused
from clearing.models import Call, Entry, Run, State
from clearing.models.four_eyes import UNISSUED
from clearing.operations import four_eyes, locks
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.calling import waivers
from clearing.operations.calling.warnings import Warnings
from clearing.operations.running import drafts
from clearing.operations.running.runs import staleness
from clearing.operations.sending import outbox
from clearing.operations.valuing.gate import Gate
from clearing.operations.valuing.holdings import holdings_of
from clearing.roles import Right
from clearing.rules.money import LARGEST_AMOUNT, rounded, shown

Versions = Mapping[int, int | None]


def review_calls(
    actor: Actor,
    seen: Mapping[int, Decimal],
    acknowledge: bool = False,
    reason: str = "",
    versions: Versions | None = None,
) -> list[Call]:
    """`seen` has the amount that the reviewer saw for each call's id, and `versions` the version, if it is known."""
    note = "review, acknowledging the warnings" if acknowledge else "review"
    with acting(actor, Right.PREPARE, note, reason):
        calls = locked(seen)
        checks = Checks()

        def review(call: Call) -> None:
            four_eyes.review(call, actor)
            _check_seen(call, seen[call.pk], versions)
            if (warnings := checks.still_holds(call)) and not acknowledge:
                raise Refused(f"{call} has warnings, which the reviewer must acknowledge.", warnings)
            call.save()

        four_eyes.all_or_none(calls, review)
        return calls


def approve_calls(
    actor: Actor, seen: Mapping[int, Decimal], reason: str = "", versions: Versions | None = None
) -> list[Call]:
    with acting(actor, Right.APPROVE, "approve", reason):
        calls = locked(seen)
        checks = Checks()

        def approve(call: Call) -> None:
            _check_seen(call, seen[call.pk], versions)
            four_eyes.approve(call, actor)
            checks.still_holds(call)
            call.save()

        four_eyes.all_or_none(calls, approve)
        return calls


def adjust_call(actor: Actor, pk: int, amount: Decimal, reason: str) -> Call:
    """The call is a draft again, and needs a fresh review, approval and pre-advice."""
    with acting(actor, Right.PREPARE, "adjust", reason):
        need_reason(reason, "Adjusting a call")
        (call,) = locked([pk])
        four_eyes.expect(call, *UNISSUED)
        _check_adjustment(call, amount)
        outbox.withdraw(call)
        four_eyes.touch(call, actor)
        call.amount, call.pre_advised_on, call.version = rounded(amount), [], call.version + 1
        call.save()
        return call


def reject_calls(actor: Actor, ids: Collection[int], reason: str) -> list[Call]:
    with acting(actor, Right.REJECT, "reject", reason):
        need_reason(reason, "Rejecting a call")
        calls = locked(ids)

        def reject(call: Call) -> None:
            four_eyes.reject(call)
            call.save()
            waivers.hold_uncalled(actor, call, State.DRAFT)

        four_eyes.all_or_none(calls, reject)
        return calls


def cancel_calls(actor: Actor, ids: Collection[int], reason: str) -> list[Call]:
    with acting(actor, Right.CANCEL, "cancel", reason):
        need_reason(reason, "Cancelling a call")
        calls, gate = locked(ids), Gate()

        def cancel(call: Call) -> None:
            call.refresh_from_db()  # Cancelling an earlier one may have superseded it.
            four_eyes.expect(call, *UNISSUED, State.ISSUED)
            if call.state == State.ISSUED:
                _check_untouched(actor, call)
                if call.amount > 0:
                    gate.reduce(call.account, but=waivers.WAIVER)
            was = call.state
            drafts.end_call(call, State.CANCELLED)
            waivers.hold_uncalled(actor, call, was)
            drafts.redraft(call.account)

        four_eyes.all_or_none(sorted(calls, key=lambda call: call.state == State.ISSUED), cancel)
        return calls


def locked(ids: Collection[int]) -> list[Call]:
    """The calls as they stand once their services are locked."""
    if not ids:
        raise Invalid("No call was chosen.")
    chosen = Call.objects.filter(pk__in=ids)
    locks.services(chosen.values_list("account__service", flat=True))
    calls = list(chosen.whole().order_by("pk"))
    if unknown := set(ids) - {call.pk for call in calls}:
        raise Invalid(f"There is no call with id {', '.join(map(str, sorted(unknown)))}.")
    return calls


class Checks:
    """Whether calls still stand. It remembers each run's answer, so it lives no longer than the lock."""

    def __init__(self) -> None:
        self._runs: dict[int, tuple[Run, list[str]]] = {}
        self.gate, self._warnings = Gate(), Warnings()

    def still_holds(self, call: Call) -> list[str]:
        """Raise unless the call's inputs are as they were and its amount holds. Returns its warnings."""
        if call.run_id:
            if call.run_id not in self._runs:
                run = Run.objects.get(pk=call.run_id)
                self._runs[call.run_id] = run, staleness(run)
            call.run, changed = self._runs[call.run_id]
            if changed:
                raise Refused(f"{call} rests on inputs that have changed ({', '.join(changed)}). Run the job again.")
        if call.rules.check:
            call.rules.check(call)
        if call.rules.amount(holdings_of(call.account).at(call.quotes), call.requirement) != call.calculated_amount:
            raise Refused(f"{call} no longer holds: the account has moved since it was drafted. Run the job again.")
        return [*(call.run.warnings if call.run else []), *self._warnings.of(call)]


def _check_seen(call: Call, amount: Decimal, versions: Versions | None) -> None:
    if amount != call.amount:
        raise Refused(f"{call} is now for {shown(call.amount)}, not the {amount:,f} that you saw. Look at it again.")
    if versions and versions.get(call.pk) not in (None, call.version):
        raise Refused(f"{call} has been adjusted since you saw it. Look at it again.")


def _check_adjustment(call: Call, amount: Decimal) -> None:
    problem = None
    if not amount.is_finite() or abs(amount) >= LARGEST_AMOUNT or amount != rounded(amount):
        problem = f"expected whole cents, below {LARGEST_AMOUNT:,}"
    elif amount == 0:
        problem = "to call nothing, reject or cancel the call"
    elif amount == call.amount:
        problem = "that is the amount already"
    elif call.rules.capped and not 0 < amount <= call.calculated_amount:
        problem = f"this kind of call can only be lowered, from {shown(call.calculated_amount)}"
    elif -amount > (most := call.collected if call.rules.repays else holdings_of(call.account).open_calls):
        problem = f"no more than {shown(most)} can be given back"
    if problem:
        raise Invalid(f"{call} cannot be adjusted to that amount.", [Fault(problem, column="amount")])


def _check_untouched(actor: Actor, call: Call) -> None:
    if not actor.may(Right.APPROVE):
        raise Forbidden(f"{call} is issued, so only an approver can cancel it.")
    if call.paid or call.reduced or Entry.objects.filter(call=call, state=State.REVIEWED).exists():
        raise Refused(f"{call} has a payment or a reduction against it, so it cannot be cancelled.")
