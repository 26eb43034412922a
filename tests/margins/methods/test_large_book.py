"""Many accounts at once, on a small cut of the benchmarks' book."""

from datetime import date

import numpy as np
import pytest

from benchmarks.book import FUND_DAYS, PARAMETERS, LargeBook
from benchmarks.market import DAY
from benchmarks.methods import holders_of, market_of, positions_of
from benchmarks.tables import as_lists, as_rows, write_csv
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.batch import read_batch
from clearing.reading.files.sources import gather
from clearing.rules.values import as_json
from margins import calc
from margins.methods.engines import margin_all
from margins.methods.portfolio import portfolios
from tests.house import public_data


@pytest.fixture(scope="module", params=calc.METHODS)
def case(request):
    method = request.param
    book = LargeBook(0.01, public_data("span/takasbank_20160517.spn") if method == "derivatives" else None)
    market, holders = market_of(book, method), holders_of(book, method)

    def figures(held):
        margins = margin_all(held, holders, market)
        assert margins.accounts.keys() == held.keys()
        return {code: each.figures for code, each in margins.accounts.items()}

    return method, book, positions_of(book, method), figures


def as_arrays(table):
    return {
        name: np.array(cells, dtype="M8[D]" if any(isinstance(each, date) for each in cells) else None)
        for name, cells in as_lists(table).items()
    }


def test_rows_and_every_kind_of_column_give_the_same_figures(case):
    _, _, tables, figures = case
    coded = figures(portfolios(tables))
    for form in (as_rows, as_lists, as_arrays):
        assert figures(portfolios({feed: form(table) for feed, table in tables.items()})) == coded


def test_an_account_has_the_same_figures_whichever_others_are_worked_with_it(case):
    _, _, tables, figures = case
    held = portfolios(tables)
    together, codes = figures(held), list(held)
    for some in (codes[:1], codes[-1:], codes[1::3]):
        assert figures({code: held[code] for code in some}) == {code: together[code] for code in some}


def test_the_books_files_give_the_figures_that_it_has_in_memory(case, tmp_path):
    method, book, tables, figures = case
    book.write(tmp_path, method)
    batch = read_batch(gather([tmp_path]), all_feeds())
    result = calc.METHODS[method].calculate(batch, PARAMETERS.read_bytes(), None, DAY)
    assert as_json(result["accounts"]) == as_json(figures(portfolios(tables)))


def test_a_days_stress_losses_survive_their_file(tmp_path):
    losses = LargeBook(0.01, None).stress_losses(FUND_DAYS[-1])
    (table,) = read_batch(gather([write_csv(losses, tmp_path / "losses.csv")]), all_feeds()).tables
    assert len(table.rows) == 20 * 500
    assert table.rows == [row | {"currency": "EUR"} for row in as_rows(losses)]
