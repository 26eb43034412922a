"""From positions to calls. One future on C has a scan range of 50, and loses 10 for each 1% that the price falls."""

from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Forbidden, Invalid, MissingData
from clearing.models import Alert, Call, Change, Load, Run
from clearing.operations.running.jobs import jobs
from clearing.operations.running.runs import staleness
from margins.models import InitialMargin, Scenario, StressLoss, Trade
from margins.operations import scenarios
from margins.operations.what_if import what_if
from tests import house, span
from tests.house import SHARE, at, drafted, load
from tests.margins.methods.test_methods import PARAMETERS

SERVICE = "cash-derivatives"
MONDAY, TUESDAY = "2026-03-30", "2026-03-31"
POSITIONS = "date,time,account,product,type,period,quantity\n"


@pytest.fixture(autouse=True)
def members(staff):
    load(
        "member,name,country,special\nA,a,FR,no\nB,b,FR,no\nC,c,FR,yes",
        "account,member,service,kind\n"
        + "".join(f"{m}-D,{m},{SERVICE},house\n{m}-T,{m},triparty,client\n" for m in "ABC"),
    )
    house.scenario(staff, "FALL", ["price", "*", "", -20])
    house.scenario(staff, "RISE", ["price", "*", "", 10])


def close(day, periods=None, **sizes):
    rows = "".join(f"{day},,{m}-D,C,future,{(periods or {}).get(m, '202606')},{size}\n" for m, size in sizes.items())
    load(POSITIONS + rows, span.file(span.Commodity("C", {"202606": 50}), day=day.replace("-", "")).decode())
    return house.run("end-of-day", day, code=SERVICE)


def month_end():
    return house.run("month-end", TUESDAY, code=SERVICE)


@pytest.fixture
def short_window(staff):
    house.notice(staff, SERVICE, fund={"lookback_days": 2, "floor": 0, "minimum_contribution": 0})


def test_from_positions_alone_through_end_of_day_to_month_end_calls(short_window):
    close(MONDAY, A=10, B=6, C=-4)
    close(TUESDAY, A=6, B=2, C=-12)
    assert drafted() == {f"A/{SERVICE}/house": 300, f"B/{SERVICE}/house": 100, f"C/{SERVICE}/house": 600}
    result = month_end().result
    # On Monday under FALL, each long future loses 200 against a margin of 50: A 1,500 and B 900.
    assert (result["peak"]["date"], result["peak"]["amount"], result["size"]) == (MONDAY, "2400.00", "2640.00")
    calls = Call.objects.whole().filter(kind="contribution")
    assert {call.account.member.code: call.amount for call in calls} == {"A": 1056, "B": 528, "C": 1056}


def test_an_unknown_contract_blocks_its_own_account_and_the_funds_day(short_window):
    close(MONDAY, A=1, B=1)
    close(TUESDAY, A=1, B=1)
    close(TUESDAY, {"B": "202612"}, A=1, B=1)
    assert drafted() == {f"A/{SERVICE}/house": 50}
    assert "B-D: C future 202612 is not in the SPAN file" in Alert.objects.get().message
    assert not InitialMargin.objects.current().filter(date=TUESDAY, account__code="B-D").exists()
    assert month_end().missing == [f"{TUESDAY}: B-D: C future 202612 is not in the SPAN file"]
    close(TUESDAY, A=1, B=2)
    assert month_end().state == "done"


def test_month_end_waits_for_a_corrected_day_to_be_run_again(short_window):
    close(MONDAY, A=1)
    close(TUESDAY, A=1)
    load(POSITIONS + f"{MONDAY},,A-D,C,future,202606,100")
    assert "run its end of day again" in month_end().missing[0]
    house.run("end-of-day", MONDAY, code=SERVICE)
    assert month_end().result["peak"]["amount"] == "15000.00"


def test_month_end_waits_for_the_days_that_a_backdated_scenario_reaches(staff, short_window):
    close(MONDAY, A=1)
    close(TUESDAY, A=1)
    house.scenario(staff, "FALL", ["price", "*", "", -50], effective=date(2026, 3, 31))
    assert month_end().missing == [f"{TUESDAY}: its scenarios have changed; run its end of day again"]
    house.run("end-of-day", TUESDAY, code=SERVICE)
    assert month_end().result["peak"]["amount"] == "450.00"


