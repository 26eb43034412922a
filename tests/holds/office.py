"""Staff and a loading system, each doing everything through the API."""

from contextlib import contextmanager

from tests import house

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = "2026-03-23", "2026-03-24", "2026-03-25", "2026-03-26"


class Office:
    def __init__(self, staff, api):
        self.staff, self.api = staff, lambda actor: _with_a_long_token(api, actor)
        self.operator, self.approver, self.system = map(self.api, (staff.operator, staff.approver, staff.integration))

    def load(self, text, client=None, replace=False):
        url = f"/api/v1/loads/?replace={str(replace).lower()}"
        return ok((client or self.system).post(url, text, content_type="text/csv"))["loads"][0]

    def run(self, *arguments, **options):
        return ok(self.start(*arguments, **options))

    def start(self, job, day, time=None, service="cds"):
        body = {"job": job, "service": service, "date": day} | ({"time": time} if time else {})
        return self.operator.post("/api/v1/runs/", body)

    def require(self, day, amounts, time="", **options):
        rows = "".join(f"{day},{time},{account},{amount}\n" for account, amount in amounts.items())
        return self.load("date,time,account,total_margin\n" + rows, **options)

    def close(self, day, amounts, service="cds", **options):
        with house.at(f"{day} 19:00"):
            self.require(day, amounts, **options)
            return self.run("end-of-day", day, service=service)

    def ask(self, account, amount, asset="EUR"):
        url = f"/api/v1/collateral-accounts/{house.account(account).pk}/withdraw/"
        return self.operator.post(url, {"asset": asset, "quantity": str(amount)})

    def release(self, entry):
        return self.approver.post("/api/v1/entries/approve/", {"ids": [entry["id"]]})

    def withdraw(self, account, amount, asset="EUR"):
        """ "paid", or the code of the refusal. A request that is not released is rejected, and reserves nothing."""
        asked = self.ask(account, amount, asset)
        if asked.status_code != 201:
            return code_of(asked)
        if (released := self.release(asked.json())).status_code == 200:
            return "paid"
        ok(self.approver.post("/api/v1/entries/reject/", {"ids": [asked.json()["id"]], "reason": "Not released"}))
        return code_of(released)

    def calls(self, **query):
        return ok(self.operator.get("/api/v1/calls/", query))["results"]

    def call(self, call):
        return ok(self.operator.get(f"/api/v1/calls/{call['id']}/"))

    def draft(self, account):
        (call,) = self.calls(account=account, state="draft")
        return call

    def step(self, client, call, verb, **body):
        return client.post(f"/api/v1/calls/{call['id']}/{verb}/", {"reason": "A test"} | body)

    def approve(self, call):
        amount = self.call(call)["amount"]
        ok(self.step(self.operator, call, "review", amount=amount, acknowledge_warnings=True))
        return ok(self.step(self.approver, call, "approve", amount=amount))

    def issue(self, call):
        self.approve(call)
        return ok(self.step(self.operator, call, "issue"))

    def record(self, call, amount=None):
        body = {"amount": amount or call["amount"].lstrip("-"), "value_date": call["issued_at"][:10]}
        return ok(self.step(self.operator, call, "payments", bank_reference=f"BANK-{call['id']}", **body))

    def pay(self, call, amount=None):
        ok(self.release(self.record(call, amount)))

    def holds(self, **query):
        return ok(self.operator.get("/api/v1/holds/", {"state": "open"} | query))["results"]

    def causes(self, **query):
        return sorted(hold["cause"] for hold in self.holds(**query))

    def lift(self, client=None):
        body = {"ids": [hold["id"] for hold in self.holds()], "reason": "The risk desk confirms it"}
        return (client or self.approver).post("/api/v1/holds/lift/", body)


def _with_a_long_token(api, actor):
    with house.at("2099-01-01"):
        return api(actor)


def ok(response):
    assert response.status_code in (200, 201), response.content
    return response.json()


def code_of(response):
    return response.json()["error"]["code"]


@contextmanager
def morning_after(day):
    with house.at(f"{house.service('cds').calendar.after(house.moment(day).date())} 08:00"):
        yield
