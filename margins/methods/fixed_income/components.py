"""Fixed income: the components of Total Margins, from trades, for every account at once."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.coded import Coded
from clearing.rules.money import EUR
from clearing.rules.securities import FIXED, SHARE, ZERO_COUPON
from margins.methods.cash.liquidation import liquidation_risks
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import Index, grouped, pairs, slices
from margins.methods.exact.ratios import Ratios
from margins.methods.fixed_income.legs import Legs, unsettled_legs
from margins.methods.fixed_income.sovereign import Positions, sovereign_terms
from margins.methods.fixed_income.total_margin import BOOKS, CONFIGURATIONS, CORPORATE, totals_of
from margins.methods.gaps import Gaps
from margins.methods.margined import Margined, SignedSizes
from margins.methods.market import MONEY_MARKET_YEAR, Market
from margins.methods.portfolio import Rows

_NAMES = sorted(BOOKS)
_NO_MARK = 9  # Told after whatever else a book lacks.


def fixed_income_margins(trades: Rows, gaps: Gaps, market: Market) -> dict[int, Margined]:
    legs = unsettled_legs(trades, market)
    isins, accounts = trades["isin"].in_order()[legs.trade], trades.accounts.codes[legs.trade]
    kinds = np.array(gaps.look_up(lambda isin: _book_of(isin, market), 0, accounts, isins, -1), dtype=np.int64)
    slot, kind, book = pairs(2 * accounts + legs.configuration, kinds[isins.codes], len(_NAMES))
    account, configuration, names = slot >> 1, slot & 1, Coded(_NAMES, kind)
    books = gaps.of_parts(account, configuration, kind)

    of_book, isin, position = pairs(book, isins.codes, len(isins.values))
    nominals = trades["nominal"][legs.trade] * legs.sign
    positions = Positions(of_book, Coded(isins.values, isin), nominals.sums(position, len(isin)))
    corporate = names.among({CORPORATE})
    risks, corporate_workings = _corporate(positions[np.flatnonzero(corporate[of_book])], books, market)
    terms, tails = sovereign_terms(names, positions, _repos(trades, legs, book, len(books), market), books, market)
    terms |= {"im": risks, "mtm": _marks_to_market(trades, legs, isins, book, books, market)}

    places = np.array([BOOKS.index(name) for name in _NAMES])[kind]
    figures = totals_of(len(gaps), account, configuration, places, terms)
    for own in figures:
        own["components"] = {name: {} for name in CONFIGURATIONS}
    for number, which, name, workings in zip(
        account.tolist(),
        configuration.tolist(),
        names.tolist(),
        _workings(corporate.tolist(), terms, tails, corporate_workings),
        strict=True,
    ):
        figures[number]["components"][CONFIGURATIONS[which]][name] = workings

    held, by_slot = (
        SignedSizes(positions.isin.cells(), positions.nominal.floats()),
        slices(slot[of_book], 2 * len(gaps)),
    )
    binding = (2 * number + CONFIGURATIONS.index(own["configuration"]) for number, own in enumerate(figures))
    return {
        number: Margined(own, held[by_slot[place]], other_configuration=held[by_slot[place ^ 1]])
        for number, (own, place) in enumerate(zip(figures, binding, strict=True))
        if own["books"]
    }


def _book_of(isin: str, market: Market) -> int:
    bond = market.security(isin)
    if bond.currency != EUR or bond.type == SHARE:
        raise MissingData(f"{isin} is not a euro bond, and fixed income takes no other")
    sovereign = bond.government and bond.type in (FIXED, ZERO_COUPON) and bond.country in BOOKS
    return _NAMES.index(bond.country if sovereign else CORPORATE)


def _corporate(positions: Positions, books: Gaps, market: Market) -> tuple[BoundedAmounts, dict[int, dict[str, Any]]]:
    own, units = grouped(positions.book)
    risks, _, workings = liquidation_risks(units, positions.isin, positions.nominal, books.of_parts(own), market)
    return BoundedAmounts.of(risks).sums(own, len(books)), dict(zip(own.tolist(), workings, strict=True))


def _repos(trades: Rows, legs: Legs, book: Index, count: int, market: Market) -> tuple[Ratios, Ratios]:
    """Each book's net cash in repos, signed as their first legs; and the same with each times its years left."""
    returns = np.flatnonzero(legs.second)
    trade, book = legs.trade[returns], book[returns]
    cash = trades["cash"][trade] * -legs.sign[returns]
    days = np.maximum(trades["end_date"] - np.maximum(market.day.toordinal(), trades["settlement_date"]), 0)
    return cash.sums(book, count), (cash * days[trade]).sums(book, count) / MONEY_MARKET_YEAR


def _marks_to_market(
    trades: Rows, legs: Legs, isins: Coded, book: Index, books: Gaps, market: Market
) -> BoundedAmounts:
    def discount(days: int) -> Fraction:
        if market.overnight_rate_pct is None:
            raise MissingData(f"there is no overnight rate for {market.day}")
        if not (growth := 1 + Fraction(market.overnight_rate_pct) * days / (100 * MONEY_MARKET_YEAR)):
            raise MissingData(f"an overnight rate of {market.overnight_rate_pct}% cannot discount over {days} days")
        return 1 / growth

    days = Coded(range(legs.days.max(initial=0) + 1), legs.days)
    discounts = BoundedAmounts.of_fractions(books.look_up(discount, Fraction(0), book, days, _NO_MARK))[legs.days]
    rates = trades["repo_rate_pct"]
    interest = Ratios.of([rate or 0 for rate in rates.values])[rates.codes] / (100 * MONEY_MARKET_YEAR)
    growth = (interest * (trades["end_date"] - trades["settlement_date"]))[legs.trade] * legs.second + 1
    cash = trades["cash"][legs.trade] * legs.sign
    paid = (BoundedAmounts.of(cash) * BoundedAmounts.of(growth) * discounts).sums(book, len(books))

    # In a session the day's trades stand at their traded price, so each leg is worth the trade's cash.
    traded = ((trades["trade_date"] == market.day.toordinal()) & market.intraday)[legs.trade]
    at_cost, marked = np.flatnonzero(traded), np.flatnonzero(~traded)
    book_marked, isins = book[marked], isins[marked]
    units = BoundedAmounts.of_fractions(books.look_up(market.unit_value, Fraction(0), book_marked, isins, _NO_MARK))
    values = BoundedAmounts.of(trades["nominal"][legs.trade[marked]] * legs.sign[marked]) * units[isins.codes]
    return (
        values.sums(book_marked, len(books)) + BoundedAmounts.of(cash[at_cost].sums(book[at_cost], len(books))) - paid
    )


def _workings(
    corporate: list[bool],
    terms: Mapping[str, BoundedAmounts],
    tails: list[list[Any]],
    classes: Mapping[int, dict[str, Any]],
) -> list[dict[str, Any]]:
    amounts = (
        terms[name].rounded() for name in ("mtm", "im", "u_es", "u_deco", "s_es", "s_deco", "idio", "liq", "repo")
    )
    return [
        {"mtm": mtm, "im": im, **classes[book]}
        if corporate[book]
        else {
            "mtm": mtm,
            "u_es": u_es,
            "u_deco": u_deco,
            "s_es": s_es,
            "s_deco": s_deco,
            "idio": idio,
            "liq": liq,
            "repo": repo,
            "u_worst_days": u_days,
            "s_worst_days": s_days,
        }
        for book, (mtm, im, u_es, u_deco, s_es, s_deco, idio, liq, repo, u_days, s_days) in enumerate(
            zip(*amounts, *tails, strict=True)
        )
    ]