def test_month_end_waits_for_a_day_whose_first_positions_came_after_its_run(short_window):
    for day in (MONDAY, TUESDAY):
        losses = f"date,account,scenario,loss\n{day},A-D,FALL,10"
        load(f"date,account,total_margin,initial_margin\n{day},A-D,5,5", losses)
        house.run("end-of-day", day, code=SERVICE)
    load(POSITIONS + f"{TUESDAY},,B-D,C,future,202606,1000")
    assert month_end().missing == [f"{TUESDAY}: its positions or prices have changed; run its end of day again"]


def test_a_close_goes_stale_only_for_securities_that_are_held(staff):
    house.notice(staff, SERVICE, liquidation=PARAMETERS["liquidation"])
    load(f"isin,type,class\n{SHARE},share,BD\nIT0003934657,share,BD")
    house.price(MONDAY, 100)
    load(f"date,account,isin,quantity,cash\n{MONDAY},A-D,{SHARE},100,10000")
    run = house.run("end-of-day", MONDAY, code=SERVICE)
    load(
        "isin,type,class\nIT0003934657,share,EQ",
        f"date,isin,price\n{MONDAY},IT0003934657,5",
        f"date,curve,1Y\n{MONDAY},IT,2",
    )
    assert staleness(run) == []
    load(f"isin,type,class\n{SHARE},share,EQ")
    house.price(MONDAY, 101)
    assert staleness(run) == ["position_loads", "securities"]


@pytest.mark.parametrize(("size", "named"), [(10**12, "B-D: its margin is not"), (10**11, "B-D has no stress losses")])
def test_an_absurd_position_is_named_and_stops_no_other_account(size, named):
    (line,) = close(MONDAY, A=1, B=size).missing
    assert line.startswith(named)
    assert drafted()[f"A/{SERVICE}/house"] == 50


def test_a_run_is_worked_again_from_what_it_recorded_and_a_repeat_stores_nothing(staff):
    run = close(MONDAY, A=1)
    loads = Load.objects.count()
    assert (house.run("end-of-day", MONDAY, code=SERVICE), Load.objects.count()) == (run, loads)
    house.scenario(staff, "FALL", ["price", "*", "", -90])
    close(MONDAY, A=5)
    assert jobs["end-of-day"].work(Run.objects.get(pk=run.pk)) == run.result


def test_the_loss_on_pledged_shares_beyond_their_haircut_is_added(staff):
    house.notice(staff, SERVICE, collateral={"security_haircut_pct": {SHARE: 5}})
    load(f"isin,type\n{SHARE},share")
    house.price(MONDAY, 100)
    house.hold(staff, f"A/{SERVICE}/house", share=10)
    later = f"date,collateral_account,asset,quantity\n{TUESDAY},B/{SERVICE}/house,{SHARE},1000"
    load(later, actor=staff.operator)
    house.approve_entries(staff)
    close(MONDAY, A=1, B=1)
    assert StressLoss.objects.get(account__code="B-D").losses.amounts()["FALL"] == 200  # It pledged a day later.
    assert StressLoss.objects.get(account__code="A-D").losses.amounts() == {"FALL": 200 + 150, "RISE": -100}


def test_a_session_margins_the_latest_snapshot_on_the_latest_span_file():
    close(MONDAY, A=1, B=1)
    midday = span.file(span.Commodity("C", {"202606": 70}), moment="<isSetl>0</isSetl><time>1030</time>")
    load(POSITIONS + f"{TUESDAY},10:00,A-D,C,future,202606,3\n{TUESDAY},12:00,A-D,C,future,202606,9", midday.decode())
    house.run("intraday", TUESDAY, "11:00", SERVICE)
    assert drafted() == {f"A/{SERVICE}/house": 210, f"B/{SERVICE}/house": 70}


def test_one_accounts_positions_cannot_come_in_two_files():
    row = POSITIONS + f"{MONDAY},,A-D,C,future,202606,1"
    with pytest.raises(Invalid, match="give it in one file"):
        load(row, row + "\n")


REPO = "trade,account,basket,side,cash,rate_pct,trade_date,start_date,end_date\n"


