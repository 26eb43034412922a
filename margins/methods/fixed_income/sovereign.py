"""The components of sovereign books: shortfalls and add-ons."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np

from clearing.errors import MissingData
from clearing.rules.coded import Coded
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import Floats, Index, float_sums
from margins.methods.exact.ratios import Ratios, banded
from margins.methods.fixed_income import shortfall
from margins.methods.fixed_income.total_margin import CORPORATE, SOVEREIGN_TERMS
from margins.methods.gaps import BOUNDLESS, TOO_LARGE, Gaps
from margins.methods.market import Market
from margins.methods.parameters import FIXED_INCOME, FixedIncomeParameters

_NO_PARAMETERS, _NO_CURVE, _NO_BOND, _NO_FIGURE = range(4)


@dataclass(frozen=True, eq=False)
class Positions:
    """Net nominals, in order of book and ISIN."""

    book: Index
    isin: Coded
    nominal: Ratios

    def __getitem__(self, rows: Index) -> "Positions":
        return Positions(self.book[rows], self.isin[rows], self.nominal[rows])


@dataclass(frozen=True, eq=False)
class _Bond:
    unit_value: Fraction = Fraction(0)
    outstanding: Decimal = Decimal(1)
    years: Fraction = Fraction(0)
    weights: Floats | None = None  # How one euro of its value falls on the curve's tenors.


def sovereign_terms(
    names: Coded, positions: Positions, repos: tuple[Ratios, Ratios], books: Gaps, market: Market
) -> tuple[dict[str, BoundedAmounts], list[list[list[date]]]]:
    """Each book's terms, which are zero for a corporate one; and the dates in its plain and scaled tails."""
    sovereign, count = ~names.among({CORPORATE}), len(books)
    own = np.flatnonzero(sovereign)
    parameters = books.need(lambda: market.parameters(FIXED_INCOME), own, _NO_PARAMETERS)
    shortfalls, beyond = np.zeros((2, count)), np.zeros((2, count))
    tails: list[list[list[date]]] = [[[]] * count, [[]] * count]
    if parameters is None:
        return dict.fromkeys(SOVEREIGN_TERMS, BoundedAmounts.of_floats(np.zeros(count))), tails

    histories = books.look_up(partial(_scenarios, parameters, market), None, own, names[own], _NO_CURVE)
    held = positions[np.flatnonzero(sovereign[positions.book] & (positions.nominal.signs() != 0))]
    bonds = books.look_up(partial(_bond, market), _Bond(), held.book, held.isin, _NO_BOND)
    values = BoundedAmounts.of(held.nominal * Ratios.of([each.unit_value for each in bonds])[held.isin.codes])

    for country, history in enumerate(histories):
        if history:
            some, rows = np.flatnonzero(names.codes == country), np.flatnonzero(names.codes[held.book] == country)
            weights = _weights(bonds, history[0].returns.shape[1])
            book, isin, value = held.book[rows], held.isin.codes[rows], values.near[rows]
            exposures = np.array([float_sums(book, count, value * tenor[isin])[some] for tenor in weights]).T.copy()
            for way, scenarios in enumerate(history):
                shortfalls[way, some], beyond[way, some], worst = scenarios.shortfalls(exposures)
                for number, days in zip(some.tolist(), worst, strict=True):
                    tails[way][number] = days
    unbounded = ~((shortfalls + beyond).sum(axis=0) < BOUNDLESS)
    books.note(np.arange(count), unbounded, TOO_LARGE, _NO_FIGURE)
    shortfalls[:, unbounded] = beyond[:, unbounded] = 0

    decorrelation = float(parameters.decorrelation_pct) / 100 * beyond
    modelled = {"u_es": shortfalls[0], "u_deco": decorrelation[0], "s_es": shortfalls[1], "s_deco": decorrelation[1]}
    outstanding = Ratios.of([each.outstanding for each in bonds])[held.isin.codes]
    concentration = banded(parameters.concentration_pct, abs(held.nominal), unit=outstanding / 100)
    liquidity = banded(parameters.liquidity_pct, Ratios.of([each.years for each in bonds]))
    gross, (cash, cash_years) = abs(values), repos
    return {name: BoundedAmounts.of_floats(amounts) for name, amounts in modelled.items()} | {
        "idio": (gross * BoundedAmounts.of(concentration)).sums(held.book, count),
        "liq": (gross * BoundedAmounts.of(liquidity)[held.isin.codes]).sums(held.book, count),
        "repo": BoundedAmounts.of(abs(cash_years) * banded(parameters.repo_shock_pct, abs(cash)) * sovereign),
    }, tails


def _scenarios(parameters: FixedIncomeParameters, market: Market, country: str) -> tuple[shortfall.Scenarios, ...]:
    curve = market.curve(country, shortfall.history_rows(parameters))
    return market.once(("scenarios", country), lambda: shortfall.scenarios_of(country, curve, parameters))


def _bond(market: Market, isin: str) -> _Bond:
    def work() -> _Bond:
        unit_value, security = market.unit_value(isin), market.security(isin)
        if not security.outstanding:
            raise MissingData(f"{isin} has no amount outstanding")
        curve, (times, sizes) = market.curve(security.country), market.flows(isin)
        if not len(times):
            raise MissingData(f"{isin} has matured")
        discounted = sizes * np.exp(-np.interp(times, curve.tenors, curve.rates[-1]) * times)
        split = np.array([np.interp(times, curve.tenors, own) for own in np.eye(len(curve.tenors))])
        weights = split @ discounted / discounted.sum()
        return _Bond(unit_value, security.outstanding, market.years_to_maturity(isin), weights)

    return market.once(("sovereign bond", isin), work)


def _weights(bonds: list[_Bond], tenors: int) -> Floats:
    """A row for each tenor of one curve, and a column for each bond. Those of other curves are never read."""
    weights = np.zeros((tenors, len(bonds)))
    for number, bond in enumerate(bonds):
        if bond.weights is not None and len(bond.weights) == tenors:
            weights[:, number] = bond.weights
    return weights
