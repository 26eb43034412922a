"""What waits for one person, each with the button that does it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Count, Min, QuerySet

from clearing import registry
from clearing.admin.calling.call_steps import Approve, Issue, LogTelephoneCall, Review
from clearing.admin.desk import Button, desk_of
from clearing.admin.steps import Step
from clearing.models import BankAccount, BankDecision, BankPayment, Call, Entry, Hold, Notice, Run, User
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations import grants
from clearing.operations.banking.accounts import list_is_wanted
from clearing.operations.holds import causes
from clearing.roles import Right
from margins.admin.scenarios import Revise
from margins.models import Scenario
from margins.operations.scenarios import due_for_review

MOST_OF_A_KIND = 10


@dataclass(frozen=True)
class Work:
    what: str
    about: Any
    buttons: list[Button]
    by: datetime | None = None


def waiting_for(user: User) -> Iterator[Work]:
    def offer(what: str, records: QuerySet[Any], about: Any = None, **query: Any) -> Iterator[Work]:
        if buttons := desk_of(records.model).next_steps(user, records, **query):
            yield Work(what, about, buttons)

    yield from _calls(user)
    yield from offer("Grants of access", grants.waiting())
    for grant in grants.waiting().filter(user=user)[:MOST_OF_A_KIND]:
        yield Work(f"Ask someone to confirm that {grant.summary}:", grant, [])
    if user.may(LogTelephoneCall.right):
        for call in Call.objects.to_telephone().whole()[:MOST_OF_A_KIND]:
            yield _one(LogTelephoneCall, f"Ring {call.account.member} on {call.account.member.phone}:", call)
    holds = Hold.objects.open().biting().exclude(cause__in=[name for name in causes if causes[name].routine])
    for cause in holds.order_by("cause").values_list("cause", flat=True).distinct():
        yield from offer(f"Holds: {causes[cause].label.lower()}", holds.filter(cause=cause), cause=cause)
    yield from offer("Ledger entries", Entry.objects.filter(state__in=UNAPPROVED))
    payments = BankPayment.objects.filter(state=BankPayment.State.WAITING).exclude(decisions__state__in=UNAPPROVED)
    for payment in payments.order_by("pk")[:MOST_OF_A_KIND]:
        yield from offer("Unmatched:", payments.filter(pk=payment.pk), payment, id=payment.pk)
    yield from offer("Links and dismissals of bank payments", BankDecision.objects.filter(state__in=UNAPPROVED))
    yield from offer("Own bank accounts", BankAccount.objects.filter(state__in=UNAPPROVED))
    if user.may(Right.PREPARE) and list_is_wanted():
        add = Button("Add bank account", desk_of(BankAccount).url("step", "add"), True)
        yield Work("List the own bank accounts. Until then a credit to any account is taken as ours.", None, [add])
    notices = Notice.objects.filter(state__in=UNAPPROVED)
    for notice in notices.select_related("service"):
        yield from offer(f"{notice.service}:", notices.filter(pk=notice.pk), notice, id=notice.pk)
    yield from offer("Stress scenarios", Scenario.objects.filter(state__in=UNAPPROVED))
    for scenario in due_for_review()[:MOST_OF_A_KIND] if user.may(Revise.right) else ():
        yield _one(Revise, f"Yearly review due on {scenario.review_due}:", scenario)


def _one(step: type[Step], what: str, record: Any) -> Work:
    return Work(what, record, [Button(step.label, desk_of(type(record)).url("step", step.name, id=record.pk), True)])


def _calls(user: User) -> list[Work]:
    """A line for each run's calls, and for each kind that has no run. The most urgent comes first."""
    buttons: dict[tuple[int | None, str], list[Button]] = defaultdict(list)
    planned: dict[tuple[int | None, str], datetime] = {}
    for step in (each for each in (Review, Approve, Issue) if user.may(each.right)):
        batches = step.candidates(Call.objects.all(), user).values_list("run", "kind")
        for run, kind, count, issue_at in batches.annotate(Count("pk"), Min("issue_at")):
            address = desk_of(Call).url("step", step.name, **{"run": run} if run else {"kind": kind})
            buttons[run, kind].append(Button(step.label, address, True, count))
            planned[run, kind] = min(issue_at, planned.get((run, kind), issue_at))
    runs = Run.objects.select_related("service").in_brief().in_bulk([run for run, _ in buttons])
    return [
        Work(
            "Calls of" if run else registry.call_kinds[kind].label,
            runs.get(run),
            buttons[run, kind],
            planned[run, kind],
        )
        for run, kind in sorted(buttons, key=lambda batch: (planned[batch], batch[0] or 0, batch[1]))
    ]
