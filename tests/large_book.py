"""A book that is divided into parts once two rows make one, with figures that can be worked by hand.

Member n has two house accounts and a client's, each long n futures. A future has a scan range of 50, and loses 200
under FALL. Each member pledges shares worth 1,000 with a haircut of 10%, which so lose 100 beyond it.
"""

from datetime import timedelta

from clearing import clock
from clearing.models import Call, Run
from clearing.rules.calendar import TARGET
from margins.models import StressLoss
from tests import house, span
from tests.house import SHARE

SERVICE = "cash-derivatives"
MEMBERS = range(10, 16)
DAY = TARGET.latest(clock.today() - timedelta(days=1))
ACCOUNTS = {f"{kind}{n}": n for n in MEMBERS for kind in ("A", "C", "Z")}  # A member's are far apart by code.


def load(staff, days=(DAY,)):
    house.notice(staff, SERVICE, collateral={"security_haircut_pct": {SHARE: 10}})
    house.scenario(staff, "FALL", ["price", "*", "", -20])
    house.scenario(staff, "RISE", ["price", "*", "", 10])
    house.load(
        "member,name\n" + "".join(f"M{n},m\n" for n in MEMBERS),
        "account,member,service,kind\n"
        + "".join(f"{code},M{n},{SERVICE},{'client' if 'C' in code else 'house'}\n" for code, n in ACCOUNTS.items()),
        f"isin,type\n{SHARE},share",
    )
    for day in days:
        house.load(
            f"date,isin,price\n{day},{SHARE},100",
            "date,account,product,type,period,quantity\n"
            + "".join(f"{day},{code},C,future,209906,{n}\n" for code, n in ACCOUNTS.items()),
            span.file(span.Commodity("C", {"209906": 50}), day=f"{day:%Y%m%d}").decode(),
        )
    pledges = "".join(f"2020-01-02,M{n}/{SERVICE}/house,{SHARE},10\n" for n in MEMBERS)
    house.load(f"date,collateral_account,asset,quantity\n{pledges}", actor=staff.operator)
    house.approve_entries(staff)


def close():
    return house.run("end-of-day", str(DAY), code=SERVICE)


def check(day=DAY):
    """One run, one call on each collateral account, and the loss on shared collateral counted once."""
    run = Run.objects.get(job="end-of-day", service__code=SERVICE, date=day)
    assert sorted(Call.objects.values_list("account__code", "amount", "run")) == sorted(
        [(f"M{n}/{SERVICE}/house", 100 * n - 900, run.pk) for n in MEMBERS]
        + [(f"M{n}/{SERVICE}/client/C{n}", 50 * n, run.pk) for n in MEMBERS]
    )
    assert {each.account.code: each.losses.amounts() for each in StressLoss.objects.filter(date=day)} == {
        code: {"FALL": 200 * n + (100 if "A" in code else 0), "RISE": -100 * n} for code, n in ACCOUNTS.items()
    }
    return run
