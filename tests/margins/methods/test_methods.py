"""The manual's worked examples, QuantLib's figures, and properties of every method."""

import math
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import QuantLib
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.errors import MissingData
from clearing.rules.calendar import TARGET
from clearing.rules.parameters import NoticeTerms
from clearing.rules.securities import Security
from margins.methods import engines
from margins.methods.fixed_income.shortfall import Scenarios, tail_size
from margins.methods.margined import Margined, SignedSizes
from margins.methods.market import Market
from margins.methods.parameters import METHOD_SECTIONS
from margins.methods.portfolio import Rows, portfolios
from margins.methods.stress import black
from margins.methods.stress.losses import Stress
from margins.methods.stress.scenarios import Library, historical_shocks
from margins.methods.triparty.repos import live_repos
from tests import span
from tests.clearing.reading.test_reader import read
from tests.margins.methods.positions import Allocation, BondTrade, CashPosition, Repo, margined_on, rows_of
from tests.margins.methods.test_derivatives import held

D = Decimal
DAY, EVE, NEXT = date(2026, 3, 31), date(2026, 3, 30), date(2026, 4, 1)
IN_TWO_YEARS = DAY + timedelta(days=730)
PARAMETERS = {
    "fixed_income": {
        **{
            "holding_days": 1,
            "confidence_pct": "99.6",
            "lookback_days": 250,
            "ewma_lambda": "0.99",
            "ewma_seed_days": 1,
        },
        **{"decorrelation_pct": 20, "concentration_pct": [[0, 0], [1, "0.5"]], "liquidity_pct": [[0, "0.1"]]},
        "repo_shock_pct": [[0, 1]],
    },
    "liquidation": {
        "classes": {
            "EQ": {"specific_pct": 2, "general_pct": 6, "intra_pct": 1},
            "BD": {"specific_pct": 1, "general_pct": 2, "intra_pct": 0},
        },
        "credits": [["EQ", "BD", 1]],
    },
    "triparty": {
        **{"liquidation_days": 5, "minimum_deposit": 7, "next_day_pct": 1, "overnight_shock_pct": 1},
        **{"repo_shock_pct": "0.5", "pledge_cost_pct": "0.8", "wrong_way_pct": 2, "sovereign_pct": {"IT": 1}},
        **{"concentration_pct": [[0, 0], [1_000_000, "0.1"]], "baskets": {"GC": {"fails_pct": 5}}},
        "class_pct": {"government": {"A": [1, 2, 3, 4, 5, 6]}},
    },
}
BOND = Security("BOND", "zero", "EUR", "BD", None, None, IN_TWO_YEARS, "IT", True, D(10**8), "government", "A", D(4))
SECURITIES = [BOND, Security("ONE", "share", "EUR", "EQ"), Security("TWO", "share", "USD", "EQ")]


def market(**changes):
    """A flat curve at 3% that has never moved, but for one rise of 10 basis points on the last day."""
    days = TARGET.window(DAY, 252)
    terms = NoticeTerms("N", DAY, PARAMETERS)
    fields = {
        "settings": {section.name: section.in_force([terms], DAY) for section in METHOD_SECTIONS},
        "securities": {each.isin: each for each in SECURITIES},
        "prices": {"BOND": D(90), "ONE": D(100), "TWO": D(125)},
        "rates": {"USD": D("1.25")},
        "curves": {"IT": {day: {"2y": "3.1" if day == DAY else "3"} for day in days}},
        "overnight_rate_pct": D(0),
        "span": read(span.file(span.Commodity("C", {"202606": 50, "202609": 60}))).rows,
    }
    return Market(DAY, **fields | changes)


MARKET = market()
PURCHASE = BondTrade("T", "BOND", "buy", D(1_000_000), D(905_000), EVE, date(2026, 4, 2))
BORROWING = Repo("R", "GC", "borrower", D(3_600_000), D(2), EVE, EVE, DAY + timedelta(days=20))
PLEDGE = Allocation("GC", "BOND", D(4_000_000))
SHARES = [CashPosition("ONE", D(1000), D(101_000)), CashPosition("TWO", D(-400), D(-50_000))]


