"""Figures that are absent, late or wrong in the member's favour. Each has a twin in which the money leaves."""

import pytest

from tests import house
from tests.doors.conftest import words
from tests.holds.office import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, code_of, morning_after, ok
from tests.house import SHARE, at
from tests.margins.methods.test_methods import PARAMETERS

A, B = "A/cds/house", "B/cds/house"
BOND = "trade,account,isin,side,nominal,cash,trade_date,settlement_date\n"


@pytest.fixture
def covered(office, staff, cds):
    """A and B each need 100 at Monday's close. A holds 100, and B 150."""
    house.hold(staff, A, EUR=100)
    house.hold(staff, B, EUR=150)
    office.close(MONDAY, {"A-H": 100, "B-H": 100})


def test_a_normal_day_needs_no_hold_lifted(office, covered):
    office.close(TUESDAY, {"A-H": 60, "B-H": 190})
    with morning_after(TUESDAY):
        assert office.holds() == [] and office.draft(B)["warnings"] == []
        assert (office.withdraw(A, 41), office.withdraw(A, 40)) == ("refused", "paid")


def test_an_account_that_is_missing_for_two_closes_keeps_its_figure_and_its_money(office, covered):
    office.close(TUESDAY, {"B-H": 100})
    run = office.close(WEDNESDAY, {"B-H": 100})
    assert run["result"]["collateral_accounts"][A]["requirement"] == "100.00"
    with morning_after(WEDNESDAY):
        (hold,) = office.holds()
        assert (hold["cause"], hold["accounts"], hold["before"]) == ("missing-figure", [A], "EUR 100.00")
        assert office.withdraw(A, 100) == "refused"
        assert "cannot be lifted" in office.lift().json()["error"]["message"]
        assert office.withdraw(B, 50) == "paid"

        office.close(WEDNESDAY, {"A-H": 0})
        assert office.withdraw(A, 100) == "paid"
        (ended,) = office.holds(state="ended", cause="missing-figure")
        assert ended["reason"] == "A figure was loaded, or the account was closed."


def test_even_a_true_excess_waits_while_a_figure_is_missing(office, covered):
    office.close(TUESDAY, {"A-H": 100})
    with morning_after(TUESDAY):
        assert office.withdraw(B, 50) == "held"


def test_a_close_with_no_figures_holds_every_account_that_had_one(office, covered):
    with at(f"{TUESDAY} 19:00"):
        assert code_of(office.start("end-of-day", TUESDAY)) == "missing_data"
        assert [hold["accounts"] for hold in office.holds(cause="missing-figure")] in ([[A], [B]], [[B], [A]])
    office.close(TUESDAY, {"A-H": 100, "B-H": 100})
    assert office.holds() == []


@pytest.mark.parametrize("source", ["any", "requirements"])
def test_a_triparty_close_with_no_figures_frees_nothing_and_the_deposit_applies_to_any_source(office, staff, source):
    house.load("member,name\nA,a", "account,member,service,kind\nA-T,A,triparty,house")
    house.notice(staff, "triparty", triparty=PARAMETERS["triparty"], margin={"source": source})
    house.hold(staff, account := "A/triparty/house", EUR=107)  # The minimum deposit is 7.
    assert office.close(MONDAY, {"A-T": 100}, "triparty")["result"]["collateral_accounts"][account]["excess"] == "0.00"
    for day in (TUESDAY, WEDNESDAY):
        with at(f"{day} 19:00"):
            office.start("end-of-day", day, service="triparty")
    with morning_after(WEDNESDAY):
        assert office.causes() == ["missing-figure"]
        assert office.withdraw(account, 100) != "paid"
        office.close(WEDNESDAY, {"A-T": 0}, "triparty")
        assert (office.withdraw(account, 101), office.withdraw(account, 100)) == ("refused", "paid")


