"""E-mails and webhook events: written with the change that causes them, and sent by the timetable."""

from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models.functions import Coalesce
from django.template.loader import render_to_string

from clearing import clock
from clearing.models import Call, Delivery, Message
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.alerts import raise_alert
from clearing.operations.sending import advices, webhooks
from clearing.operations.standing.doubts import addresses_of
from clearing.roles import Right
from clearing.rules.retries import wait_after

_OF_ONE_MESSAGE = (ValueError, SMTPRecipientsRefused, SMTPDataError)
_EVENTS = {
    Message.Kind.PRE_ADVICE: Delivery.Event.PRE_ADVISED,
    Message.Kind.CALL: Delivery.Event.ISSUED,
    Message.Kind.WITHDRAWAL: Delivery.Event.WITHDRAWN,
    Message.Kind.REDUCTION: Delivery.Event.REDUCED,
}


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
    message = Message.objects.create(
        kind=kind,
        call=call,
        to=", ".join(addresses_of(call.account.member)),
        subject=subject,
        body=body.strip() + "\n",
        state=Message.State.WAITING if settings.SEND_EMAIL else Message.State.KEPT,
    )
    advices.attach_to(message)
    webhooks.announce(call, _EVENTS[kind])


def withdraw(call: Call) -> None:
    """Tell the member that the figure it was given no longer stands, if it was given one."""
    if call.pre_advised_on or call.issued_at:
        write(call, Message.Kind.WITHDRAWAL)


def deliver() -> None:
    """One pass of each at a time, so that a server which hangs holds up one worker and no more."""
    for channel, send in enumerate((_deliver_mail, webhooks.deliver)):
        with locks.trying_outbox(channel) as mine:
            if mine:
                send()


def _deliver_mail() -> None:
    """Send what waits, each member's in order. After a crash one may go twice, but with the same Message-ID."""
    held_up: set[int] = set()
    waiting = Message.objects.filter(state=Message.State.WAITING)
    for pk, member in waiting.order_by("pk").values_list("pk", Coalesce("member", "call__account__member")):
        if member in held_up:
            continue
        with acting(TIMETABLE, Right.ISSUE, "send"):
            due = waiting.filter(pk=pk, next_attempt_at__lte=clock.now())
            message = due.select_for_update(skip_locked=True).first()
            error = message and _send(message)
        if message is None or isinstance(error, _OF_ONE_MESSAGE):
            held_up.add(member)
        elif error:
            return  # The server would keep every other message waiting just as long.


def _send(message: Message) -> Exception | None:
    failure = None
    member = message.recipient
    addresses = addresses_of(member)  # Staff may have mended the address since the last attempt.
    message.to = ", ".join(addresses)
    message.attempts += 1
    try:
        if not message.to:
            raise ValueError(f"{member.code} has no e-mail address")
        domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].rstrip(">")
        headers = {"Message-ID": f"<{message.message_id}@{domain}>"}
        files = [(each.name, bytes(each.content), each.media_type) for each in message.documents.order_by("pk")]
        EmailMessage(message.subject, message.body, to=addresses, headers=headers, attachments=files).send()
    except (OSError, ValueError) as error:
        failure, message.last_error = error, str(error) or type(error).__name__
        message.next_attempt_at = clock.now() + wait_after(message.attempts)
        text = f"An e-mail to {member.code} could not be sent, and will be tried again: {message.last_error}"
        raise_alert(f"undelivered:{message.pk}", text, message.call)
    else:
        message.state, message.sent_at, message.last_error = Message.State.SENT, clock.now(), ""
    message.save()
    return failure