def margined(on=MARKET, country="IT", **positions):
    return margined_on(on, country, **positions)


def test_the_fixed_income_example():
    figures = margined(bond_trades=[PURCHASE]).figures
    book = figures["components"]["current"]["IT"]
    shortfall = 900_000 * (1 - math.exp(-0.001 * 2))  # The one scenario in the tail, which is also the last.
    assert [float(book[term]) for term in ("u_es", "s_es")] == pytest.approx([shortfall] * 2, abs=0.005)
    assert [book[term] for term in ("mtm", "u_deco", "idio", "liq", "repo")] == [-5000, 0, 4500, 900, 0]
    assert (figures["total_margin"], book["u_worst_days"]) == (D("12198.20"), [DAY])


def test_the_cash_example():
    positions = [*SHARES, CashPosition("BOND", D(-50_000), D(-45_000))]
    figures = margined(cash_positions=positions).figures
    # EQ: 2% of 140,000, 6% of 60,000 and 1% of 40,000. BD: 3% of 45,000. The credit: 1% of 45,000.
    assert (figures["initial_margin"], figures["mtm"], figures["total_margin"]) == (7700, -1000, 8700)


def test_the_triparty_example():
    figures = margined(triparty_repos=[BORROWING], triparty_allocations=[PLEDGE]).figures
    terms = (
        "collateral_risk",
        "fails",
        "next_day",
        "pledge_charge",
        "interest",
        "concentration",
        "sovereign",
        "wrong_way",
    )
    assert [figures[term] for term in terms] == [144_000, 7200, 0, 1400, 4200, 3600, 36_000, 72_000]
    assert (figures["total_initial_margin"], figures["total_margin"]) == (152_600, 268_400)


def test_the_tail_is_rounded_with_halves_down():
    assert [tail_size(count, Fraction("99.7")) for count in (2500, 2501, 250, 100)] == [7, 8, 1, 1]


@pytest.mark.parametrize(
    ("changes", "positions", "named"),
    [
        ({"prices": {}}, {"bond_trades": [PURCHASE]}, "BOND has no price"),
        ({"curves": {}}, {"bond_trades": [PURCHASE]}, "the IT curve has no row"),
        ({"curves": {"IT": {DAY: {"2y": 1}}}}, {"bond_trades": [PURCHASE]}, "gives 0 scenarios"),
        ({"curves": {"IT": {EVE: {"3m": 1, "2y": 1}, DAY: {"3m": 1}}}}, {"bond_trades": [PURCHASE]}, "31 lacks 2Y"),
        ({"has_allocations": False}, {"triparty_repos": [BORROWING]}, "no triparty allocations"),
        ({"overnight_rate_pct": None}, {"bond_trades": [PURCHASE]}, "no overnight rate"),
        (
            {"overnight_rate_pct": D(-100)},
            {"bond_trades": [replace(PURCHASE, settlement_date=DAY + timedelta(days=360))]},
            "cannot discount over 360 days",
        ),
        ({}, {"bond_trades": [replace(PURCHASE, isin="ONE")]}, "not a euro bond"),
        ({"rates": {}}, {"cash_positions": SHARES}, "USD has no exchange rate"),
        ({"securities": {"ONE": Security("ONE", "share", "EUR")}}, {"cash_positions": SHARES[:1]}, "ONE has no class"),
        ({"settings": {}}, {"cash_positions": SHARES}, r"\[liquidation\] parameters"),
        ({}, {"triparty_repos": [replace(BORROWING, basket="B")]}, "basket B is in no notice"),
    ],
)
def test_missing_is_never_zero(changes, positions, named):
    with pytest.raises(MissingData, match=named):
        margined(market(**changes), **positions)


