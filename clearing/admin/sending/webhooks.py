from typing import Any

from django.contrib import admin

from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, RecordStep, Step, add_and_edit, reason_field
from clearing.models import Delivery, User, Webhook
from clearing.operations.sending import webhooks
from clearing.roles import Right
from clearing.templatetags.figures import badge, link, text


def _secret_of(webhook: Webhook) -> Done:
    return Done("", shows=("clearing/secret.html", {"owner": webhook, "secret": webhook.secret}))


class WebhookForm(RecordStep):
    right = Right.ADMINISTER
    model, record_fields = Webhook, ("url", "label", "member", "active")

    def perform(self) -> Done:
        webhook = webhooks.save_webhook(self.actor, self.pk, self.values, self.why)
        return Done(f"{webhook} saved.", webhook) if self.pk else _secret_of(webhook)


class Renew(Step):
    name, label, right = "renew", "Renew the secret", Right.ADMINISTER
    intro = "Every attempt from now on is signed with the new one."
    reason = reason_field(required=True)

    def perform(self) -> Done:
        return _secret_of(webhooks.renew_secret(self.actor, self.target.pk, self.why))


@admin.register(Webhook)
class WebhookDesk(Desk):
    steps = (*add_and_edit(WebhookForm, "a webhook"), Renew)
    panel = "clearing/panels/webhook.html"
    list_display = ("__str__", "url", "member", "active")
    list_select_related = ("member",)
    search_fields = ("label", "url", "member__code")
    when_empty = "There are none. An administrator can add an address that is told what happens to calls."

    def facts(self, record: Webhook) -> Facts:
        hears_of = link(record.member) if record.member else "Every member"
        return [("Address", record.url), ("Hears of", hears_of), ("Active", text(record.active))]

    def details(self, record: Webhook, user: User) -> dict[str, Any]:
        return {"deliveries": record.deliveries.select_related("call").order_by("-pk")[:20]}


@admin.register(Delivery)
class DeliveryDesk(Desk):
    panel = "clearing/panels/delivery.html"
    list_display = ("event", "call", "webhook", "state_badge", "created_at")
    list_filter = ("state", "event", "webhook")
    search_fields = ("call__reference", "event_id")
    when_empty = "There are none yet. Once there is a webhook, each event that it is sent is logged here."

    def facts(self, record: Delivery) -> Facts:
        return [
            ("State", badge(record.state)),
            ("Event", record.event),
            ("Its id", record.event_id),
            ("Call", link(record.call)),
            ("Webhook", link(record.webhook)),
            ("Next attempt", record.next_attempt_at if record.state == Delivery.State.WAITING else None),
        ]
