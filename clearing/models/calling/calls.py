from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import chain

import pgtrigger
from django.contrib.postgres.expressions import ArraySubquery
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import OuterRef, Q
from django.db.models.functions import Abs

from clearing import clock, registry
from clearing.models import guards
from clearing.models.fields import amount_field
from clearing.models.four_eyes import UNISSUED, FourEyes, State, four_eyes_constraint
from clearing.models.members import CollateralAccount
from clearing.models.running.runs import Run
from clearing.models.users import User
from clearing.rules.calendar import paris_date
from clearing.rules.calls import CallTimetable
from clearing.rules.collateral import EURO_ONLY, Quotes
from clearing.rules.money import ZERO

_LIFE = {
    State.DRAFT: (State.REVIEWED, State.REJECTED, State.CANCELLED, State.SUPERSEDED),
    State.REVIEWED: (State.DRAFT, State.APPROVED, State.REJECTED, State.CANCELLED, State.SUPERSEDED),
    State.APPROVED: (State.DRAFT, State.ISSUED, State.CANCELLED, State.SUPERSEDED),
    State.ISSUED: (State.SETTLED, State.CANCELLED),
    State.SETTLED: (State.ISSUED,),
}


class CallQuerySet(models.QuerySet["Call"]):
    def whole(self) -> "CallQuerySet":
        return self.select_related("account__member", "account__service", "reviewed_by", "approved_by")

    def latest_on(self, accounts: Iterable[int], count: int) -> "CallQuerySet":
        """The newest of some accounts' calls, read from each account's end of the index."""
        newest = Call.objects.filter(account=OuterRef("pk")).order_by("-pk").values("pk")[:count]
        each = CollateralAccount.objects.filter(pk__in=list(accounts)).values_list(ArraySubquery(newest), flat=True)
        return self.filter(pk__in=sorted(chain.from_iterable(each))[-count:]).order_by("-pk")

    def of_every_version(self, run: Run) -> "CallQuerySet":
        """Those of the run, and of the runs that it replaced or that replaced it."""
        return self.filter(run__in=run.versions())

    def repayments(self) -> "CallQuerySet":
        """Issued, and still to be paid to the member."""
        return self.filter(state=State.ISSUED, amount__lt=0)

    def unissued(self) -> "CallQuerySet":
        return self.filter(state__in=UNISSUED)

    def open(self) -> "CallQuerySet":
        """Issued, and still to be paid by the member."""
        return self.filter(state=State.ISSUED, amount__gt=0)

    def by_telephone(self) -> "CallQuerySet":
        """Those about which staff ring the member."""
        kinds = [name for name, kind in registry.call_kinds.items() if kind.telephoned]
        return self.filter(kind__in=kinds, state__in=[State.APPROVED, State.ISSUED])

    def to_telephone(self) -> "CallQuerySet":
        return self.by_telephone().exclude(notes__kind=Note.Kind.TELEPHONE)

    def overdue(self) -> "CallQuerySet":
        return self.open().filter(due_at__lt=clock.now())


class Call(FourEyes):
    """A demand on a collateral account. Below zero it gives back: open calls are reduced, and the rest repaid."""

    reference = models.CharField(max_length=25, unique=True)
    kind = models.CharField(max_length=32, choices=registry.call_kind_choices)
    account = models.ForeignKey(CollateralAccount, models.PROTECT, related_name="calls")
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="calls")
    explanation = models.TextField(help_text="Where the requirement comes from. The member reads this.")

    requirement = amount_field()
    collected = amount_field(help_text="Held, plus open calls, less pending repayments, when it was drafted.")
    calculated_amount = amount_field(help_text="Before any adjustment.")
    amount = amount_field()
    paid = amount_field(default=ZERO)
    reduced = amount_field(default=ZERO)
    warnings = models.JSONField(default=list, blank=True)
    disputed = models.BooleanField(default=False)
    version = models.PositiveIntegerField(default=1, db_default=1, help_text="Goes up with each adjustment.")

    pre_advice_dates = ArrayField(models.DateField(), default=list, blank=True)
    pre_advised_on = ArrayField(models.DateField(), default=list, blank=True)
    issue_at = models.DateTimeField("planned for")
    issued_at = models.DateTimeField(null=True, blank=True)
    due_at = models.DateTimeField("deadline")
    terms = models.JSONField(default=dict, blank=True)

    objects = CallQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"]), models.Index(fields=["account", "id"])]
        constraints = [
            four_eyes_constraint("call"),
            models.UniqueConstraint(fields=["account", "kind"], condition=Q(state__in=UNISSUED), name="one_unissued"),
            models.CheckConstraint(condition=~Q(amount=0), name="call_has_an_amount"),
            models.CheckConstraint(
                condition=Q(paid__gte=0, reduced__gte=0, reduced__lte=Abs("amount")),
                name="paid_and_reduced_make_sense",
            ),
        ]
        triggers = [
            guards.audited(),
            guards.never_deleted(),
            guards.frozen("issued_is_frozen", "OLD.issued_at IS NOT NULL", "state", "paid", "reduced", "disputed"),
            guards.frozen("ended_is_frozen", "OLD.state IN ('rejected', 'cancelled', 'superseded')"),
            pgtrigger.Protect(
                name="new_amount_is_a_draft",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition("OLD.amount <> NEW.amount AND NEW.state <> 'draft'"),
            ),
            pgtrigger.FSM(
                name="one_life",
                field="state",
                transitions=[(old.value, new.value) for old, following in _LIFE.items() for new in following],
            ),
        ]

    def __str__(self) -> str:
        return f"Call {self.reference}"

    @property
    def rules(self) -> registry.CallKind:
        return registry.call_kinds[self.kind]

    @property
    def quotes(self) -> Quotes:
        return self.run.quotes if self.run else EURO_ONLY

    @property
    def outstanding(self) -> Decimal:
        """What is still to be paid, in whichever direction."""
        return max(abs(self.amount) - self.paid - self.reduced, ZERO) if self.state == State.ISSUED else ZERO

    @property
    def call_date(self) -> date:
        return paris_date(self.issue_at)

    @property
    def is_overdue(self) -> bool:
        return self.state == State.ISSUED and self.amount > 0 and self.due_at < clock.now()

    @property
    def timetable(self) -> CallTimetable:
        return CallTimetable(tuple(self.pre_advice_dates), self.issue_at, self.due_at, self.terms)

    @property
    def approved_late(self) -> bool:
        """An approval after the call date is too late for the timetable: a person must issue the call."""
        return self.approved_at is not None and paris_date(self.approved_at) > self.call_date


class Reduction(models.Model):
    """Part of an open call that a later one took back; or with no `by`, part of a repayment that was stopped."""

    call = models.ForeignKey(Call, models.PROTECT, related_name="reductions")
    by = models.ForeignKey(Call, models.PROTECT, null=True, blank=True, related_name="reductions_made")
    amount = amount_field()

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(amount__gt=0), name="reduction_above_zero")]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"Reduction of {self.call}"


class Note(models.Model):
    """A line in a call's log: a telephone call to the member, or its dispute."""

    class Kind(models.TextChoices):
        TELEPHONE = "telephone", "Telephoned"
        DISPUTE = "dispute", "Disputed"
        RESOLUTION = "resolution", "Dispute resolved"

    call = models.ForeignKey(Call, models.PROTECT, related_name="notes")
    kind = models.CharField(max_length=16, choices=Kind)
    text = models.TextField()
    phone = models.CharField(max_length=40, blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=clock.now)

    class Meta:
        triggers = [guards.audited(), guards.append_only()]

    def __str__(self) -> str:
        return f"Note {self.pk}"
