"""What the demo's staff do, through the real operations."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from datetime import date, time
from decimal import Decimal
from typing import Any

from clearing import clock
from clearing.models import Call, Entry, Hold, Service, State, User
from clearing.operations import notices
from clearing.operations.acting import Actor
from clearing.operations.banking import accounts
from clearing.operations.calling import calls, timetable
from clearing.operations.holds import lift_holds
from clearing.operations.loading.doubts import JUMP
from clearing.operations.loading.loads import load_files
from clearing.operations.settling import ledger
from clearing.rules.calendar import paris_time
from clearing.rules.money import EUR
from covertwo.demo.collateral import BANK_ACCOUNT, notification

RISK_ENGINE = Actor("(fictional risk engine)", "command")
BANK = Actor("(fictional bank)", "command")


def at(day: date, hour: int, minute: int = 0) -> AbstractContextManager[None]:
    return clock.at(paris_time(day, time(hour, minute)))


def service(code: str) -> Service:
    return Service.objects.get(code=code)


def send_what_is_due() -> None:
    for each in Service.objects.all():
        timetable.send_calls(each)


def bank_reports(name: str, paid: Iterable[tuple[Call, Decimal]], *others: tuple[Decimal, str, str]) -> None:
    payments = [(amount, call.account.member.name, call.reference) for call, amount in paid]
    load_files(BANK, [notification(name, clock.today(), [*payments, *others])])


class Staff:
    def __init__(self) -> None:
        self.operator, self.approver = (
            Actor.of(User.objects.get(username=n), "page") for n in ("operator", "approver")
        )

    def approve_notice(self, code: str, reference: str, title: str, parameters: dict[str, Any]) -> None:
        notice = notices.propose_notice(self.operator, service(code), reference, title, clock.today(), parameters)
        notices.approve_notice(self.approver, notice.pk, notice.version)

    def approve_calls(self, chosen: Iterable[Call]) -> None:
        if seen := {call.pk: call.amount for call in chosen}:
            calls.review_calls(self.operator, seen, acknowledge=True)
            calls.approve_calls(self.approver, seen)

    def approve_entries(self) -> None:
        ledger.approve_entries(self.approver, [entry.pk for entry in Entry.objects.filter(state=State.REVIEWED)])

    def list_bank_account(self) -> None:
        terms = {"identifier": BANK_ACCOUNT, "currency": EUR, "name": "Settlement account (fictional)"}
        accounts.approve_bank_accounts(self.approver, [accounts.propose_bank_account(self.operator, None, terms).pk])

    def lift_jumps(self, reason: str) -> None:
        if ids := list(Hold.objects.open().filter(cause=JUMP).values_list("pk", flat=True)):
            lift_holds(self.approver, ids, reason)
