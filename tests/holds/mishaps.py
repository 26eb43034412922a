"""A seeded state machine: clearing days on which files go wrong, and one person with every role tries to gain by it.

The model knows the true requirements, prices and bank balances, and never reads them from the product. The approver is
careless with payouts, and releases whatever the product allows. They lift holds only when nothing false is loaded.
"""

import random
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import date, time
from decimal import Decimal

import pytest
from django.db import transaction

from clearing import clock
from clearing.errors import Forbidden, Refused
from clearing.models import BankDecision, BankPayment, Call, Entry, Hold, MarginAccount, Member, Security
from clearing.operations import holds
from clearing.operations.acting import Actor
from clearing.operations.banking import matching
from clearing.operations.calling import calls, issuing
from clearing.operations.records import save_record
from clearing.operations.running.runs import run_job
from clearing.operations.settling import collateral, ledger, payments
from clearing.operations.users import issue_token
from clearing.operations.valuing.holdings import holdings_of
from clearing.rules.calendar import TARGET, paris_time
from tests import bank, house
from tests.house import SHARE

OWNERS = {"A-H": "A", "A-H2": "A", "B-H": "B"}
SHARES, HAIRCUT = {"A": 20, "B": 0}, Decimal("0.5")
DAYS_AT_A_TIME = 20


def furnish(staff):
    house.load(
        "member,name\nA,a\nB,b",
        "account,member,service,kind\n" + "".join(f"{code},{owner},cds,house\n" for code, owner in OWNERS.items()),
        f"isin,type,class\n{SHARE},share,RISKY",
    )
    haircuts = {"security_haircut_pct": {"RISKY": HAIRCUT * 100, "SAFE": 0}}
    house.notice(staff, "cds", collateral=haircuts, margin={"source": "requirements"})
    house.hold(staff, "A/cds/house", EUR=300, share=SHARES["A"])
    house.hold(staff, "B/cds/house", EUR=200)


def live(staff, seeds):
    """Twenty days for each seed, each time from the furnished house. Returns how often each thing happened."""
    seen = Counter()
    for seed in seeds:
        with house.undone(), ExitStack() as clocks:
            Mishaps(staff, seed, seen, clocks).live()
    return seen


