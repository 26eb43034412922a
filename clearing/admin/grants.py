from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from clearing.admin.desk import Desk, Extra, Facts
from clearing.admin.steps import Done, Step, Takes, hands_of
from clearing.models import User
from clearing.models.grants import Grant
from clearing.operations import grants
from clearing.roles import Right
from clearing.templatetags.figures import badge, link, text

MOST_ON_A_PAGE = 100


class Confirm(Step):
    name, label, right, takes, leads = "confirm", "Confirm", Right.APPROVE, Takes.MANY, True
    states = (Grant.State.WAITING,)
    intro = (
        "Ask the user first, in person or by telephone. You vouch that they are who they seem, that they should have "
        "this access, and that whoever gave it no longer has the password or the token."
    )

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        hands = hands_of(user)
        return records.filter(pk__in=Grant.objects.waiting()).exclude(makers__overlap=hands).exclude(user__in=hands)

    def perform(self) -> Done:
        grants.confirm_grants(self.actor, self.ids, self.why)
        return self.counted("confirmed")


@admin.register(Grant)
class GrantDesk(Desk):
    steps = (Confirm,)
    step_summary = "clearing/parts/grants.html"
    list_display = ("__str__", "summary", "granted_at", "state_badge", "confirmed_by")
    list_filter = ("state", "kind")
    search_fields = ("user__username", "granted_by__username")
    when_empty = "There are none. One is recorded when an administrator gives a user access, by page or by API."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Grant]:
        return Grant.objects.whole().order_by(*self.ordering)

    def facts(self, record: Grant) -> Facts:
        makers = User.objects.filter(pk__in=record.makers).order_by("username")
        return [
            ("State", badge(record.state)),
            ("What", record.summary),
            ("User", link(record.user)),
            ("Token", link(record.token)),
            ("Granted", record.granted_at),
            ("Had a hand in it", text([each.username for each in makers])),
            ("Confirmed or ended", record.closed_at),
            ("Confirmed by", record.confirmed_by or ("A command" if record.state == Grant.State.CONFIRMED else None)),
        ]

    def summarise(self, records: list[Grant]) -> dict[str, Any]:
        return {"grants": records}


def grants_panel(field: str) -> Extra:
    """For the page of the record that `field` of a grant names."""

    def context(record: Any) -> dict[str, Any]:
        return {"grants": Grant.objects.filter(**{field: record}).whole().order_by("-pk")[:MOST_ON_A_PAGE]}

    return Extra("clearing/parts/grants.html", context)


def still_to_confirm(user: User) -> tuple[str, ...]:
    """Warnings for whoever has just given the user access."""
    return tuple(
        f"{grant} waits for another approver or administrator to confirm it: {grant.summary}."
        for grant in grants.waiting().filter(user=user)
    )