def test_a_bad_account_stops_no_other_and_is_told_its_first_gap():
    nameless = [replace(SHARES[0], isin=isin) for isin in ("Z", "Y")]
    cash = {"sound": SHARES, "unknown": [*SHARES, *nameless], "both": SHARES}
    cash["huge"] = [CashPosition("ONE", D("9999999999999.00000000001"), D(0))]
    rows = {
        "cash_positions": [row for account, own in cash.items() for row in rows_of(account, own)],
        "derivative_positions": rows_of("both", held(("C", "202606", 1)))
        + rows_of("futures", held(("C", "202606", 2)))
        + rows_of("unlisted", held(("C", "202606", 1), ("C", "203012", 1), ("B", "202606", 1))),
        "bond_trades": rows_of("bonds", [PURCHASE]) + rows_of("shares", [PURCHASE, replace(PURCHASE, isin="ONE")]),
    }
    accounts = portfolios(rows)
    margins = engines.margin_all(accounts, dict.fromkeys(accounts, engines.Holder("M")), MARKET)
    totals = {code: each.figures["total_margin"] for code, each in margins.accounts.items()}
    assert totals == {"bonds": D("12198.20"), "futures": 100, "sound": 6800 + 1000}
    assert list(margins.missing.values()) == [
        "both: it holds both cash securities and derivatives, which need an account each",
        "huge: its margin is not below 10,000,000,000,000; check its positions and prices",
        "shares: ONE is not a euro bond, and fixed income takes no other",
        "unknown: Z is not a known security",
        "unlisted: C future 203012 is not in the SPAN file",
    ]


@pytest.mark.parametrize(("count", "tail"), [(250, 1), (1003, 7), (251, 100)])
def test_the_tail_is_the_worst_scenarios_however_closely_others_follow(count, tail):
    draw = np.random.default_rng(count)
    returns = draw.normal(size=(count, 3))
    returns[1::2] = returns[:-1:2] * (1 + 1e-10)  # Twins, which single precision cannot tell apart.
    exposures = np.vstack([draw.normal(size=(150, 3)) * 1e6, np.zeros(3)])
    shortfalls, _, dates = Scenarios.of(range(count), returns, tail).shortfalls(exposures)
    for exposure, shortfall, own in zip(exposures, shortfalls, dates, strict=True):
        losses = -(returns * exposure).sum(axis=1)
        worst = np.argsort(-losses)[:tail]
        assert own == [each for each in worst if losses[each] > 0]
        assert shortfall == pytest.approx(max(losses[worst].mean(), 0), rel=1e-13)


def test_in_a_session_a_leg_due_today_stays_until_it_settles_and_todays_trades_stand_at_their_price():
    due = replace(PURCHASE, settlement_date=DAY)
    assert margined(bond_trades=[due]) is None
    books = margined(market(intraday=True), bond_trades=[due]).figures["components"]
    assert (list(books["current"]), books["next"]) == (["IT"], {})
    assert margined(market(intraday=True, settled=frozenset({("T", "start")})), bond_trades=[due]) is None
    today = margined(market(intraday=True), bond_trades=[replace(PURCHASE, trade_date=DAY)]).figures
    assert today["components"]["current"]["IT"]["mtm"] == 0


def test_a_session_takes_settled_starts_and_same_day_repos_that_are_not_returned():
    repos = {
        "running": BORROWING,
        "start settled": replace(BORROWING, start_date=DAY),
        "start awaited": replace(BORROWING, start_date=DAY),
        "same day": replace(BORROWING, trade_date=DAY, start_date=DAY),
        "forward": replace(BORROWING, start_date=NEXT),
        "return awaited": replace(BORROWING, end_date=DAY),
        "returned": replace(BORROWING, end_date=DAY),
        "failing": replace(BORROWING, end_date=EVE),
    }
    settled = frozenset({("start settled", "start"), ("returned", "end")})
    session = market(intraday=True, settled=settled, failing=frozenset({"failing"}))
    rows = rows_of("A", [replace(repo, trade=name) for name, repo in repos.items()])
    live, _ = live_repos(Rows.of("triparty_repos", rows), session)
    assert [rows[each]["trade"] for each in live] == [
        "running",
        "start settled",
        "same day",
        "return awaited",
        "failing",
    ]


