from collections.abc import Iterable

from django.apps import apps
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Func, Q
from django.db.models.lookups import IsNull

from clearing import clock, registry
from clearing.models import guards
from clearing.models.members import CollateralAccount, Member
from clearing.models.services import Service
from clearing.models.users import User

_LIFTER_AMONG_MAKERS = Func(F("makers"), F("lifted_by"), function="array_position", output_field=models.IntegerField())


class HoldQuerySet(models.QuerySet["Hold"]):
    def open(self) -> "HoldQuerySet":
        return self.filter(state=Hold.State.OPEN)

    def biting(self) -> "HoldQuerySet":
        """Without those on market data that no account rests on."""
        return self.exclude(accounts=[], member=None, service=None)

    def covering(self, accounts: Iterable[CollateralAccount]) -> "HoldQuerySet":
        accounts = list(accounts)
        return self.filter(
            Q(accounts__overlap=[each.pk for each in accounts])
            | Q(member__in={each.member_id for each in accounts})
            | Q(service__in={each.service_id for each in accounts})
        )


class Hold(models.Model):
    """An open doubt. While it stands, nothing leaves the collateral accounts under it."""

    class State(models.TextChoices):
        OPEN = "open"
        ENDED = "ended"
        LIFTED = "lifted"

    cause = models.CharField(max_length=32, choices=registry.hold_cause_choices)
    key = models.TextField(help_text="The same doubt makes one hold, however often it is seen.")
    summary = models.TextField()
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)
    # It covers these collateral accounts, every one of this member, and every one of this service.
    accounts = ArrayField(models.BigIntegerField(), default=list, blank=True)
    member = models.ForeignKey(Member, models.PROTECT, null=True, blank=True, related_name="holds")
    service = models.ForeignKey(Service, models.PROTECT, null=True, blank=True, related_name="holds")
    about = models.TextField(blank=True, help_text="The record in doubt, such as clearing.Load:12.")
    detail = models.JSONField(default=dict, blank=True, help_text="What its cause needs to tell when it is gone.")
    makers = ArrayField(models.BigIntegerField(), default=list, blank=True)  # The users with a hand in the cause.
    state = models.CharField(max_length=12, choices=State, default=State.OPEN)
    raised_at = models.DateTimeField("raised", default=clock.now)
    ended_at = models.DateTimeField("ended", null=True, blank=True)
    lifted_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.TextField(blank=True, help_text="Why it was lifted, or what ended it.")

    objects = HoldQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["cause", "key"])]
        constraints = [
            models.UniqueConstraint(fields=["cause", "key"], condition=Q(state="open"), name="one_open_hold"),
            models.CheckConstraint(
                name="lifted_by_another",
                condition=~Q(state="lifted")
                | Q(lifted_by__isnull=False) & ~Q(reason="") & Q(IsNull(_LIFTER_AMONG_MAKERS, True)),
            ),
        ]
        triggers = [
            guards.audited("accounts"),
            guards.never_deleted(),
            guards.frozen("ended_is_frozen", "OLD.state <> 'open'"),
            guards.frozen("doubt_is_frozen", "true", "accounts", "state", "ended_at", "lifted_by_id", "reason"),
        ]

    def __str__(self) -> str:
        return f"Hold {self.pk}"

    def covers(self, account: CollateralAccount) -> bool:
        return (
            account.pk in self.accounts or account.member_id == self.member_id or account.service_id == self.service_id
        )

    def covered(self) -> "models.QuerySet[CollateralAccount]":
        scope = Q(pk__in=self.accounts) | Q(member=self.member_id) | Q(service=self.service_id)
        return CollateralAccount.objects.filter(scope).order_by("code")

    @property
    def subject(self) -> models.Model | None:
        label, _, pk = self.about.partition(":")
        return apps.get_model(label)._default_manager.filter(pk=pk).first() if pk else None

    @property
    def doubts_a_value(self) -> bool:
        """Whether it is about a price, a rate or a security's terms."""
        return bool(self.detail.get("market") or self.detail.get("isin"))

    @property
    def remedy(self) -> str:
        return registry.labelled_causes[self.cause].remedy

    @property
    def warning(self) -> str:
        return f"Under hold: {self.summary}"


def about(record: models.Model) -> str:
    return f"{record._meta.label}:{record.pk}"
