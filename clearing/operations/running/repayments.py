"""Stopping an issued repayment that is not yet paid. That keeps money in, so it needs no gate or second person."""

from decimal import Decimal

from django.db import models

from clearing.models import Call, CollateralAccount, Delivery, Member, Message, Reduction, State
from clearing.models.four_eyes import UNAPPROVED
from clearing.operations.alerts import raise_alert
from clearing.operations.sending import outbox, webhooks
from clearing.rules.money import ZERO, shown
from clearing.rules.moves import total


def stop(account: CollateralAccount, why: str, most: Decimal | None = None) -> Decimal:
    """Returns how much was stopped. What staff have recorded as paid has gone, though its entry waits."""
    stopped = ZERO
    for call in Call.objects.whole().repayments().filter(account=account).order_by("-pk"):
        recorded = total(-each.amount for each in call.entries.filter(state__in=UNAPPROVED, amount__lt=0))
        unpaid = call.outstanding - recorded
        if (amount := unpaid if most is None else min(unpaid, most - stopped)) > 0:
            reduction = Reduction.objects.create(call=call, amount=amount)
            call.reduced += amount
            settle_or_reopen(call)
            outbox.write(call, Message.Kind.REDUCTION)
            message = (
                f"Do not pay EUR {shown(amount)} of the repayment {call.reference} to {account.member.code}: {why}. "
                "If it has already been paid at the bank, assign the bank's debit to the account."
            )
            raise_alert(f"stopped:{reduction.pk}", message, call)
            stopped += amount
    return stopped


def stop_for_default(record: models.Model) -> None:
    if isinstance(record, Member) and record.default_date:
        for account in record.collateral_accounts.filter(pk__in=Call.objects.repayments().values("account")):
            stop(account, "it is in default")


def settle_or_reopen(call: Call) -> None:
    """Bring an issued call's state into line with what was paid and reduced."""
    before = call.state
    call.state = State.SETTLED if call.paid + call.reduced >= abs(call.amount) else State.ISSUED
    call.save()
    if call.state != before:
        webhooks.announce(call, Delivery.Event.SETTLED if call.state == State.SETTLED else Delivery.Event.REOPENED)
