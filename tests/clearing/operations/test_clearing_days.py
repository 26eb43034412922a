"""Several clearing days of whatever may happen, against a model that keeps four numbers an account."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal

from django.db.models import Sum
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, Entry, Posting
from clearing.operations.acting import TIMETABLE
from clearing.operations.calling import timetable
from clearing.operations.running.runs import due_runs, run_job
from clearing.operations.settling import collateral, ledger
from clearing.rules.calendar import TARGET, paris_time
from tests import bank, house

MEMBERS = ("A", "B")
member = st.sampled_from(MEMBERS)
# Never twenty times apart: tests/holds/mishaps.py has the figures that are in doubt.
needs = st.fixed_dictionaries({name: st.sampled_from([0, *range(20, 210, 10)]) for name in MEMBERS})


@dataclass
class Model:
    cash: int = 100
    owed: int = 0
    to_call: int = 0  # What the waiting draft should be for, if there is one.
    target: int = 0  # The requirement behind that draft.
    close: int = 0
    sessions: list[int] = field(default_factory=list)

    @property
    def must_keep(self):
        return max([self.close, *self.sessions])


class ClearingDays(RuleBasedStateMachine):
    def __init__(self, staff, seen):
        super().__init__()
        self.staff, self.seen, self.cleanup = staff, seen, ExitStack()
        self.cleanup.enter_context(house.undone())
        self.models = {name: Model() for name in MEMBERS}
        self.day, self.files = date(2026, 3, 26), []  # The days ahead take in a change of clocks, and Easter.
        self.end_of_day(dict.fromkeys(MEMBERS, 80))

    def teardown(self):
        self.cleanup.close()

    def go_to(self, moment):
        self.now = moment
        self.cleanup.enter_context(clock.at(moment))

    def calls(self, name):
        """An overpayment's draft is left waiting, so the member must ask for that money like any excess."""
        return Call.objects.whole().filter(account__code=f"{name}/cds/house").exclude(kind="overpayment")

    @rule()
    def tick(self):
        for job, service, day, at in due_runs():
            if job != "month-end":
                run_job(TIMETABLE, job, service, day, at)
        timetable.send_calls(house.service("cds"))

    @rule(amounts=needs)
    def end_of_day(self, amounts):
        self.go_to(paris_time(self.day, time(19)))
        self.closed, self.day = self.day, TARGET.after(self.day)
        for model in self.models.values():
            model.sessions = []
        self.close_with(amounts)
        self.go_to(paris_time(self.day, time(8, 0, 20)))
        self.seen.add(self.day)

    @precondition(lambda self: not self.models["A"].sessions)
    @rule(amounts=needs)
    def correct_the_close(self, amounts):
        self.close_with(amounts)
        self.seen.add("correction")

    def close_with(self, amounts):
        house.require(self.closed, {f"{name}-H": amount for name, amount in amounts.items()})
        self.tick()
        for name, model in self.models.items():
            model.close = model.target = amounts[name]
            model.to_call = max(model.close - model.cash - model.owed, -model.owed)

    @rule(amounts=needs)
    def session(self, amounts):
        self.go_to(self.now + timedelta(minutes=10))
        house.require(self.day, {f"{name}-H": amount for name, amount in amounts.items()}, f"{self.now:%H:%M}")
        house.run("intraday", str(self.day))
        for name, model in self.models.items():
            model.sessions.append(amounts[name])
            if model.to_call > 0:  # Whatever was waiting, the close's own shortfall is still owed.
                model.to_call, model.target = max(model.close - model.cash - model.owed, 0), model.close
            elif amounts[name] > model.cash:
                model.to_call = 0
            if (short := amounts[name] - model.cash - model.owed) > max(model.to_call, 0):
                model.to_call, model.target = short, amounts[name]
                self.seen.add("intraday call")

    @rule(pays=st.tuples(*[st.sampled_from([None, None, True, False])] * 2), repeat=st.booleans())
    def issue_and_collect(self, pays, repeat):
        """One rule, since Hypothesis turns some rules off in each run and little happens without these."""
        for name, in_full in zip(MEMBERS, pays, strict=True):
            self.issue(name)
            if in_full is not None:
                self.pay(name, in_full)
        if repeat and self.files:
            self.the_bank_shows_them_all_again()

    @rule(name=member)
    def issue(self, name):
        if call := self.calls(name).unissued().first():
            house.issue(self.staff, call)
            model = self.models[name]
            model.owed, model.to_call = model.owed + model.to_call, 0
            assert model.cash + model.owed <= max(model.target, model.cash), "called twice"
            self.seen.add("call" if call.amount > 0 else "reduction")

    @rule(name=member, in_full=st.booleans())
    def pay(self, name, in_full):
        if call := self.calls(name).open().first():
            amount, model = int(call.outstanding) if in_full else 1, self.models[name]
            self.files.append(bank.entry(amount, call.reference, reference=f"R{len(self.files)}"))
            bank.load(self.files[-1], name=f"N{len(self.files)}")
            model.cash, model.owed = model.cash + amount, model.owed - amount
            model.to_call = max(model.to_call, -model.owed)
            self.seen.add("payment")

    def the_bank_shows_them_all_again(self):
        assert bank.load(*self.files, kind="053", name=f"S{len(self.files)}").added == 0
        self.seen.add("repeat")

    def pending(self, name):
        return Entry.objects.filter(account__code=f"{name}/cds/house", state="reviewed").order_by("pk")

    def attempt(self, name, leaving, step):
        """Money may leave exactly when the model says that it is spare and the member is not late."""
        model = self.models[name]
        spare = model.cash - leaving >= model.must_keep and not self.calls(name).overdue().exists()
        try:
            step()
        except Refused:
            assert not spare
            self.seen.add("refused withdrawal")
            return False
        assert spare, "a withdrawal would leave the account short"
        return True

    @rule(name=member, amount=st.sampled_from([10, 20, 60]))
    def ask_to_withdraw(self, name, amount):
        pk, reserved = house.account(f"{name}/cds/house").pk, -sum(entry.amount for entry in self.pending(name))
        self.attempt(
            name, reserved + amount, lambda: collateral.withdraw(self.staff.operator, pk, "EUR", Decimal(amount))
        )

    @rule(name=member)
    def release(self, name):
        entry = self.pending(name).first()
        if entry and self.attempt(name, -entry.amount, lambda: ledger.approve_entries(self.staff.approver, [entry.pk])):
            self.models[name].cash += int(entry.amount)
            self.seen.add("withdrawal")

    @invariant()
    def the_ledger_balances_and_agrees_with_the_model(self):
        assert set(Posting.objects.values_list("entry").annotate(total=Sum("amount")).values_list("total")) == {(0,)}
        for name, model in self.models.items():
            standing = house.standing(f"{name}/cds/house")
            assert (standing.held, standing.open_calls) == (model.cash, model.owed)
            waiting = [call.amount for call in self.calls(name).unissued()]
            assert waiting == ([model.to_call] if model.to_call else [])


def test_the_ledger_balances_nothing_is_called_twice_and_no_withdrawal_leaves_an_account_short(staff, cds):
    for name in MEMBERS:
        house.hold(staff, f"{name}/cds/house", EUR=100)
    seen = set()
    run_state_machine_as_test(
        lambda: ClearingDays(staff, seen),
        settings=settings(max_examples=10, stateful_step_count=30, phases=[Phase.generate]),
    )
    assert seen >= {"call", "intraday call", "payment", "correction", "withdrawal", date(2026, 4, 1)}
