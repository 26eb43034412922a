"""Fixed income: the components of Total Margins, from trades."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules.money import EUR, rounded
from clearing.rules.parameter_tables import band
from clearing.rules.securities import FIXED, SHARE, ZERO_COUPON
from margins.rules import shortfall
from margins.rules.liquidation import liquidation_risk
from margins.rules.market import END, MONEY_MARKET_YEAR, START, Floats, Margined, Market
from margins.rules.methods import FIXED_INCOME
from margins.rules.portfolio import BondTrade, netted
from margins.rules.total_margin import BOOKS, CORPORATE, CURRENT, NEXT, Book, total_margins


@dataclass(frozen=True)
class Leg:
    """Nominal is above zero when the member receives it, and cash when the member pays it."""

    trade: BondTrade
    name: str
    due: date
    nominal: Decimal
    cash: Fraction


def legs_of(trade: BondTrade) -> list[Leg]:
    sign = 1 if trade.side == "buy" else -1
    legs = [Leg(trade, START, trade.settlement_date, sign * trade.nominal, sign * Fraction(trade.cash))]
    if trade.end_date and trade.repo_rate_pct is not None:
        days = (trade.end_date - trade.settlement_date).days
        interest = Fraction(trade.repo_rate_pct) / 100 * days / MONEY_MARKET_YEAR
        legs.append(Leg(trade, END, trade.end_date, -legs[0].nominal, -legs[0].cash * (1 + interest)))
    return legs


def configurations(trades: Sequence[BondTrade], market: Market) -> dict[str, list[Leg]]:
    """The legs still to settle after today, and after the next Clearing Day. A failing leg is in both."""
    current, following = [], []
    for trade in trades:
        if trade.trade_date <= market.day:
            legs = legs_of(trade)
            failing = _failing(legs, market)
            unsettled = [leg for leg in legs if leg.due > market.day or leg in failing or _awaited(leg, market)]
            current += unsettled
            following += [leg for leg in unsettled if leg.due > market.next_day or leg in failing]
    return {CURRENT: current, NEXT: following}


def _failing(legs: list[Leg], market: Market) -> list[Leg]:
    if legs[0].trade.trade not in market.failing:
        return []
    # A session knows only the last close's fails, less what has been reported settled since.
    past = [leg for leg in legs if (leg.due < market.day if market.intraday else leg.due <= market.day)]
    return [leg for leg in past[-1:] if (leg.trade.trade, leg.name) not in market.settled]


def _awaited(leg: Leg, market: Market) -> bool:
    return market.intraday and leg.due == market.day and (leg.trade.trade, leg.name) not in market.settled


def fixed_income_margin(trades: Sequence[BondTrade], market: Market) -> Margined | None:
    legs = configurations(trades, market)
    if not legs[CURRENT]:
        return None
    books, components = [], {}
    for configuration, own in legs.items():
        components[configuration] = dict(_books(own, market))
        books += [Book(configuration, name, terms) for name, (terms, _) in components[configuration].items()]
    figures = total_margins("", books, computed=True)
    figures["components"] = {
        configuration: {
            name: {term: rounded(amount) for term, amount in terms.items()} | workings
            for name, (terms, workings) in own.items()
        }
        for configuration, own in components.items()
    }
    return Margined(figures, netted((leg.trade.isin, leg.nominal) for leg in legs[figures["configuration"]]))


def _books(legs: list[Leg], market: Market) -> Iterator[tuple[str, tuple[dict, dict]]]:
    by_book: dict[str, list[Leg]] = {}
    for leg in legs:
        by_book.setdefault(_book_of(leg.trade.isin, market), []).append(leg)
    for name, own in sorted(by_book.items()):
        nominals = netted((leg.trade.isin, leg.nominal) for leg in own)
        if name == CORPORATE:
            risk, workings = liquidation_risk(nominals, market)
            terms: dict[str, Any] = {"im": risk}
        else:
            terms, workings = _sovereign_terms(name, nominals, market)
            terms["repo"] = _repo_add_on([leg for leg in own if leg.name == END], market)
        yield name, ({"mtm": _mark_to_market(own, market)} | terms, workings)


def _book_of(isin: str, market: Market) -> str:
    bond = market.security(isin)
    if bond.currency != EUR or bond.type == SHARE:
        raise MissingData(f"{isin} is not a euro bond, and fixed income takes no other")
    sovereign = bond.government and bond.type in (FIXED, ZERO_COUPON) and bond.country in BOOKS
    return bond.country if sovereign else CORPORATE


def _mark_to_market(legs: list[Leg], market: Market) -> Fraction:
    if market.overnight_rate_pct is None:
        raise MissingData(f"there is no overnight rate for {market.day}")
    rate = Fraction(market.overnight_rate_pct) / 100 / MONEY_MARKET_YEAR
    cash = netted((max((leg.due - market.day).days, 0), leg.cash) for leg in legs)
    value = sum((Fraction(leg.nominal) * _marked_at(leg.trade, market) for leg in legs), Fraction(0))
    return value - sum(amount / (1 + rate * days) for days, amount in cash.items())


def _marked_at(trade: BondTrade, market: Market) -> Fraction:
    """In a session the day's trades stand at their traded price."""
    if market.intraday and trade.trade_date == market.day:
        return Fraction(trade.cash) / Fraction(trade.nominal)
    return market.unit_value(trade.isin)