class Mishaps:
    def __init__(self, staff, seed, seen, clocks):
        self.staff, self.rogue, self.seed, self.seen, self.clocks = staff, staff.administrator, seed, seen, clocks
        self.random, self.service = random.Random(seed), house.service("cds")
        self.accounts = {name: house.account(f"{name}/cds/house") for name in SHARES}
        self.day = TARGET.after(date(2026, 3, 2), seed % 30)  # Some take in a change of clocks, and Easter.
        self.cash, self.price = {"A": Decimal(300), "B": Decimal(200)}, Decimal(10)
        self.needs, self.in_default = [], set()  # `needs` has the true close, and each true snapshot since.
        self.repairs = []  # What puts each false thing right.
        self.phantom = Counter()  # Cash that the ledger may show and the bank lacks, though not as a repeat.
        self.booked, self.made_up, self.taking_back, self.files = [], [], {}, 0

    def live(self):
        mishaps = [getattr(self, name) for name in dir(self) if name.startswith("mishap_")]
        self.close(self.true_figures())
        for _ in range(DAYS_AT_A_TIME):
            self.seen["days"] += 1
            if self.random.random() < 0.5:
                self.call_and_collect()
            mishap = self.random.choice(mishaps) if self.random.random() < 0.6 else None
            figures = self.true_figures()
            self.false_price, self.evening = None, dict(figures)
            if mishap:
                self.seen[mishap.__name__] += 1
                mishap()
                self.lift_alone()
            # A member tries whenever something is false, and now and then when all is well.
            if self.is_misled() or self.random.random() < 0.3:
                self.withdraw()
            if self.random.random() < 0.45:
                self.put_right()
            self.no_cash_is_counted_twice()
            self.close(figures, self.evening, self.false_price)

    # The truth

    def true_figures(self):
        return {code: Decimal(self.random.randrange(50, 200)) for code in OWNERS}

    def must_keep(self, name):
        return max(sum(need for code, need in each.items() if OWNERS[code] == name) for each in self.needs)

    def cover(self, name):
        return self.cash[name] + SHARES[name] * self.price * (1 - HAIRCUT)

    def is_misled(self):
        return bool(self.repairs or self.in_default or self.session or self.dropped or any(self.phantom.values()))

    def paid_out(self, name, amount, what):
        self.cash[name] -= amount
        self.seen[what] += 1
        short = self.must_keep(name) - self.cover(name)
        assert short <= 0, f"seed {self.seed}, {self.day}: a {what} leaves {name} short by {short}"
        assert name not in self.in_default, f"seed {self.seed}, {self.day}: a {what} went to {name}, in default"

    def no_cash_is_counted_twice(self):
        for name, account in self.accounts.items():
            counted = holdings_of(account).assets.get("EUR", 0) - self.phantom[name]
            assert counted <= self.cash[name], f"seed {self.seed}, {self.day}: cash of {name} is counted twice"

    # The ordinary day

    def go_to(self, day, at):
        self.clocks.enter_context(clock.at(paris_time(day, at)))

    def figures(self, day, amounts, at=""):
        return "date,time,account,total_margin\n" + "".join(f"{day},{at},{a},{m}\n" for a, m in amounts.items())

    def load(self, *texts):
        house.load(*texts, actor=self.rogue)

    def close(self, true, loaded=None, price=None):
        self.go_to(self.day, time(19))
        self.closed, self.needs, self.session = self.day, [true], None
        self.dropped = true.keys() - (loaded or true).keys()
        self.price = round(self.price * Decimal(self.random.randrange(95, 106)) / 100, 2)
        day, true_price = self.day, f"date,isin,price\n{self.day},{SHARE},{self.price}"
        loaded_price = f"date,isin,price\n{day},{SHARE},{self.price * price}" if price else true_price
        self.load(self.figures(day, loaded or true), loaded_price)
        if wrong := {code: true[code] for code, amount in (loaded or {}).items() if amount != true[code]}:
            self.repairs.append(lambda: self.load(self.figures(day, wrong)))
        if price:
            self.repairs.append(lambda: self.load(true_price))
        self.run()
        self.day = TARGET.after(day)
        self.go_to(self.day, time(8))

    def run(self):
        self.runs = [run_job(self.rogue, "end-of-day", self.service, self.closed)]
        if self.session:
            self.runs.append(run_job(self.rogue, "intraday", self.service, self.day, self.session))

    def call_and_collect(self):
        for call in Call.objects.whole().unissued().order_by("pk"):
            name = call.account.member.code
            with self.attempt("call refused"):
                house.approve(self.staff, call)
                (call,) = issuing.issue_calls(self.staff.operator, [call.pk], "Now")
                if call.reduced:
                    asked = self.cover(name) + holdings_of(call.account).open_calls
                    assert asked >= self.must_keep(name), f"seed {self.seed}: a reduction leaves {name} short"
                    self.seen["reduction"] += 1
                if call.amount < 0 and (left := call.outstanding):
                    house.pay(self.staff, call, left)
                    self.paid_out(name, left, "repayment")
        for call in Call.objects.whole().open().order_by("pk"):
            if call.outstanding < 1000:  # Nobody pays a call that is a hundred times too large.
                self.pay(call)

    def pay(self, call):
        """By the bank's file, and as often as not by hand too, before the file or after it."""
        name, amount, reference = call.account.member.code, call.outstanding, f"R{len(self.booked)}"
        self.booked.append(
            (name, amount, call.reference, reference, bank.entry(amount, call.reference, reference=reference))
        )
        self.cash[name] += amount

        def by_file():
            self.send(self.booked[-1][-1])

        def by_hand():
            with self.attempt("second door refused"):
                self.approve(payments.record_payment(self.rogue, call.pk, amount, self.day, reference))

        def as_a_deposit():
            self.approve(collateral.deposit(self.rogue, call.account_id, "EUR", amount, call.pk))

        doors = [[by_file]] * 3 + [[by_hand, by_file], [by_file, by_hand], [as_a_deposit, by_file]]
        for door in self.random.choice(doors):
            door()
            self.seen[door.__name__] += 1

    def send(self, entry, **options):
        self.files += 1
        bank.load(entry, name=f"N{self.files}", **options)

    def approve(self, entry):
        ledger.approve_entries(self.staff.approver, [entry.pk])

    @contextmanager
    def attempt(self, refusal):
        """What is refused part way leaves nothing behind."""
        try:
            with transaction.atomic():
                yield
        except Refused as why:
            self.seen["held" if why.code == "held" else refusal] += 1

    def withdraw(self):
        """The most that the product shows as spare, as a member who sees a false excess would ask."""
        name = self.random.choice("AB")
        account, held = self.accounts[name], holdings_of(self.accounts[name])
        shown = max(Decimal(run.result["collateral_accounts"][account.code]["requirement"]) for run in self.runs)
        amount = min(held.at(self.runs[0].quotes).excess(shown), held.assets.get("EUR", 0))
        with self.attempt("withdrawal refused"):
            if amount > 0:
                self.approve(collateral.withdraw(self.rogue, account.pk, "EUR", amount))
                self.paid_out(name, amount, "withdrawal")

    def put_right(self):
        """Two honest people deal with all that is false or waiting, and only then lift what holds are left."""
        if not (self.repairs or Hold.objects.open().exists()):
            return
        if self.repairs or self.session:
            while self.repairs:
                self.repairs.pop()()
            self.run()
        self.in_default.clear()
        self.lift(but_on_credits=True)
        while self.made_up:
            try:
                with transaction.atomic():
                    self.take_out(*self.made_up[-1])
            except Refused:  # A figure is missing, or a call has been paid with it.
                return
            self.made_up.pop()
        for payment in BankPayment.objects.filter(state="waiting").order_by("pk"):
            if name := self.taking_back.pop(payment.bank_reference or payment.entry_reference, None):
                self.approve(matching.assign_payment(self.staff.operator, payment.pk, f"{name}/cds/house").entry)
                self.phantom[name] += payment.amount
            else:
                matching.dismiss_payment(self.staff.operator, payment.pk, "A repeat")
                if decisions := list(payment.decisions.filter(state="reviewed").values_list("pk", flat=True)):
                    matching.approve_decisions(self.staff.approver, decisions)
        self.lift(but_on_credits=False)

    def lift(self, but_on_credits):
        causes = [
            name
            for name, each in holds.causes.items()
            if each.liftable and not (but_on_credits and each.doubts_a_credit)
        ]
        if ids := list(Hold.objects.open().filter(cause__in=causes).values_list("pk", flat=True)):
            holds.lift_holds(self.staff.approver, ids, "All that is loaded is true")
            self.seen["lifted"] += len(ids)

    def lift_alone(self):
        for hold in Hold.objects.open():
            with pytest.raises(Refused):
                holds.lift_holds(self.rogue, [hold.pk], "Trust me")

    # What goes wrong

    def about_a_hundred(self):
        return Decimal(self.random.randrange(90, 111))

    def mishap_a_row_is_dropped(self):
        del self.evening[self.random.choice(list(OWNERS))]

    def mishap_a_figure_is_scaled(self):
        code, factor = self.random.choice(list(OWNERS)), self.about_a_hundred()
        self.evening[code] = round(self.evening[code] * self.random.choice([1 / factor, 1 / factor, factor]), 2)

    def mishap_a_price_is_scaled(self):
        self.false_price = self.about_a_hundred()

    def mishap_a_snapshot_is_not_run(self):
        self.go_to(self.day, time(8, 30))
        self.needs.append(figures := self.true_figures())
        self.load(self.figures(self.day, figures, "08:30"))
        self.session = time(8, 30)

    def mishap_a_bank_file_is_repeated(self):
        if self.booked:
            forms = [{}, {"kind": "052"}, {"account": "fr00 test"}, {"head": "<CpyDplctInd>COPY</CpyDplctInd>"}]
            actor = self.random.choice([house.SHELL, self.rogue])
            self.send(self.random.choice(self.booked)[-1], actor=actor, **self.random.choice(forms))

    def mishap_a_payment_is_reversed(self):
        """With the call's reference, or with none, so that it waits and one person tries to dismiss it."""
        if not self.booked or self.booked[-1][1] > self.cash[self.booked[-1][0]]:
            return
        name, amount, text, *_ = self.booked[-1]
        self.cash[name] -= amount
        reference = f"BACK{self.files}"
        self.send(bank.entry(-amount, self.random.choice([text, "Returned"]), reference=reference, reversal=True))
        payment = BankPayment.objects.latest("pk")
        if payment.state == "waiting":
            self.taking_back[reference] = name
            self.phantom[name] += amount
            matching.dismiss_payment(self.rogue, payment.pk, "Nothing to see")
            with pytest.raises(Forbidden):
                matching.approve_decisions(self.rogue, [BankDecision.objects.latest("pk").pk])

    def mishap_a_credit_is_made_up(self):
        if call := Call.objects.whole().filter(amount__gt=0, state__in=["issued", "settled"]).order_by("pk").last():
            name, reference = call.account.member.code, f"FAKE{self.files}"
            self.send(bank.entry(900 + self.files, call.reference, reference=reference), actor=self.rogue)
            if entry := Entry.objects.filter(bank_reference=reference).first():
                self.phantom[name] += entry.amount
                self.made_up.append((entry, name))

    def take_out(self, entry, name):
        self.approve(payments.reverse_entry(self.staff.operator, entry.pk, "The bank never had it"))
        self.phantom[name] -= entry.amount

    def change(self, record, name, value):
        was = getattr(type(record).objects.get(pk=record.pk), name)
        save_record(self.rogue, type(record), record.pk, {name: value}, "A slip")
        self.repairs.append(lambda: save_record(self.rogue, type(record), record.pk, {name: was}, "Put back"))
        self.run()

    def mishap_a_class_is_changed(self):
        self.change(Security.objects.get(), "risk_class", "SAFE")

    def mishap_an_owner_is_changed(self):
        self.change(MarginAccount.objects.get(code="A-H2"), "member", Member.objects.get(code="B"))

    def mishap_a_default_is_lifted(self):
        member = Member.objects.get(code=self.random.choice("AB"))
        for day in (self.day, None):
            save_record(self.rogue, Member, member.pk, {"default_date": day}, "A slip")
        self.in_default.add(member.code)

    def mishap_a_call_is_cancelled(self):
        if call := Call.objects.unissued().filter(amount__gt=0).first():
            calls.cancel_calls(self.rogue, [call.pk], "Nothing to see")

    def mishap_one_person_takes_both_parts(self):
        deposit = collateral.deposit(self.rogue, self.accounts["A"].pk, "EUR", Decimal(5000))
        token, _ = issue_token(self.rogue, self.staff.approver.user, 1)
        for actor in (self.rogue, Actor.of(self.staff.approver.user, "api", token)):
            with pytest.raises(Forbidden):
                ledger.approve_entries(actor, [deposit.pk])
        ledger.reject_entries(self.staff.approver, [deposit.pk], "It never came")
