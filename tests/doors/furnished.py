"""A clearing house with a record of every kind, and a well-formed body for every write."""

from datetime import date, time
from decimal import Decimal

from django.contrib import admin
from django.urls import reverse

from clearing.models import Call
from clearing.models.running.unfinished import RunRequest
from clearing.operations import notices, users
from clearing.operations.calling import calls, notes, timetable
from clearing.operations.loading.mappings import save_mapping
from clearing.operations.reporting import reports
from clearing.operations.sending import webhooks
from clearing.operations.settling import payments
from clearing.reading.stated import ColumnMap
from covertwo.models import Authenticator, Lockout
from defaultfund.operations.additional_contributions import call_additional_contribution
from margins.operations.scenarios import propose_scenario
from margins.operations.sessions import move_session
from tests import bank, house, span

HOSTILE = "<script>alert(1)</script>"
SEEN = {"calls": [{"id": 1, "amount": "1"}]}
BODIES = {
    **{verb: {"amount": "1"} for verb in ("review", "approve", "adjust")},
    **{f"{verb}_many": {"ids": [1]} for verb in ("review", "approve", "issue", "reject", "cancel", "confirm", "lift")},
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
    **{verb: {"asset": "EUR", "quantity": "1"} for verb in ("deposit", "withdraw")},
    "substitute": {"asset": "EUR", "quantity": "1", "out_asset": "EUR", "out_quantity": "1"},
    "assign": {"to": "A/cds/house"},
    "bankaccount.create": {"identifier": "Z"},
    "sessionmove.create": {"service": "cds", "date": "2026-03-31", "planned": "11:00", "time": "12:00"},
    "additionalcontribution.create": {"total": "1"},
    "scenario.create": {"code": "S", "effective_date": "2024-01-01", "shocks": [["fx", "USD", "", "1"]]},
    "load.create": {"rows": [{"member": "Z", "name": "z"}]},
    "mapping.create": {"source": "Bank", "feed": "prices"},
    "what-if": {"account": "A-H"},
    "user.create": {"username": "z"},
    "token.create": {"user": "auditor"},
    "webhook.create": {"url": "http://127.0.0.1/"},
    "run.create": {"job": "month-end", "service": "fixed-income", "date": "2023-06-30"},
}


def page_addresses(records_of_each=0, exports=True):
    """Every page that a desk registers, bar its steps, on its first record and on some of its newest."""
    addresses = ["/admin/", "/admin/clearing/"]
    for model, desk in admin.site._registry.items():
        records = model._default_manager.order_by("pk")
        assert records, f"furnish() makes no {model.__name__}"
        addresses.append(desk.url("changelist", q="a"))
        for pattern in desk.get_urls():
            name = pattern.name.removeprefix(f"{model._meta.app_label}_{model._meta.model_name}_")
            if name == "export":
                addresses += [desk.url(name, form) for form in ("csv", "xlsx") if exports]
            elif name == "clearing_runrequest_change":
                addresses.append(reverse(f"admin:{name}", args=[RunRequest.objects.first().pk]))
            elif "pk" in pattern.pattern.converters:
                addresses += [
                    desk.url(name, each.pk) for each in {records.first(), *records.reverse()[:records_of_each]}
                ]
            elif name != "step":
                addresses.append(desk.url(name))
    return addresses