@pytest.fixture
def failing(office, staff):
    """A purchase of 1,000 of a corporate bond at par was due on Monday, and fails. Its margin is 10%."""
    house.load(
        "member,name\nA,a",
        "account,member,service,kind\nA-F,A,fixed-income,house",
        f"isin,type,class,maturity\n{SHARE},zero,EQ,2030-01-01",
        BOND + f"T1,A-F,{SHARE},buy,1000,1000,2026-03-19,{MONDAY}",
        f"date,trade\n{MONDAY},T1",
        "date,isin,price\n" + "".join(f"{day},{SHARE},100\n" for day in (MONDAY, TUESDAY, WEDNESDAY)),
        "date,overnight_rate_pct\n" + "".join(f"{day},0\n" for day in (MONDAY, TUESDAY, WEDNESDAY)),
    )
    classes = {"EQ": {"specific_pct": 10, "general_pct": 0, "intra_pct": 0}}
    house.notice(staff, liquidation={"classes": classes}, fixed_income=PARAMETERS["fixed_income"])
    house.hold(staff, "A/fixed-income/house", EUR=100)
    for day in (MONDAY, TUESDAY):
        with at(f"{day} 19:00"):
            run = office.run("end-of-day", day, service="fixed-income")
            assert run["result"]["accounts"]["A-F"]["total_margin"] == ("100.00" if day == MONDAY else "0.00")


def test_fails_that_never_come_hold_the_margin_on_later_days_too(office, failing):
    office.close(WEDNESDAY, {"A-F": 0}, "fixed-income")
    with morning_after(WEDNESDAY):
        assert office.causes() == ["fails-unreported"]
        assert office.withdraw("A/fixed-income/house", 100) == "held"
        ok(office.lift())
        assert office.withdraw("A/fixed-income/house", 100) == "paid"


@pytest.mark.parametrize("none", [f"date,trade\n{TUESDAY},", f"date,trade,service\n{TUESDAY},,fixed-income"])
def test_a_dated_row_with_no_trade_says_that_nothing_fails(office, failing, none):
    with morning_after(TUESDAY):
        office.load(f"date,trade,service\n{TUESDAY},,triparty")
        assert office.withdraw("A/fixed-income/house", 100) == "held"
        office.load(none)
        assert office.withdraw("A/fixed-income/house", 100) == "paid"


def test_withdrawing_a_reported_fail_takes_a_second_person(office, failing):
    with morning_after(TUESDAY):
        office.load(f"date,trade\n{MONDAY},\n{TUESDAY},", office.operator, replace=True)
        office.run("end-of-day", TUESDAY, service="fixed-income")
        assert office.causes() == ["left-out"]


@pytest.mark.parametrize(("loaded", "outcome"), [(1, "held"), (5, "held"), ("5.01", "paid"), (0, "paid")])
def test_a_requirement_that_falls_to_a_twentieth_is_held_and_one_that_falls_to_zero_is_not(
    office, covered, loaded, outcome
):
    office.close(TUESDAY, {"A-H": loaded, "B-H": 100})
    with morning_after(TUESDAY):
        assert (office.withdraw(A, 90), office.withdraw(B, 50)) == (outcome, "paid")


def test_the_same_mistake_on_the_next_day_and_a_slight_correction_leave_the_hold(office, covered):
    office.close(TUESDAY, {"A-H": 1, "B-H": 100})
    office.close(TUESDAY, {"A-H": 2})
    office.close(WEDNESDAY, {"A-H": 1, "B-H": 100})
    with morning_after(WEDNESDAY):
        assert office.withdraw(A, 90) == "held"
        office.require(TUESDAY, {"A-H": 100})
        assert office.withdraw(A, 90) == "held"
        office.close(WEDNESDAY, {"A-H": 90})
        assert office.holds() == [] and office.withdraw(A, 10) == "paid"


def test_a_first_figure_that_is_corrected_and_put_back_leaves_no_hold(office, covered):
    for amount, causes in ((1, ["jump"]), (2, ["jump"]), (101, [])):
        office.close(MONDAY, {"A-H": amount})
        assert office.causes() == causes


def test_a_figure_in_another_currency_is_compared_in_one(office, covered):
    office.load(f"date,currency,units_per_eur\n{TUESDAY},JPY,160")
    office.load(f"date,account,total_margin,currency\n{TUESDAY},A-H,100,JPY\n{TUESDAY},B-H,16000,JPY")
    assert [hold["accounts"] for hold in office.holds(cause="jump")] == [[A]]