def losses(account, *shocks, on=MARKET):
    return Stress(Library.of({"S": shocks}), on, [account]).losses(account)[0]


def test_the_stress_example_and_each_kind_of_position():
    bond = margined(bond_trades=[PURCHASE])
    assert losses(bond, ["curve", "IT", "1Y", 50], ["curve", "IT", "3Y", 150]) == pytest.approx(17_821.19, abs=0.005)
    assert losses(bond, ["curve", "*", "", 100], ["curve", "IT", "", 0]) == 0
    shares = margined(cash_positions=SHARES)
    assert losses(shares, ["price", "EQ", "", -10], ["price", "TWO", "", 20]) == pytest.approx(10_000 + 8000)
    assert losses(shares, ["fx", "USD", "", 10]) == pytest.approx(0)  # Its shares and its cash move alike.
    assert losses(margined(derivative_positions=held(("C", "202606", 3))), ["price", "C", "", -10]) == pytest.approx(
        300
    )
    for side, sign in (("borrower", 1), ("lender", -1)):
        repo = margined(triparty_repos=[replace(BORROWING, side=side)], triparty_allocations=[PLEDGE])
        assert losses(repo, ["price", "BOND", "", -10]) == pytest.approx(sign * 360_000)


def test_a_coupon_bond_is_repriced_flow_by_flow_at_its_own_yield_where_there_is_no_curve():
    bond = Security("FR", "fixed", "EUR", "BD", D(10), 1, date(2028, 3, 31), "FR")
    at_no_yield = market(securities={"FR": bond}, prices={"FR": D(120)})
    expected = 120 - 10 * math.exp(-0.01) - 110 * math.exp(-0.01 * 731 / 365)
    assert losses(
        Margined({}, SignedSizes.of({"FR": D(100)})), ["curve", "*", "", 100], on=at_no_yield
    ) == pytest.approx(expected)


def test_collateral_loses_only_beyond_its_haircut():
    stress = Stress(Library.of({"A": [["price", "ONE", "", -4]], "B": [["price", "ONE", "", -12]]}), MARKET, [])
    assert stress.beyond_haircuts({"ONE": D(10)}, {"ONE": D(5)}).tolist() == pytest.approx([0, 70])


def test_an_option_is_stressed_at_the_volatility_that_its_price_implies():
    deviation = QuantLib.blackFormulaImpliedStdDev(QuantLib.Option.Put, 100, 100, 4, 1, 0, 0.1, 1e-12)
    stressed = QuantLib.blackFormula(QuantLib.Option.Put, 100, 80, deviation * 1.5)
    short_puts = margined(derivative_positions=held(("C", "put", -2)))
    loss = losses(short_puts, ["price", "*", "", -20], ["volatility", "C", "", 50])
    assert loss == pytest.approx(2 * 5 * (stressed - 4), abs=1e-6)


@given(
    st.sampled_from([1, -1]),
    *(st.floats(*bounds) for bounds in [(1, 500), (1, 500), (0.01, 5), (-0.02, 0.1), (0.01, 2)]),
)
def test_black_76_agrees_with_quantlib(sign, forward, strike, years, rate, volatility):
    expected = QuantLib.blackFormula(sign, strike, forward, volatility * math.sqrt(years), math.exp(-rate * years))
    ours = black.price(*(np.array([each], dtype=float) for each in (sign, forward, strike, years, rate, volatility)))
    assert ours[0] == pytest.approx(expected, abs=1e-9)