def _sovereign_terms(country: str, nominals: Mapping[str, Decimal], market: Market) -> tuple[dict, dict]:
    parameters = market.parameters(FIXED_INCOME)
    curve = market.curve(country, shortfall.history_rows(parameters))
    plain, scaled = market.once(("scenarios", country), lambda: shortfall.scenarios_of(country, curve, parameters))
    exposure, idio, liq = np.zeros(len(curve.tenors)), Fraction(0), Fraction(0)
    for isin, nominal in nominals.items():
        if not nominal:
            continue
        value, outstanding = Fraction(nominal) * market.unit_value(isin), market.security(isin).outstanding
        if not outstanding:
            raise MissingData(f"{isin} has no amount outstanding")
        exposure += float(value) * _tenor_weights(isin, country, market)
        held_pct = abs(Fraction(nominal)) / Fraction(outstanding) * 100
        idio += abs(value) * Fraction(band(parameters.concentration_pct, held_pct)) / 100
        liq += abs(value) * Fraction(band(parameters.liquidity_pct, market.years_to_maturity(isin))) / 100
    terms: dict[str, Fraction] = {}
    workings, decorrelation = {}, float(parameters.decorrelation_pct) / 100
    for prefix, scenarios in (("u", plain), ("s", scaled)):
        expected, beyond, worst = scenarios.shortfall(exposure)
        terms |= {f"{prefix}_es": Fraction(expected), f"{prefix}_deco": Fraction(decorrelation * beyond)}
        workings[f"{prefix}_worst_days"] = worst
    return terms | {"idio": idio, "liq": liq}, workings


def _tenor_weights(isin: str, country: str, market: Market) -> Floats:
    """How one euro of the bond's value falls on the curve's tenors."""

    def work() -> Floats:
        curve, (times, sizes) = market.curve(country), market.flows(isin)
        if not len(times):
            raise MissingData(f"{isin} has matured")
        discounted = sizes * np.exp(-np.interp(times, curve.tenors, curve.rates[-1]) * times)
        split = np.array([np.interp(times, curve.tenors, own) for own in np.eye(len(curve.tenors))])
        return split @ discounted / discounted.sum()

    return market.once(("tenor weights", isin), work)


def _repo_add_on(second_legs: list[Leg], market: Market) -> Fraction:
    cash, cash_years = Fraction(0), Fraction(0)
    for leg in second_legs:
        first = legs_of(leg.trade)[0]
        cash += first.cash
        cash_years += first.cash * max((leg.due - max(market.day, first.due)).days, 0) / MONEY_MARKET_YEAR
    return abs(cash_years) * Fraction(band(market.parameters(FIXED_INCOME).repo_shock_pct, abs(cash))) / 100