def test_whoever_loaded_a_figure_cannot_lift_its_hold(office, staff, covered):
    everything = office.api(staff.administrator)
    office.close(TUESDAY, {"A-H": 1, "B-H": 100}, client=everything)
    with morning_after(TUESDAY):
        assert code_of(office.lift(everything)) == code_of(office.lift(office.operator)) == "forbidden"
        (hold,) = office.holds()
        assert code_of(office.approver.post(f"/api/v1/holds/{hold['id']}/lift/", {})) == "invalid"
        (lifted,) = ok(office.lift())
        assert (lifted["state"], lifted["lifted_by"], lifted["before"], lifted["after"]) == (
            *("lifted", "approver", "100.00", "1.00"),
        )
        assert office.withdraw(A, 99) == "paid"


@pytest.mark.parametrize(
    ("asset", "feed", "usual", "moved", "outcome"),
    [
        ("share", f"date,isin,price\n{{}},{SHARE},{{}}", 10, 1000, "held"),
        ("share", f"date,isin,price\n{{}},{SHARE},{{}}", 10, "14.01", "held"),
        ("share", f"date,isin,price\n{{}},{SHARE},{{}}", 10, 14, "paid"),
        ("USD", "date,currency,units_per_eur\n{},USD,{}", "1.25", "0.0125", "held"),
        ("USD", "date,currency,units_per_eur\n{},USD,{}", "1.25", "0.80", "held"),
        ("USD", "date,currency,units_per_eur\n{},USD,{}", "1.25", "1.125", "paid"),
    ],
)
def test_a_price_or_rate_beyond_its_tolerance_holds_only_those_who_rest_on_it(
    office, staff, covered, asset, feed, usual, moved, outcome
):
    office.load(feed.format(MONDAY, usual))
    house.hold(staff, A, **{asset: 10})
    warnings = office.load(feed.format(TUESDAY, moved))["warnings"]
    office.close(TUESDAY, {"A-H": 100, "B-H": 100})
    with morning_after(TUESDAY):
        assert (office.withdraw(A, 5), office.withdraw(B, 50), bool(warnings)) == (outcome, "paid", outcome == "held")


def test_a_notice_sets_the_tolerance_and_a_later_holder_comes_under_the_hold(office, staff, covered):
    house.notice(staff, "cds", tolerances={"share_pct": 5})
    office.load(f"date,isin,price\n{MONDAY},{SHARE},10\n{TUESDAY},{SHARE},11")
    assert [hold["accounts"] for hold in office.holds()] == [[]]
    house.hold(staff, B, share=1)
    assert B in office.holds()[0]["accounts"] and A not in office.holds()[0]["accounts"]


def test_a_bad_tick_in_a_curve_is_warned_of_and_held_until_it_is_corrected(office):
    load = office.load("date,curve,2Y,10Y\n2006-10-16,IT,0.001,4.09\n2006-10-17,IT,0.04,5.40\n2006-10-18,IT,0,4.09")
    assert load["warnings"] == [
        "IT on 2006-10-17: its 10Y rate of 5.40 is 131 basis points above the 4.09 of 2006-10-16",
        "IT on 2006-10-18: its 10Y rate of 4.09 is 131 basis points below the 5.40 of 2006-10-17",
    ]
    assert office.causes() == ["market-move"] * 2
    office.load("date,curve,2Y,10Y\n2006-10-17,IT,0.04,4.10")
    assert office.holds() == []


@pytest.mark.parametrize(("needed", "once_run"), [(500, "refused"), (100, "paid")])
def test_a_snapshot_that_is_not_yet_run_holds_its_own_accounts(office, staff, covered, needed, once_run):
    house.hold(staff, A, EUR=300)
    with at(f"{TUESDAY} 11:05"):
        office.require(TUESDAY, {"A-H": needed}, "11:00")
        assert f"A-H needs EUR {needed}.00" in office.holds()[0]["after"]
        assert (office.withdraw(A, 200), office.withdraw(B, 50)) == ("held", "paid")
        office.run("intraday", TUESDAY, "11:00")
        assert office.holds() == [] and office.withdraw(A, 200) == once_run


def test_a_doubt_that_arises_after_the_request_stops_the_release_and_a_substitution(office, covered):
    with at(f"{TUESDAY} 11:05"):
        asked = ok(office.ask(B, 25))
        body = {"asset": "EUR", "quantity": "5", "out_asset": "EUR", "out_quantity": "5"}
        leaving = ok(office.operator.post(f"/api/v1/collateral-accounts/{house.account(B).pk}/substitute/", body))
        office.require(TUESDAY, {"B-H": 110}, "11:00")
        ok(office.release({"id": leaving["follows"]}))
        assert code_of(office.release(asked)) == code_of(office.release(leaving)) == "held"
        office.run("intraday", TUESDAY, "11:00")
        assert ok(office.release(asked)) and ok(office.release(leaving))