def test_triparty_adds_the_deposit_exempts_special_members_and_warns_of_an_early_trade(staff):
    house.notice(staff, "triparty", triparty=PARAMETERS["triparty"], margin={"source": "positions"})
    load(
        REPO + "".join(f"{m}1,{m}-T,GC,lender,1000,0,{MONDAY},{TUESDAY},2026-04-30\n" for m in "AC"),
        f"date,account,total_margin\n{MONDAY},C-T,99\n{MONDAY},A-T,99",
    )
    house.run("end-of-day", MONDAY, code="triparty")
    assert drafted() == {
        "A/triparty/house": 7,
        "B/triparty/house": 7,
        "A/triparty/client/A-T": 10,
        "C/triparty/client/C-T": 99,
    }
    assert Alert.objects.get().message.startswith("A made its first triparty trade")
    session = house.run("intraday", TUESDAY, "11:00", "triparty").result["collateral_accounts"]
    assert session["A/triparty/house"]["requirement"] == "0.00"


@pytest.fixture
def overnight_repos(staff):
    house.notice(staff, "triparty", triparty=PARAMETERS["triparty"])
    load(
        f"isin,type,country,maturity,asset_type,rating,haircut_pct\n{SHARE},zero,IT,2028-03-30,government,A,4",
        REPO + "".join(f"{m}1,{m}-T,GC,borrower,900,0,{MONDAY},{MONDAY},{TUESDAY}\n" for m in "AB"),
    )
    house.price(MONDAY, 90)
    return f"date,account,basket,isin,nominal\n{MONDAY},A-T,GC,{SHARE},1000"


def test_a_close_needs_the_days_allocations_and_warns_of_an_account_that_has_none(overnight_repos):
    blocked = house.run("end-of-day", MONDAY, code="triparty")
    assert blocked.missing == [f"{m}-T: there are no triparty allocations for {MONDAY}" for m in "AB"]
    load(overnight_repos)
    rows = house.run("end-of-day", MONDAY, code="triparty").result["collateral_accounts"]
    warnings = [rows[f"{m}/triparty/client/{m}-T"]["warnings"] for m in "AB"]
    assert warnings == [[], ["B-T has an exposure in basket GC and no allocation"]]


def test_a_session_does_not_margin_last_nights_allocations_of_a_repo_that_has_returned(overnight_repos):
    load(overnight_repos, f"date,trade,leg\n{TUESDAY},A1,end")
    assert house.run("intraday", TUESDAY, "11:00", "triparty").result["accounts"]["A-T"]["total_margin"] == "0.00"


def test_a_corrected_trade_date_supersedes_the_trade_and_a_fail_needs_a_known_trade():
    for traded in (MONDAY, "2026-03-27"):
        load(REPO + f"R1,A-T,GC,lender,1000,0,{traded},{TUESDAY},2026-04-30")
    assert str(Trade.objects.current().get().date) == "2026-03-27"
    with pytest.raises(Invalid, match="unknown trade 'R2'"):
        load(f"date,trade\n{MONDAY},R2")


def test_what_if_gives_margin_before_and_after_by_component_and_stores_nothing(staff, client):
    close(MONDAY, A=2)
    account, changes = house.account(f"A/{SERVICE}/house").margin_accounts.get(), Change.objects.count()
    put = {"product": "C", "type": "put", "period": "202605", "strike": 100, "quantity": 3}
    result = what_if(staff.auditor, account, [put], [])
    assert (result["before"]["total_margin"], result["after"]["total_margin"]) == ("100.00", "10.00")
    assert (result["change"]["scanning_risk"], result["change"]["net_option_value"]) == ("-30.00", "60.00")
    with pytest.raises(MissingData, match="is not in the SPAN file"):
        what_if(staff.auditor, account, [put | {"strike": 1}], [])
    with pytest.raises(Invalid, match="add, line 1, quantity"):
        what_if(staff.auditor, account, [put | {"quantity": "lots"}], [])
    with pytest.raises(Invalid, match="2026-03-29 is not a Clearing Day"):
        what_if(staff.auditor, account, [], [], date(2026, 3, 29))
    with pytest.raises(MissingData, match=f"no positions for the close of {TUESDAY}"):
        what_if(staff.auditor, account, [], [], date(2026, 3, 31))
    assert Change.objects.count() == changes

    client.force_login(staff.auditor.user)
    form = {"account": account.pk, "add": "product;type;period;quantity\nC;future;202606;-2"}
    assert (
        client.post("/admin/clearing/marginaccount/do/what-if/", form).context["result"]["after"]["total_margin"]
        == "0.00"
    )


