"""Arithmetic on columns, against Python's own fractions one number at a time."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.coded import Coded
from margins.methods.derivatives.commodities import to_decimals
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import grouped
from margins.methods.exact.ratios import Ratios, banded
from margins.methods.portfolio import portfolios

# Thousandths make half cents, and the largest overflow 64 bits when they are multiplied or added.
numbers = st.one_of(
    st.builds(Fraction, st.integers(-2000, 2000), st.sampled_from([1, 3, 200, 1000])),
    st.builds(Fraction, st.integers(-(2**63), 2**63), st.sampled_from([1, 1000, 10**20])),
)


def half_up(amount):
    return math.floor(abs(amount) * 100 + Fraction(1, 2)) * (-1 if amount < 0 else 1)


@pytest.mark.parametrize("column", [Ratios.of, BoundedAmounts.of_fractions])
@given(st.lists(st.tuples(st.integers(0, 2), numbers, numbers, numbers), max_size=8))
def test_every_cent_and_sign_is_the_exact_one(column, rows):
    groups = np.array([row[0] for row in rows], dtype=np.int64)
    a, b, c = (column([row[place] for row in rows]) for place in (1, 2, 3))
    totals = (a * b - abs(c)).maximum(a + c).sums(groups, 3)[np.array([2, 0, 1, 2])]
    expected = [sum(max(x * y - abs(z), x + z) for own, x, y, z in rows if own == group) for group in (2, 0, 1, 2)]
    assert totals.cents().tolist() == [half_up(each) for each in expected]
    assert totals.signs().tolist() == [(each > 0) - (each < 0) for each in expected]
    assert not ((a + b) - b - a).signs().any()


def test_half_cents_go_away_from_zero_though_their_floats_lie_on_either_side():
    halves = [Fraction(2 * count + 1, 200) for count in range(-300, 300)]
    assert BoundedAmounts.of_fractions(halves).rounded() == [Decimal(half_up(each)) / 100 for each in halves]
    nearly = Fraction(1005, 1000) - Fraction(1, 10**30)
    assert BoundedAmounts.of_fractions([nearly]).rounded() == [Decimal("1.00")]


def test_a_band_starts_at_its_own_bound():
    table = [[Decimal(0), Decimal(1)], [Decimal("0.3"), Decimal(2)]]
    amounts = Ratios.of([Decimal("0.29999999999999999999"), Decimal("0.3")])
    assert banded(table, amounts).floats().tolist() == [0.01, 0.02]


def test_deltas_are_rounded_as_python_rounds_them():
    deltas = [count / 2e6 for count in range(-999, 999)] + [4503599627.3704975, 1e15 + 0.125]
    assert to_decimals(np.array(deltas), 6).tolist() == [round(each, 6) for each in deltas]
    assert np.round(deltas, 6).tolist() != [round(each, 6) for each in deltas]


@given(st.lists(st.integers(0, 3) | st.integers(0, 1000) | st.integers(0, 2**62), max_size=30))
def test_rows_are_grouped_by_key_in_order(keys):
    distinct, places = grouped(np.array(keys, dtype=np.int64))
    assert (distinct.tolist(), distinct[places].tolist()) == (sorted(set(keys)), keys)


@given(st.lists(st.sampled_from("ABC"), min_size=6, max_size=6), st.lists(st.integers(0, 5), max_size=8))
def test_a_coded_column_keeps_its_rows_when_its_values_are_listed_afresh(values, codes):
    column, rows = Coded(values, np.array(codes, np.int32)), [values[code] for code in codes]
    assert column.distinct().tolist() == column.in_order().tolist() == [column[row] for row in range(len(rows))] == rows
    assert sorted(column.distinct().values) == column.in_order().values == sorted(set(rows))
    assert column[~column.among({"A"})].tolist() == [each for each in rows if each != "A"]


def test_a_files_narrow_codes_are_widened_before_the_methods_multiply_them():
    columns = {name: Coded.repeating("A", 1) for name in ("account", "isin")} | {"quantity": [1], "cash": [1]}
    rows = portfolios({"cash_positions": columns})["A"].book["cash_positions"]
    assert rows.accounts.codes.dtype == rows["isin"].codes.dtype == np.int64


def test_float_amounts_and_ragged_columns_are_refused():
    columns = {"account": ["A"], "isin": ["X"], "quantity": [1], "cash": [1]}
    with pytest.raises(TypeError, match="not floats"):
        portfolios({"cash_positions": columns | {"cash": np.array([0.1])}})
    with pytest.raises(ValueError, match="differ in length"):
        portfolios({"cash_positions": columns | {"cash": [1, 2]}})
