"""The holds on fund money: an account whose initial margin has stopped, and a day that is not yet checked."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, OuterRef, Subquery

from clearing import clock
from clearing.models import Affiliation, CollateralAccount, Hold, Run, Service
from clearing.models.holds import about
from clearing.operations.holds import Cause
from clearing.rules.membership import groups_on
from clearing.rules.money import shown
from margins.models import InitialMargin, StressLoss

_PURPOSE = CollateralAccount.Purpose


def last_margins(service: Service, day: date) -> list[tuple[Any, date, Decimal]]:
    """Each account that is open on `day`, with the date and amount of its latest initial margin by then."""
    latest = InitialMargin.objects.current().filter(account=OuterRef("pk"), date__lte=day).order_by("-date")
    accounts = service.accounts.exclude(closed__lte=day).select_related("member").order_by("code")
    found = accounts.annotate(on=Subquery(latest.values("date")[:1]), last=Subquery(latest.values("amount")[:1]))
    return [(account, account.on, account.last) for account in found if account.on]


def record_absent(service: Service, days: Sequence[date]) -> dict[str, Any]:
    """For a run's basis: the accounts whose figures stopped before its first day, which its own days cannot show."""
    stopped = {each.code: (each, on) for each, on, amount in last_margins(service, days[-1]) if amount and on < days[0]}
    return {"absent": {code: {"member": each.member.code, "since": str(on)} for code, (each, on) in stopped.items()}}


def _with_a_fund(job: str) -> list[Run]:
    runs = Run.objects.filter(job=job, state=Run.State.DONE).select_related("service").in_brief()
    return list(runs.order_by("service_id", "-date").distinct("service_id"))


def _missing(_: Sequence[Hold]) -> Iterator[Hold]:
    for service in (run.service for run in _with_a_fund("month-end")):
        margins = last_margins(service, clock.today())
        newest = max((on for _, on, _ in margins), default=None)
        for account, on, amount in margins:
            if amount and on != newest:
                yield Hold(
                    key=f"{account.code}:{on}",
                    summary=f"{account} has had no initial margin since {on}, so the fund leaves its risk out.",
                    before=f"{shown(amount)} on {on}",
                    after="No figure",
                    accounts=_fund_money_of(account.member.code, service),
                    about=about(account),
                )


def _fund_money_of(member: str, service: Service) -> list[int]:
    """Additional margin is shared within a group, so the member's affiliates' is in doubt too."""
    groups = groups_on((each.as_value() for each in Affiliation.objects.select_related("member")), clock.today())
    affiliates = [member, *(code for code, group in groups.items() if group == groups.get(member))]
    own = service.collateral_accounts.filter(member__code=member, purpose=_PURPOSE.FUND)
    shared = service.collateral_accounts.filter(member__code__in=affiliates, purpose=_PURPOSE.ADDITIONAL_MARGIN)
    return list((own | shared).values_list("pk", flat=True))


def _unchecked(_: Sequence[Hold]) -> Iterator[Hold]:
    for check in _with_a_fund("fund-check"):
        accounts = check.service.collateral_accounts.filter(purpose=_PURPOSE.ADDITIONAL_MARGIN)
        later = StressLoss.objects.current().filter(account__service=check.service, date__gt=check.date)
        if (ids := list(accounts.values_list("pk", flat=True))) and (day := later.aggregate(last=Max("date"))["last"]):
            yield Hold(
                key=f"{check.service.code}:{day}",
                summary=f"{check.service} has stress losses for {day} that the fund check has not yet seen.",
                before=f"The fund check of {check.date}",
                after=f"Stress losses of {day}",
                accounts=ids,
                about=about(check),
            )


CAUSES = {
    "missing-fund-figure": Cause(
        "Initial margin missing",
        "Load its initial margin or a zero, or close the account.",
        "An initial margin was loaded, or the account was closed.",
        _missing,
        liftable=False,
    ),
    "unchecked": Cause(
        "Stress losses not yet checked", "Run the fund check.", "The fund check was run.", _unchecked, routine=True
    ),
}
