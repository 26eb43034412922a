"""Short ways to put a clearing house into a state, through the product's own operations."""

import json
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from textwrap import dedent

import pytest
from django.db import transaction

from clearing import clock
from clearing.models import Call, CollateralAccount, Entry, Member, Service, User
from clearing.operations import notices
from clearing.operations.acting import Actor
from clearing.operations.calling import calls, issuing
from clearing.operations.loading.loads import load_files
from clearing.operations.running.runs import run_job
from clearing.operations.settling import ledger, payments
from clearing.operations.valuing.holdings import current_balances
from clearing.reading.files.sources import Source, gather
from clearing.rules.calendar import PARIS
from margins.operations import scenarios

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
SHELL = Actor("(shell: test)", "command")
JUNE = date(2023, 6, 30)
SHARE = "FRTEST000016"
PASSWORD = "a-long-test-password"


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the public test files are not beside the project, in ../shared/data")
    return path


def case(name):
    return json.loads((EXAMPLES / name / "case.json").read_text())


def moment(text):
    return datetime.fromisoformat(text).replace(tzinfo=PARIS)


def at(text):
    return clock.at(moment(text))


def file(text, name="file.csv"):
    return Source(name, dedent(text).lstrip("\n").encode())


def load(*texts, actor=SHELL, **options):
    return load_files(actor, [file(text, f"file{number}.csv") for number, text in enumerate(texts, 1)], **options).loads


def person(name, *roles, **fields):
    user = User(username=name, roles=list(roles), **fields)
    user.set_password(PASSWORD)
    user.save()
    return Actor.of(user, "page")


def service(code="fixed-income"):
    return Service.objects.get(code=code)


def notice(staff, code="fixed-income", effective=date(2023, 1, 1), **parameters):
    reference = f"N{service(code).notices.count()}"
    proposed = notices.propose_notice(staff.operator, service(code), reference, "A test", effective, parameters)
    return notices.approve_notice(staff.approver, proposed.pk, proposed.version)


def load_by_hand(staff):
    load_files(SHELL, gather([EXAMPLES / "fund-by-hand"]))
    notice(staff, fund={"lookback_days": 2})


def run_june(actor=SHELL, code="fixed-income"):
    return run_job(actor, "month-end", service(code), JUNE)


def load_july(margins, loss=0):
    """The last two days of July 2023, with one scenario. With no loss the fund is its floor of 600,000,000."""
    days = ("2023-07-28", "2023-07-31")
    load(
        "date,account,initial_margin\n" + "".join(f"{d},{a},{m}\n" for d in days for a, m in margins.items()),
        "date,account,scenario,loss\n" + "".join(f"{d},{a},UP,{loss}\n" for d in days for a in margins),
    )


def run_july():
    return run_job(SHELL, "month-end", service(), date(2023, 7, 31))


def run(job, day, session=None, code="cds", actor=SHELL):
    at = time.fromisoformat(session) if session else None
    return run_job(actor, job, service(code), date.fromisoformat(day), at)


def seen(*chosen):
    return {call.pk: call.amount for call in chosen}


def approve(staff, *chosen):
    calls.review_calls(staff.operator, seen(*chosen), acknowledge=True)
    calls.approve_calls(staff.approver, seen(*chosen))


def issue(staff, *chosen):
    approve(staff, *chosen)
    issuing.issue_calls(staff.operator, [call.pk for call in chosen], "A test")
    for call in chosen:
        call.refresh_from_db()


def pay(staff, call, amount=None):
    amount = Decimal(amount) if amount else abs(call.amount)
    entry = payments.record_payment(staff.operator, call.pk, amount, clock.today(), f"BANK-{call.entries.count()}")
    ledger.approve_entries(staff.approver, [entry.pk])
    call.refresh_from_db()
    return entry


def approve_entries(staff):
    return ledger.approve_entries(staff.approver, [entry.pk for entry in Entry.objects.filter(state="reviewed")])


def unissued():
    """The amounts waiting, by member."""
    return {call.account.member.code: call.amount for call in Call.objects.whole().unissued()}


def waiting(member):
    return Call.objects.whole().unissued().get(account__member__code=member)


def fund_of(member):
    return standing(f"{member}/fixed-income/fund")


def account(code):
    return CollateralAccount.objects.get(code=code)


def standing(code):
    return current_balances([account(code)])[account(code).pk]


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def hold(staff, code, **assets):
    """Give a collateral account its opening collateral. `share` stands for the test share."""
    rows = [f"2026-01-02,{code},{SHARE if asset == 'share' else asset},{size}\n" for asset, size in assets.items()]
    load("date,collateral_account,asset,quantity\n" + "".join(rows), actor=staff.operator)
    approve_entries(staff)


def require(day, amounts, session=""):
    load(
        "date,time,account,total_margin\n" + "".join(f"{day},{session},{a},{m}\n" for a, m in amounts.items()),
        replace=True,
    )


def price(day, amount):
    load(f"date,isin,price\n{day},{SHARE},{amount}", replace=True)


def close(day, amounts, code="cds"):
    require(day, amounts)
    with at(f"{day} 19:00"):
        return run("end-of-day", day, code=code)


def session(day, at_time, amounts):
    require(day, amounts, at_time)
    with at(f"{day} {at_time}"):
        return run("intraday", day, at_time)


def drafted():
    """The amounts waiting, by collateral account."""
    return {call.account.code: call.amount for call in Call.objects.whole().unissued()}


def scenario(staff, code, *shocks, effective=date(2015, 1, 1)):
    proposed = scenarios.propose_scenario(staff.operator, code, effective, shocks, reason="A test")
    return scenarios.approve_scenarios(staff.approver, [proposed.pk])[0]


def member_system(code):
    return person(f"system-of-{code}", "member", member=Member.objects.get(code=code))