@given(
    st.dates(date(2027, 1, 1), date(2050, 12, 31)),
    st.sampled_from([1, 2, 4]),
    st.dates(date(2024, 1, 1), date(2026, 12, 31)),
)
def test_accrued_interest_agrees_with_quantlib(maturity, frequency, day):
    def theirs(when):
        return QuantLib.Date(when.day, when.month, when.year)

    unadjusted, backward = QuantLib.Unadjusted, QuantLib.DateGeneration.Backward
    period, calendar = QuantLib.Period(12 // frequency, QuantLib.Months), QuantLib.NullCalendar()
    schedule = QuantLib.Schedule(
        theirs(date(2020, 1, 1)), theirs(maturity), period, calendar, unadjusted, unadjusted, backward, False
    )
    bond = QuantLib.FixedRateBond(
        0, 100, schedule, [0.0375], QuantLib.ActualActual(QuantLib.ActualActual.ISMA, schedule)
    )
    ours = Security("X", "fixed", "EUR", "", D("3.75"), frequency, maturity).accrued(day)
    assert float(ours) == pytest.approx(bond.accruedAmount(theirs(day)), abs=1e-10)


def test_a_historical_scenario_is_what_the_market_did_and_shocks_no_bond_twice():
    before = replace(market(prices={"BOND": D(95), "ONE": D(125)}, rates={"USD": D(1)}, span=[]), day=EVE)
    assert historical_shocks(before, MARKET) == [
        ["curve", "IT", "2Y", 10],
        ["price", "ONE", "", -20],
        ["fx", "USD", "", -20],
    ]


sizes = st.integers(1, 10**8).map(D)
signed = st.integers(-(10**6), 10**6).map(D)
days = st.integers(1, 40).map(lambda count: EVE + timedelta(days=count))
BOOKS = {
    "bond_trades": st.builds(
        BondTrade,
        st.just("T"),
        st.just("BOND"),
        st.sampled_from(["buy", "sell"]),
        sizes,
        sizes,
        st.just(EVE),
        days,
        st.just(date(2026, 6, 1)),
        st.just(D("2.5")),
    ),
    "triparty_repos": st.builds(
        Repo,
        st.just("R"),
        st.just("GC"),
        st.sampled_from(["borrower", "lender"]),
        sizes,
        st.sampled_from([D(2), D(-1)]),
        st.just(EVE),
        st.sampled_from([EVE, NEXT]),
        days.map(lambda day: day + timedelta(days=2)),
    ),
    "cash_positions": st.builds(CashPosition, st.sampled_from(["BOND", "ONE", "TWO"]), signed, signed),
    "derivative_positions": st.tuples(
        st.just("C"), st.sampled_from(["202606", "202609", "call", "put", ""]), signed
    ).map(lambda position: held(position)[0]),
}
books = st.one_of(*(st.tuples(st.just(feed), st.lists(rows, min_size=1, max_size=6)) for feed, rows in BOOKS.items()))


def worked(feed, rows):
    return margined(**{feed: rows}, triparty_allocations=[PLEDGE] if feed == "triparty_repos" else [])


@settings(max_examples=150)
@given(books, st.randoms())
def test_row_order_and_splitting_a_trade_in_two_change_nothing(book, draw):
    feed, (first, *others) = book
    amounts = {name: getattr(first, name) for name in ("nominal", "cash", "quantity") if hasattr(first, name)}
    parts = [
        replace(first, **{name: amount * part for name, amount in amounts.items()}) for part in (D("0.3"), D("0.7"))
    ]
    rearranged = draw.sample([*parts, *others], len(others) + 2)
    assert worked(feed, rearranged).figures == worked(feed, [first, *others]).figures


@given(books)
def test_a_zero_shock_gives_a_zero_loss(book):
    nothing = [["curve", "*", "", 0], ["price", "*", "", 0], ["volatility", "*", "", 0], ["fx", "USD", "", 0]]
    assert losses(worked(*book), *nothing) == 0


@given(books.filter(lambda book: book[0] != "triparty_repos"))
def test_an_empty_account_has_no_margin_and_nor_has_one_that_nets_to_nothing(book):
    feed, rows = book
    opposite = {
        "bond_trades": lambda row: replace(row, side="sell" if row.side == "buy" else "buy"),
        "cash_positions": lambda row: replace(row, quantity=-row.quantity, cash=-row.cash),
        "derivative_positions": lambda row: replace(row, quantity=-row.quantity),
    }[feed]
    assert margined() is None
    assert worked(feed, [*rows, *map(opposite, rows)]).figures["total_margin"] == 0
