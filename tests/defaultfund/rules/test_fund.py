"""Each expected figure is worked by hand from docs/default-fund.md."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing.errors import Invalid, MissingData
from clearing.reading.batch import read_batch
from defaultfund import calc
from tests.house import JUNE, file

OPEN = {"floor": 0, "cap": '"none"', "minimum_contribution": 0, "buffer_pct": 0, "lookback_days": 1}
MEMBERS = "member,name\nA,a\nB,b\nC,c\n"
ONE_EACH = ["A1,A,house,,,", "B1,B,house,,,", "C1,C,house,,,"]


def fund(accounts, figures, *files, members=MEMBERS, day=JUNE, **parameters):
    """`figures` maps an account, or (day of June, account), to its margin and its loss or losses by scenario."""
    margins, losses = ["date,account,initial_margin"], ["date,account,scenario,loss"]
    for key, (margin, loss) in figures.items():
        number, account = key if isinstance(key, tuple) else (30, key)
        if margin is not None:
            margins.append(f"2023-06-{number},{account},{margin}")
        for scenario, amount in (loss if isinstance(loss, dict) else {"S": loss}).items():
            losses.append(f"2023-06-{number},{account},{scenario},{amount}")
    listed = ["service,account,member,kind,market,opened,closed", *(f"fixed-income,{each}" for each in accounts)]
    texts = [members, "\n".join(listed), "\n".join(margins), "\n".join(losses), *files]
    toml = "[fund]\n" + "".join(f"{name} = {value}\n" for name, value in (OPEN | parameters).items())
    return calc.calculate(read_batch(map(file, texts), calc.FEEDS), toml.encode(), None, day)


def test_both_defaulters_are_taken_under_one_scenario():
    result = fund(ONE_EACH, {"A1": (0, {"X": 90, "Y": 0}), "B1": (0, {"X": 5, "Y": 60}), "C1": (0, {"X": 1, "Y": 40})})
    assert result["peak"] == {"date": "2023-06-30", "scenario": "Y", "defaulters": ["B", "C"], "amount": "100.00"}


@pytest.mark.parametrize(("offsets", "size"), [("false", "50.00"), ("true", "30.00")])
def test_house_accounts_offset_each_other_and_clients_never_do(offsets, size):
    # House: +10 - 30 = -20. Clients: 50, and -40 which counts as nothing.
    accounts = ["H1,A,house,,,", "H2,A,house,,,", "K1,A,client,,,", "K2,A,client,,,"]
    figures = {"H1": (100, 110), "H2": (100, 70), "K1": (100, 150), "K2": (100, 60)}
    assert fund(accounts, figures, house_offsets_clients=offsets)["size"] == size


def test_one_market_never_offsets_another_and_ics_margin_comes_off_the_member():
    ics = "date,member,service,ics_margin\n2023-06-30,A,fixed-income,7\n2023-06-30,A,cds,1\n2023-06-30,B,fixed-income,9"
    accounts = ["H1,A,house,cash,,", "H2,A,house,derivatives,,", "B1,B,house,,,"]
    # A: 25 + nothing - 7 = 18. B: 4 - 9 is held at zero.
    assert fund(accounts, {"H1": (100, 125), "H2": (100, 0), "B1": (0, 4)}, ics)["size"] == "18.00"


def test_a_group_counts_from_its_date_and_is_not_a_member_of_the_same_code():
    members = "member,name,group,group_from\nA,a,,\nB,b,A,\nC,c,A,2023-06-30\n"
    figures = {
        (day, account): (0, loss) for day in (29, 30) for account, loss in {"A1": 50, "B1": 30, "C1": 25}.items()
    }
    result = fund(ONE_EACH, figures, members=members, cover_unit='"group"', lookback_days=2)
    assert [day["amount"] for day in result["days"]] == ["80.00", "105.00"]
    assert [each["members"] for each in result["peak_defaulters"]] == [["B", "C"], ["A"]]


def test_ties_go_to_the_earliest_day_then_by_code_as_plain_strings():
    same = (0, {"b": 5, "Z": 5})
    figures = {(day, account): same for day in (30, 29) for account in ("C1", "B1", "A1")}
    peak = fund(ONE_EACH, figures, lookback_days=2)["peak"]
    assert (peak["date"], peak["scenario"], peak["defaulters"]) == ("2023-06-29", "Z", ["A", "B"])


@pytest.mark.parametrize(
    ("parameters", "size", "bound"),
    [({}, "2953.13", None), ({"floor": 3000}, "3000.00", "floor"), ({"cap": 2900}, "2900.00", "cap")],
)
def test_the_buffer_rounds_half_up_and_then_floor_and_cap_apply(parameters, size, bound):
    result = fund(ONE_EACH, {"A1": (0, 2625)}, buffer_pct=12.5, **parameters)  # 2953.125
    assert (result["theoretical_size"], result["size"], result["bound"]) == ("2953.13", size, bound)


def test_shares_round_up_and_are_equal_when_nobody_has_margin():
    assert set(fund(ONE_EACH, {"A1": (0, 100)})["contributions"].values()) == {"33.34"}


@pytest.mark.parametrize(("average", "a", "b"), [("window", "60.00", "30.00"), ("active_days", "45.00", "45.00")])
def test_the_two_averages(average, a, b):
    figures = {(29, "A1"): (10, 100), (30, "A1"): (10, 0), (30, "B1"): (10, 0)}
    result = fund(ONE_EACH, figures, lookback_days=2, im_average=f'"{average}"', minimum_contribution=4)
    assert result["contributions"] == {"A": a, "B": b, "C": "4.00"}
    assert result["total_contributions"] == "94.00"


def test_a_leaver_and_a_defaulter_count_towards_the_size_and_take_no_share():
    members = "member,name,default_date\nA,a,\nB,b,2023-06-30\nC,c,2023-07-01\n"
    accounts = ["A1,A,house,,,2023-06-30", *ONE_EACH[1:]]
    figures = {(29, "A1"): (10, 70), (29, "B1"): (10, 50), (30, "B1"): (10, 0), (30, "C1"): (1, 0)}
    result = fund(accounts, figures, members=members, lookback_days=2)
    assert (result["contributions"], result["warnings"]) == ({"C": "100.00"}, [])


def test_an_open_account_that_stops_is_a_warning():
    figures = {(29, "A1"): (5, 0), (29, "B1"): (0, 0), (29, "C1"): (5, 0), (30, "C1"): (5, 0)}
    (warning,) = fund(ONE_EACH, figures, lookback_days=2)["warnings"]
    assert warning.startswith("2023-06-30: account A1 had margin the day before")


def test_the_window_starts_at_go_live():
    calendar = "date,service,event\n2023-06-28,fixed-income,go-live\n2023-06-29,fixed-income,closed"
    result = fund(ONE_EACH, {(28, "A1"): (1, 2), (30, "A1"): (1, 2)}, calendar, lookback_days=60)
    assert [day["date"] for day in result["days"]] == ["2023-06-28", "2023-06-30"]


DOLLARS = "date,account,initial_margin,currency\n2023-06-30,A1,5,USD"


@pytest.mark.parametrize(
    ("figures", "files", "named"),
    [
        ({(29, "A1"): (1, 1)}, [], "2023-06-30: no stress losses"),
        ({"A1": (None, 1)}, [], "no initial margin for A1"),
        ({"A1": (1, 1), "B1": (1, {})}, [], "no stress losses for B1"),
        ({"A1": (1, {"X": 1, "Y": 1}), "B1": (0, {"X": 1})}, [], "no loss under scenario Y for B1"),
        ({"A1": (None, 1)}, [DOLLARS], "2023-06-30: no exchange rate for USD"),
        ({"A1": (None, 1)}, [DOLLARS, "date,currency,units_per_eur\n2023-06-30,USD,0.000000000000000001"], "too large"),
    ],
)
def test_missing_is_never_zero(figures, files, named):
    with pytest.raises(MissingData, match=named):
        fund(ONE_EACH, figures, *files)


def test_another_date_is_refused_naming_the_right_one():
    with pytest.raises(Invalid, match="2023-06-30"):
        fund(ONE_EACH, {"A1": (1, 1)}, day=date(2023, 6, 29))


ACCOUNTS = [*ONE_EACH, "A2,A,house,,,", "A3,A,client,,,", "B2,B,house,cash,,", "C2,C,client,cash,,"]
KEYS = [(day, account.split(",")[0]) for day in (29, 30) for account in ACCOUNTS]
amounts = st.integers(0, 10**11).map(lambda cents: Decimal(cents).scaleb(-2))
losses = st.fixed_dictionaries({name: st.one_of(amounts, amounts.map(lambda each: -each)) for name in "XYZ"})
books = st.fixed_dictionaries(dict.fromkeys(KEYS, st.tuples(amounts, losses)))
notices = st.fixed_dictionaries(
    {
        "members": st.just("member,name,group\nA,a,\nB,b,G\nC,c,G\n"),
        "lookback_days": st.just(2),
        "floor": st.sampled_from([0, 10**8]),
        "cap": st.sampled_from(['"none"', 10**9]),
        "buffer_pct": st.sampled_from([0, 10, 12.5]),
        "minimum_contribution": st.sampled_from([0, 10**7]),
        "cover_unit": st.sampled_from(['"member"', '"group"']),
        "im_average": st.sampled_from(['"window"', '"active_days"']),
        "house_offsets_clients": st.sampled_from(["true", "false"]),
    }
)


@given(books, notices, st.permutations(KEYS), st.permutations(ACCOUNTS), st.permutations("XYZ"))
def test_row_order_changes_nothing(book, notice, keys, accounts, scenarios):
    shuffled = {key: (book[key][0], {name: book[key][1][name] for name in scenarios}) for key in keys}
    assert fund(accounts, shuffled, **notice) == fund(ACCOUNTS, book, **notice)


@given(books, notices)
def test_contributions_add_up_to_at_least_the_size(book, notice):
    result = fund(ACCOUNTS, book, **notice)
    assert sum(map(Decimal, result["contributions"].values())) >= Decimal(result["size"])


@given(books, notices, st.sampled_from(KEYS), st.sampled_from("XYZ"), amounts)
def test_a_larger_loss_never_shrinks_the_fund(book, notice, key, scenario, more):
    margin, own = book[key]
    worse = book | {key: (margin, own | {scenario: own[scenario] + more})}
    assert Decimal(fund(ACCOUNTS, worse, **notice)["size"]) >= Decimal(fund(ACCOUNTS, book, **notice)["size"])