def test_what_if_removes_a_trade_by_its_code(staff):
    house.notice(staff, "triparty", triparty=PARAMETERS["triparty"])
    load(REPO + f"R1,A-T,GC,lender,1000,0,{MONDAY},{TUESDAY},2026-04-30")
    account = Trade.objects.get().account
    assert what_if(staff.auditor, account, [], ["R1"], date(2026, 3, 30))["change"]["total_margin"] == "-10.00"
    with pytest.raises(Invalid, match="has no trade 'R2'"):
        what_if(staff.auditor, account, [], ["R2"], date(2026, 3, 30))


def in_force(day):
    return {each.code: each.shocks for each in Scenario.objects.in_force(date.fromisoformat(day))}


def test_a_scenario_counts_from_its_date_once_a_second_person_approves_and_can_be_retired(staff):
    proposed = scenarios.propose_scenario(staff.administrator, "FALL", date(2026, 3, 31), [["price", "*", "", "-30.0"]])
    with pytest.raises(Forbidden):
        scenarios.approve_scenarios(staff.administrator, [proposed.pk])
    assert in_force(TUESDAY)["FALL"] == [["price", "*", "", "-20"]]
    scenarios.approve_scenarios(staff.approver, [proposed.pk])
    house.scenario(staff, "RISE", effective=date(2026, 3, 31))
    assert (in_force(TUESDAY), set(in_force(MONDAY))) == ({"FALL": [["price", "*", "", "-30"]]}, {"FALL", "RISE"})


@pytest.mark.parametrize(
    "shocks",
    [
        [["price", "X", "1Y", 1]],
        [["price", "X", "", -101]],
        [["fx", "EUR", "", 1]],
        [["curve", "IT", "", 1]] * 2,
        [["x"]],
        [["price", ["X"], "", 1]],
        [],
    ],
)
def test_shocks_that_make_no_sense_are_refused(staff, shocks):
    with pytest.raises(Invalid):
        scenarios.propose_scenario(staff.operator, "NEW", date(2026, 1, 1), shocks, reason="A test")


def test_a_scenario_from_two_stored_dates_and_from_a_file(staff):
    load(f"date,curve,1Y,10Y\n{MONDAY},IT,2,3\n{TUESDAY},IT,2.25,2.9")
    built = scenarios.propose_historical(staff.operator, "PAST", date(2026, 4, 1), date(2026, 3, 30), date(2026, 3, 31))
    assert (built.kind, built.shocks) == ("historical", [["curve", "IT", "1Y", "25"], ["curve", "IT", "10Y", "-10"]])
    text = "scenario,effective_date,shock,target,size\nTYPO,2026-04-01,price,NOSUCH,{}"
    assert [load(text.format(size))[0].pk is None for size in ("5", "5.0")] == [False, True]
    loaded = Scenario.objects.get(code="TYPO")
    assert (loaded.state, scenarios.unknown_targets(loaded)) == ("draft", ["price NOSUCH"])


def test_a_review_falls_due_after_a_year(staff):
    with at("2025-04-15 10:00"):
        house.scenario(staff, "OLD", ["fx", "USD", "", Decimal(5)])
    for today, due in [("2026-03-15", []), ("2026-03-16", ["OLD"])]:
        with at(f"{today} 10:00"):
            assert [each.code for each in scenarios.due_for_review()] == due


def test_what_if_on_bonds_splits_the_change_by_component(staff):
    house.notice(staff, **{name: PARAMETERS[name] for name in ("fixed_income", "liquidation")})
    load(
        "account,member,service,kind\nA-F,A,fixed-income,house",
        f"isin,type,country,maturity,class\n{SHARE},zero,FR,2028-03-30,BD",
        f"date,isin,price\n{MONDAY},{SHARE},90",
        f"date,overnight_rate_pct\n{MONDAY},0",
    )
    account = house.account("A/fixed-income/house").margin_accounts.get()
    purchase = {"isin": SHARE, "side": "buy", "nominal": 1000, "cash": 905, "settlement_date": "2026-04-02"}
    change = what_if(staff.auditor, account, [purchase], [], date(2026, 3, 30))["change"]
    assert (change["im"], change["mtm"], change["total_margin"]) == ("27.00", "-5.00", "32.00")  # 3% of 900.