def test_a_figure_that_a_replacing_file_leaves_out_is_held_until_it_returns(office, covered):
    losses = "date,account,variation_loss\n"
    office.load(losses + f"{MONDAY},A-H,1\n{MONDAY},B-H,40")
    office.load(losses + f"{MONDAY},A-H,2", replace=True)
    with morning_after(MONDAY):
        office.run("end-of-day", MONDAY)
        assert office.causes() == ["left-out"] and office.withdraw(B, 50) == "held"
        office.load(losses + f"{MONDAY},B-H,30")
        office.run("end-of-day", MONDAY)
        assert office.withdraw(B, 20) == "paid"


def test_under_a_hold_a_call_for_more_goes_with_a_warning_and_no_open_call_is_reduced(office, covered):
    office.close(TUESDAY, {"A-H": 2000, "B-H": 100})
    with morning_after(TUESDAY):
        call = office.draft(A)
        assert code_of(office.step(office.operator, call, "review", amount="1900")) == "refused"
        assert office.issue(call)["warnings"]
        assert code_of(office.step(office.approver, call, "cancel")) == "held"
    office.close(WEDNESDAY, {"A-H": 1500, "B-H": 100})
    with morning_after(WEDNESDAY):
        reduction = office.approve(office.draft(A))
        assert reduction["warnings"][0].startswith("Under hold: A-H on 2026-03-24")
        assert code_of(office.step(office.operator, reduction, "issue")) == "held"
        ok(office.lift())
        ok(office.step(office.operator, reduction, "issue"))
        assert office.call(call)["outstanding"] == "1400.00"


def test_the_approver_sees_the_requirement_the_cover_their_moves_and_the_hold(office, staff, covered, pages, settings):
    office.close(TUESDAY, {"A-H": 1, "B-H": 100})
    with morning_after(TUESDAY):
        entry = ok(office.ask(A, 99))
        payout = ok(office.approver.get(f"/api/v1/entries/{entry['id']}/"))["payout"]
        assert [payout[name] for name in ("requirement", "cover_before", "cover_after")] == ["1.00", "100.00", "1.00"]
        assert [each["requirement"] for each in payout["history"]] == ["100.00", "1.00"]
        (hold,) = payout["holds"]

        browser = pages(staff.approver)
        step = browser.get(f"/admin/clearing/entry/do/approve/?id={entry['id']}")
        assert f"{MONDAY} 100.00 100.00" in words(step) and "After this payout 1.00 1.00" in words(step)
        link, account = f"/admin/clearing/hold/{hold['id']}/", house.account(A)
        for page in ("", f"clearing/collateralaccount/{account.pk}/", f"clearing/member/{account.member_id}/"):
            assert link in browser.get(f"/admin/{page}").content.decode()
        assert link in step.content.decode()
        assert link not in browser.get(f"/admin/clearing/collateralaccount/{house.account(B).pk}/").content.decode()
        settings.METRICS_TOKEN = "scrape"
        metrics = browser.get("/metrics", headers={"Authorization": "Bearer scrape"}).content.decode()
        assert 'covertwo_open_holds{cause="jump"} 1.0' in metrics

        assert "100.00 1.00" in words(browser.get(f"/admin/clearing/hold/do/lift/?id={hold['id']}"))
        browser.post("/admin/clearing/hold/do/lift/", {"id": hold["id"], "reason": "It closed its trades"})
        assert "approver lifted a hold" in words(browser.get(f"/admin/clearing/entry/{entry['id']}/"))
        ok(office.release(entry))


def test_a_member_is_shown_no_hold(office, covered):
    office.close(THURSDAY, {"A-H": 2000, "B-H": 100})
    with morning_after(THURSDAY):
        call, member = office.issue(office.draft(A)), office.api(house.member_system("A"))
        assert member.get("/api/v1/holds/").status_code == 403
        shown = ok(member.get(f"/api/v1/calls/{call['id']}/"))
        assert (shown["warnings"], shown["payout"]) == ([], None)
