"""Webhooks: their addresses, and sending each its events in order, signed as Standard Webhooks describes."""

import base64
import hmac
import json
import secrets
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from django.db.models import Q

from clearing import clock
from clearing.errors import Fault, Invalid
from clearing.models import Call, Delivery, Webhook
from clearing.operations.acting import TIMETABLE, Actor, acting, need_reason
from clearing.operations.alerts import raise_alert
from clearing.operations.records import validate
from clearing.roles import Right
from clearing.rules.calendar import PARIS
from clearing.rules.money import EUR
from clearing.rules.retries import wait_after
from clearing.rules.values import as_json

SECONDS_TO_ANSWER = 10
_SECRET = "whsec_"
_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")


def save_webhook(actor: Actor, pk: int | None, values: Mapping[str, Any], reason: str = "") -> Webhook:
    """Add one, with a new secret; or change one. Turning it off cancels what it has not been sent."""
    with acting(actor, Right.ADMINISTER, "edit" if pk else "add", reason):
        if pk:
            need_reason(reason, "Changing a webhook")
        webhook = Webhook.objects.select_for_update(no_key=True).get(pk=pk) if pk else Webhook(secret=_new_secret())
        if pk and values.get("member", webhook.member) != webhook.member:
            raise Invalid("A webhook's member never changes.", [Fault("add another webhook", column="member")])
        for name, value in values.items():
            setattr(webhook, name, value)
        validate(webhook)
        _check_address(webhook.url)
        webhook.save()
        waiting = webhook.deliveries.filter(state=Delivery.State.WAITING)
        if webhook.active:
            waiting.update(next_attempt_at=clock.now())
        else:
            waiting.update(state=Delivery.State.CANCELLED)
        return webhook


def renew_secret(actor: Actor, pk: int, reason: str) -> Webhook:
    return save_webhook(actor, pk, {"secret": _new_secret()}, reason)


def _new_secret() -> str:
    return _SECRET + base64.b64encode(secrets.token_bytes(32)).decode()


def _check_address(url: str) -> None:
    parts = urlsplit(url)
    if parts.scheme != "https" and (parts.scheme != "http" or parts.hostname not in _THIS_MACHINE):
        problem = "expected https, or http on this machine"
    elif "@" in parts.netloc:
        problem = "it cannot hold a password; check the signature instead"
    else:
        return
    raise Invalid("The webhook is not valid.", [Fault(problem, column="url")])


def announce(call: Call, event: Delivery.Event) -> None:
    """Inside the operation that caused the event. It holds only what the member may know."""
    account = call.account
    listening = Webhook.objects.filter(Q(member=None) | Q(member=account.member_id), active=True)
    for webhook in listening.order_by("pk"):
        data = {name: getattr(call, name) for name in ("id", "reference", "kind", "state", "amount", "outstanding")}
        data |= {"member": account.member.code, "service": account.service.code, "account": account.code}
        data |= {"currency": EUR, "call_date": call.call_date, "due_at": call.due_at.astimezone(PARIS)}
        body = {"type": event.value, "timestamp": clock.now().astimezone(PARIS), "data": data}
        Delivery.objects.create(webhook=webhook, event=event, call=call, body=json.dumps(as_json(body)))


def deliver() -> None:
    """After a crash an event may go twice, but with the same id."""
    waiting = Delivery.objects.filter(state=Delivery.State.WAITING)
    for pk in sorted(set(waiting.values_list("webhook", flat=True))):
        while _send_next(pk):
            pass


def _send_next(pk: int) -> bool:
    with acting(TIMETABLE, Right.ISSUE, "send"):
        # This lock keeps a second worker off the webhook, and still lets operations write events for it.
        webhook = Webhook.objects.filter(pk=pk, active=True).select_for_update(no_key=True, skip_locked=True).first()
        delivery = webhook and webhook.deliveries.filter(state=Delivery.State.WAITING).order_by("pk").first()
        if webhook is None or not delivery or delivery.next_attempt_at > clock.now():
            return False
        status, error = _post(webhook, delivery)
        delivery.attempts.create(status=status, error=error)
        if error:
            delivery.next_attempt_at = clock.now() + wait_after(delivery.attempts.count())
            text = f"{webhook} did not take an event, which will be tried again: {error}"
            raise_alert(f"webhook:{delivery.pk}", text, delivery.call)
        else:
            delivery.state = Delivery.State.SENT
        delivery.save()
        return not error


def _post(webhook: Webhook, delivery: Delivery) -> tuple[int | None, str]:
    import requests  # Only a worker needs it.

    from clearing.web_client import kept_alive

    moment, body = int(clock.now().timestamp()), delivery.body.encode()
    key = base64.b64decode(webhook.secret.removeprefix(_SECRET))
    signature = base64.b64encode(hmac.digest(key, f"{delivery.event_id}.{moment}.".encode() + body, "sha256"))
    headers = {
        "Content-Type": "application/json",
        "webhook-id": str(delivery.event_id),
        "webhook-timestamp": str(moment),
        "webhook-signature": f"v1,{signature.decode()}",
    }
    try:
        # A redirect would let the receiver choose an address, which only administrators may. Its answer is not read.
        with (
            kept_alive(requests.Session()) as session,
            session.post(
                webhook.url, body, headers=headers, timeout=SECONDS_TO_ANSWER, allow_redirects=False, stream=True
            ) as response,
        ):
            status = response.status_code
    except requests.Timeout:
        return None, f"no answer in {SECONDS_TO_ANSWER} seconds"
    except requests.exceptions.SSLError:
        return None, "its TLS connection or certificate failed"
    except (requests.RequestException, ValueError):
        return None, "it could not be reached"
    return status, "" if 200 <= status < 300 else f"it answered {status}"
