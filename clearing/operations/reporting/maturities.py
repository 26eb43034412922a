"""Warning staff and members that a holding is about to mature, and so to give no cover."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.conf import settings
from django.db.models import QuerySet, Sum
from django.template.loader import render_to_string

from clearing import clock
from clearing.models import Alert, CollateralAccount, Message, Posting, Security
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.alerts import raise_alert
from clearing.roles import Right
from clearing.rules.money import shown

WARNING_DAYS = 5
_WITHIN = timedelta(days=60)  # More than those Clearing Days span, whatever a service's closing days.


@dataclass(frozen=True)
class Maturing:
    account: CollateralAccount
    isin: str
    nominal: Decimal
    maturity: date

    @property
    def key(self) -> str:
        return f"maturing:{self.account.code}:{self.isin}:{self.maturity}"


def maturing(accounts: QuerySet[CollateralAccount] | list[CollateralAccount]) -> list[Maturing]:
    """Their holdings that mature today, or within five Clearing Days."""
    today = clock.today()
    bonds = Security.objects.filter(maturity__range=(today, today + _WITHIN))
    soon = {each.isin: each.maturity for each in bonds if each.maturity}
    postings = Posting.objects.filter(account__in=accounts, asset__in=soon).values_list("account", "asset")
    held = list(postings.annotate(nominal=Sum("amount")).filter(nominal__gt=0).order_by("account", "asset"))
    holders = CollateralAccount.objects.select_related("member", "service").in_bulk({pk for pk, *_ in held})
    found = (Maturing(holders[pk], isin, nominal, soon[isin]) for pk, isin, nominal in held)
    return [each for each in found if each.account.service.calendar.after(each.maturity, -WARNING_DAYS) <= today]


def warn_due() -> None:
    """An alert and an e-mail, once for each holding."""
    with acting(TIMETABLE, Right.PUBLISH, "warn of maturities"):
        if holdings := _unwarned(maturing(CollateralAccount.objects.all())):
            locks.services({each.account.service_id for each in holdings})
            for each in _unwarned(holdings):
                _warn(each)


def _unwarned(holdings: list[Maturing]) -> list[Maturing]:
    warned = set(Alert.objects.filter(key__in=[each.key for each in holdings]).values_list("key", flat=True))
    return [each for each in holdings if each.key not in warned]


def _warn(holding: Maturing) -> None:
    member, nominal = holding.account.member, shown(holding.nominal)
    raise_alert(
        holding.key,
        f"{nominal} of {holding.isin} on {holding.account} matures on {holding.maturity}. It then gives no cover.",
    )
    context = {"holding": holding, "member": member, "nominal": nominal, "house": settings.CLEARING_HOUSE}
    subject, _, body = render_to_string("clearing/mail/maturity.txt", context).strip().partition("\n")
    Message.objects.create(
        kind=Message.Kind.MATURITY,
        member=member,
        to=member.email,
        subject=subject,
        body=body.strip() + "\n",
        state=Message.State.WAITING if settings.SEND_EMAIL else Message.State.KEPT,
    )
