"""A clearing house with a record of every kind, and a well-formed body for every write."""

from datetime import date
from decimal import Decimal

from clearing.operations import calls, ledger, notices, timetable, users
from tests import house

HOSTILE = "<script>alert(1)</script>"
SEEN = {"calls": [{"id": 1, "amount": "1"}]}
BODIES = {
    **{verb: {"amount": "1"} for verb in ("review", "approve", "adjust")},
    **{f"{verb}_many": {"ids": [1]} for verb in ("review", "approve", "issue", "reject", "cancel")},
    "call.review_many": SEEN,
    "call.approve_many": SEEN,
    "call.payments": {"amount": "1", "value_date": "2023-07-06", "bank_reference": "B"},
    "member.create": {"code": "Z", "name": "z"},
    "affiliation.create": {"member": "B", "group": "G"},
    "marginaccount.create": {"code": "Z", "member": "A", "service": "cds", "kind": "house"},
    "notice.create": {
        "service": "cds",
        "reference": "R",
        "title": "T",
        "effective_date": "2024-01-01",
        "parameters": {},
    },
    "notice.approve": {"version": 1},
    "load.create": {"rows": [{"member": "Z", "name": "z"}]},
    "run.create": {"job": "month-end", "service": "fixed-income", "date": "2023-06-30"},
}


def furnish(staff):
    house.load(
        f"member,name,group\nA,{HOSTILE},G\nE,e,\nF,f,",
        "account,member,service,kind\nE-H,E,fixed-income,house\nF-H,F,fixed-income,house",
        "date,currency,units_per_eur\n2023-06-30,USD,1.1",
        "date,member,service,ics_margin\n2023-06-30,A,fixed-income,1",
        "date,account,scenario,loss\n2023-06-30,A-H,UP,5",
        "date,member,service,opening_balance\n2023-06-01,D,fixed-income,5",
        reason=HOSTILE,
    )
    house.run_june()
    house.run_july()
    with house.at("2023-07-06 08:00"):
        issued = house.waiting("A")
        house.issue(staff, issued)
        house.pay(staff, issued, 5)
        ledger.record_payment(staff.operator, issued.pk, Decimal(6), house.JUNE, HOSTILE)
        timetable.send_calls(house.service())
    house.approve(staff, house.waiting("B"))
    calls.review_calls(staff.operator, house.seen(house.waiting("C")), reason=HOSTILE)
    notices.propose_notice(staff.operator, house.service(), HOSTILE, HOSTILE, date(2024, 1, 1), {"fund": {"floor": 1}})
    users.issue_token(house.SHELL, staff.integration.user, 1, HOSTILE)