def furnish(staff):
    locked = house.person("locked", "auditor").user
    Authenticator.objects.create(user=locked, sealed_secret="", last_step=0, recovery_digests=[])
    Lockout.objects.create(user=locked, name_digest="-", locked_until=house.moment("2099-01-01"))
    save_mapping(staff.operator, "Bank", ColumnMap("prices", {HOSTILE: "price"}))
    # Nothing here runs the task that would send to it.
    webhooks.save_webhook(staff.administrator, None, {"url": "http://127.0.0.1/", "label": HOSTILE})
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
    RunRequest.objects.create(
        job="month-end", service=house.service(), date=house.JUNE, asked_by=locked, refusal=HOSTILE
    )
    with house.at("2023-07-06 08:00"):
        issued = house.waiting("A")
        house.issue(staff, issued)
        house.pay(staff, issued, 5)
        timetable.send_calls(house.service())
    house.approve(staff, house.waiting("B"))
    house.close("2023-07-05", {"B-H": 5}, code="fixed-income")
    house.issue(staff, Call.objects.get(kind="margin"))
    calls.review_calls(staff.operator, house.seen(house.waiting("C")), acknowledge=True, reason=HOSTILE)
    notices.propose_notice(staff.operator, house.service(), HOSTILE, HOSTILE, date(2024, 1, 1), {"fund": {"floor": 1}})
    users.issue_token(house.SHELL, staff.integration.user, 1, HOSTILE)
    users.issue_token(house.person("granter", is_superuser=True), locked, 1, HOSTILE)
    _furnish_a_margin_day(staff)
    _furnish_positions(staff)
    payments.record_payment(staff.operator, issued.pk, Decimal(6), house.JUNE, HOSTILE)
    reports.publish_reports(staff.operator, [issued.account.member])


def _furnish_a_margin_day(staff):
    fund = {"lookback_days": 1, "additional_margin_threshold_pct": 45}
    collateral = {"security_haircut_pct": {house.SHARE: 10}}
    house.notice(staff, "cds", fund=fund, margin={"intraday_times": "11:00"}, collateral=collateral)
    house.load(
        "account,member,service,kind\nA-CDS,A,cds,house",
        f"isin,type\n{house.SHARE},share",
        f"date,isin,price\n2023-07-06,{house.SHARE},10",
        "date,account,initial_margin\n2023-06-30,A-CDS,1",
        "date,time,account,total_margin,initial_margin\n2023-07-06,,A-CDS,500,400\n2023-07-07,10:00,A-CDS,900,",
        "date,account,variation_loss\n2023-07-06,A-CDS,1",
        "date,account,scenario,loss\n2023-06-30,A-CDS,UP,1\n2023-07-06,A-CDS,UP,200000000",
        "date,account,configuration,book,mtm,im\n2023-07-06,A-H,current,CORP,1,5\n2023-07-06,A-H,next,CORP,1,6",
    )
    house.hold(staff, "A/cds/house", EUR=5, share=5)
    with house.at("2023-07-07 10:30"):
        house.run_june(code="cds")
        house.run("end-of-day", "2023-07-06", code="fixed-income")
        for job, day in [("end-of-day", "2023-07-06"), ("fund-check", "2023-07-06"), ("intraday", "2023-07-07")]:
            house.run(job, day)
        move_session(staff.operator, house.service("cds"), date(2023, 7, 7), time(11), time(12), HOSTILE)
        extra = call_additional_contribution(staff.operator, Decimal(9), [], False, HOSTILE).calls.get()
        house.issue(staff, extra)
        notes.set_disputed(staff.operator, extra.pk, True, HOSTILE)
        bank.load(bank.entry(5, HOSTILE.replace("<", "&lt;")))
        bank.furnish(staff, HOSTILE)


def _furnish_positions(staff):
    house.scenario(staff, "FALL", ["price", "*", "", -10])
    propose_scenario(staff.operator, HOSTILE, date(2024, 1, 1), [["price", "<b>", "", 1]], HOSTILE)
    house.notice(
        staff,
        "cash-derivatives",
        liquidation={"classes": {"<i>": {"specific_pct": 1, "general_pct": 1, "intra_pct": 0}}},
    )
    house.load(
        "account,member,service,kind\nA-D,A,cash-derivatives,house",
        "date,account,product,type,period,quantity\n2026-03-31,A-D,CORN,future,202606,2",
        span.file(span.Commodity("CORN", {"202606": 100})).decode(),
        "trade,account,isin,side,nominal,cash,trade_date,settlement_date\n"
        f"T1,A-H,{house.SHARE},buy,1,1,2020-01-02,2020-01-03",
        "date,trade\n2020-01-03,T1",
        "date,curve,1Y\n2020-01-03,IT,1",
        "scenario,effective_date,shock,target,size\nLOADED,2024-01-01,fx,USD,5",
    )
    house.run("end-of-day", "2026-03-31", code="cash-derivatives")
