"""E-mail to members: written with the change that causes it, and sent by the timetable."""

from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string

from clearing import clock
from clearing.models import Call, Message
from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.alerts import raise_alert
from clearing.roles import Right

FIRST_RETRY = timedelta(seconds=30)
LONGEST_RETRY = timedelta(minutes=10)


def write(call: Call, kind: Message.Kind) -> None:
    context = {
        "call": call,
        "member": call.account.member,
        "service": call.account.service,
        "size": abs(call.amount),
        "repayment": abs(call.amount) - call.reduced,
        "today": clock.today(),
        "house": settings.CLEARING_HOUSE,
    }
    subject, _, body = render_to_string(f"clearing/mail/{kind}.txt", context).strip().partition("\n")
    Message.objects.create(
        kind=kind,
        call=call,
        to=call.account.member.email,
        subject=subject,
        body=body.strip() + "\n",
        state=Message.State.WAITING if settings.SEND_EMAIL else Message.State.KEPT,
    )


def withdraw(call: Call) -> None:
    """Tell the member that the figure it was given no longer stands, if it was given one."""
    if call.pre_advised_on or call.issued_at:
        write(call, Message.Kind.WITHDRAWAL)


def deliver() -> None:
    """Send what waits, each member's in order. After a crash one may go twice, but with the same Message-ID."""
    held_up: set[int] = set()
    waiting = Message.objects.filter(state=Message.State.WAITING)
    for pk, member in waiting.order_by("pk").values_list("pk", "call__account__member"):
        if member in held_up:
            continue
        with acting(TIMETABLE, Right.ISSUE, "send"):
            due = waiting.filter(pk=pk, next_attempt_at__lte=clock.now())
            message = due.select_for_update(skip_locked=True).first()
            if message is None or not _send(message):
                held_up.add(member)


def _send(message: Message) -> bool:
    member = message.call.account.member
    message.to = member.email  # Staff may have mended the address since the last attempt.
    message.attempts += 1
    try:
        if not message.to:
            raise ValueError(f"{member.code} has no e-mail address")
        domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].rstrip(">")
        headers = {"Message-ID": f"<{message.message_id}@{domain}>"}
        EmailMessage(message.subject, message.body, to=[message.to], headers=headers).send()
    except (OSError, ValueError) as error:
        message.last_error = str(error) or type(error).__name__
        message.next_attempt_at = clock.now() + min(FIRST_RETRY * 2 ** min(message.attempts - 1, 10), LONGEST_RETRY)
        text = f"An e-mail to {member.code} could not be sent, and will be tried again: {message.last_error}"
        raise_alert(f"undelivered:{message.pk}", text, message.call)
    else:
        message.state, message.sent_at, message.last_error = Message.State.SENT, clock.now(), ""
    message.save()
    return message.state == Message.State.SENT
