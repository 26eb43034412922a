"""Triparty repo: each margin, worked for each basket with no offset between baskets, for every account at once."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from operator import add

import numpy as np

from clearing.errors import MissingData
from clearing.rules.coded import Coded
from clearing.rules.securities import ZERO_COUPON
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.exact.columns import Index, any_in, pairs, slices
from margins.methods.exact.ratios import Ratios, banded
from margins.methods.gaps import Gaps
from margins.methods.margined import Margined, SignedSizes
from margins.methods.market import DAYS_A_YEAR, MONEY_MARKET_YEAR, Market
from margins.methods.parameters import MATURITY_BUCKETS, TRIPARTY, TripartyParameters
from margins.methods.portfolio import Rows
from margins.methods.triparty.repos import Exposures, exposures_of, live_repos

_INITIAL = ("collateral_risk", "fails", "next_day")
_TOTAL_INITIAL = (*_INITIAL, "pledge_charge", "accrued_coupon")
_TOTAL = (*_TOTAL_INITIAL, "interest", "concentration", "sovereign", "wrong_way")
_SUMS = {"initial_margin": _INITIAL, "total_initial_margin": _TOTAL_INITIAL, "total_margin": _TOTAL}
_NO_PARAMETERS, _NO_BASKET, _NO_SECURITY, _NO_ALLOCATIONS = range(4)


@dataclass(frozen=True, eq=False)
class _Allocated:
    """Net nominals, in order of account, basket and ISIN."""

    basket: Index
    isin: Coded
    nominal: Ratios


def triparty_margins(
    repos: Rows, allocations: Rows, countries: Sequence[str], gaps: Gaps, market: Market
) -> dict[int, Margined]:
    """`countries` has that of each account's member."""
    live, ends = live_repos(repos, market)
    account, names, of_repo, allocated = _baskets(repos, live, allocations, market)
    baskets, every, count = gaps.of_parts(account, names.codes), np.arange(len(account)), len(gaps)
    if not (parameters := baskets.need(lambda: market.parameters(TRIPARTY), every, _NO_PARAMETERS)):
        return {}
    labels, exposures = names.cells(), exposures_of(repos, live, ends, of_repo, len(baskets), market)
    baskets.note(
        every, ~names.among(parameters.baskets), lambda row: f"basket {labels[row]} is in no notice", _NO_BASKET
    )
    terms = _on_collateral(names, allocated, exposures.now, Coded(countries, account), parameters, baskets, market)
    terms |= _on_exposures(exposures, parameters)
    unallocated = (exposures.now.signs() != 0) & ~any_in(allocated.basket, len(baskets), slice(None))
    if not (market.has_allocations or market.intraday):
        baskets.note(every, unallocated, f"there are no triparty allocations for {market.day}", _NO_ALLOCATIONS)

    totals = {name: terms[name].sums(account, count) for name in _TOTAL}
    totals |= {name: reduce(add, (totals[part] for part in parts)) for name, parts in _SUMS.items()}
    figures = _by_row({name: total.rounded() for name, total in totals.items()})
    shown = {"exposure": exposures.now.rounded(), "next_day_exposure": exposures.tomorrow.rounded()}
    workings = _by_row(shown | {name: terms[name].rounded() for name in _TOTAL})

    # A borrower loses when its collateral falls, and a lender when it rises.
    holder, isin, rows = pairs(account[allocated.basket], allocated.isin.codes, len(allocated.isin.values))
    at_risk = allocated.nominal * np.where(exposures.now.signs() > 0, 1, -1)[allocated.basket]
    stressed = SignedSizes(Coded(allocated.isin.values, isin).cells(), at_risk.sums(rows, len(isin)).floats())
    return {
        number: Margined(
            {**figures[number], "baskets": dict(zip(labels[own], workings[own], strict=True))},
            stressed[held],
            warnings=[f"has an exposure in basket {name} and no allocation" for name in labels[own][unallocated[own]]],
        )
        for number, (own, held) in enumerate(zip(slices(account, count), slices(holder, count), strict=True))
        if own.stop > own.start
    }


def _by_row(columns: dict[str, list[Decimal]]) -> list[dict[str, Decimal]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _baskets(repos: Rows, live: Index, allocations: Rows, market: Market) -> tuple[Index, Coded, Index, _Allocated]:
    """Each basket's account and name, each live repo's basket, and what is allocated."""
    first, second = repos["basket"][live], allocations["basket"]
    names = Coded([*first.values, *second.values], np.append(first.codes, second.codes + len(first.values))).in_order()
    accounts, rows = np.append(repos.accounts.codes[live], allocations.accounts.codes), np.arange(len(second.codes))
    if market.intraday:  # It may hold the last close's allocations, of repos that have since returned.
        keys = accounts * len(names.values) + names.codes
        rows = rows[np.isin(keys[len(live) :], keys[: len(live)])]
    kept = np.append(np.arange(len(live)), len(live) + rows)
    account, name, baskets = pairs(accounts[kept], names.codes[kept], len(names.values))
    isins = allocations["isin"][rows].in_order()
    basket, isin, netting = pairs(baskets[len(live) :], isins.codes, len(isins.values))
    allocated = _Allocated(basket, Coded(isins.values, isin), allocations["nominal"][rows].sums(netting, len(isin)))
    return account, Coded(names.values, name), baskets[: len(live)], allocated


def _on_collateral(
    names: Coded,
    allocated: _Allocated,
    now: Ratios,
    homes: Coded,
    parameters: TripartyParameters,
    baskets: Gaps,
    market: Market,
) -> dict[str, BoundedAmounts]:
    basket, isins, borrower = allocated.basket, allocated.isin, now.signs() > 0
    blank: tuple[tuple[Fraction | Decimal, ...], str] = ((Fraction(0),) * 5, "")
    found = baskets.look_up(partial(_terms_of, parameters, market), blank, basket, isins, _NO_SECURITY, isins.codes)
    borrows, homeless = borrower[basket], homes.among({"", None})[basket]
    baskets.note(basket, borrows & homeless, "its member has no country", _NO_SECURITY, isins.codes)
    unit, coupon, rate, haircut, sovereign = (Ratios.of([own[place] for own, _ in found]) for place in range(5))
    rate, haircut = rate[isins.codes] / 100, haircut[isins.codes] / 100
    at_home = Coded([country for _, country in found], isins.codes).cells() == homes[basket].cells()

    nominal = BoundedAmounts.of(allocated.nominal)
    values = nominal * BoundedAmounts.of(unit)[isins.codes]

    def share(rates: Ratios) -> BoundedAmounts:
        return (values * BoundedAmounts.of(rates)).sums(basket, len(baskets))

    fails_pct = Ratios.of([parameters.baskets.get(name, {}).get("fails_pct", 0) for name in names.values])
    uncovered = (BoundedAmounts.of(now) - share(-haircut + 1)).maximum(0)
    coupons = BoundedAmounts.of(coupon * parameters.liquidation_days / DAYS_A_YEAR)[isins.codes]
    return {
        "collateral_risk": share(rate.maximum(haircut) * borrows + (rate + haircut) * ~borrows),
        "fails": uncovered * BoundedAmounts.of(fails_pct[names.codes] * borrower / 100),
        "accrued_coupon": (nominal * coupons).sums(basket, len(baskets)),
        "sovereign": share(sovereign[isins.codes] / 100),
        "wrong_way": share(Ratios.of(borrows & at_home) * parameters.wrong_way_pct / 100),
    }


def _on_exposures(exposures: Exposures, parameters: TripartyParameters) -> dict[str, BoundedAmounts]:
    now, tomorrow, days = exposures.now, exposures.tomorrow, parameters.liquidation_days
    turns = now.signs() * tomorrow.signs() < 0
    added = (abs(tomorrow) - abs(now) * ~turns).maximum(0)
    a_day = abs(now) / (100 * MONEY_MARKET_YEAR)  # At a rate of one percent.
    shocked = (BoundedAmounts.of(a_day * parameters.repo_shock_pct) * exposures.days_left).maximum(
        BoundedAmounts.of(a_day * parameters.overnight_shock_pct * days)
    )
    return {
        "next_day": BoundedAmounts.of(added * parameters.next_day_pct / 100),
        "pledge_charge": shocked + BoundedAmounts.of(a_day * (now.signs() > 0) * parameters.pledge_cost_pct * days),
        "interest": BoundedAmounts.of(exposures.interest.maximum(0)),
        "concentration": BoundedAmounts.of(abs(now) * banded(parameters.concentration_pct, abs(now))),
    }


def _terms_of(parameters: TripartyParameters, market: Market, isin: str) -> tuple[tuple[Fraction | Decimal, ...], str]:
    """A unit's value and yearly coupon in euro; its rate, haircut and sovereign rate in percent; and its country."""
    security, value = market.security(isin), market.unit_value(isin)
    if security.haircut_pct is None:
        raise MissingData(f"{isin} has no ECB haircut")
    rate, coupon = _risk_pct(isin, parameters, market), _coupon(isin, market)
    if not security.country:
        raise MissingData(f"{isin} has no country")
    sovereign = parameters.sovereign_pct.get(security.country, Decimal(0))
    return (value, coupon, rate, security.haircut_pct, sovereign), security.country


def _risk_pct(isin: str, parameters: TripartyParameters, market: Market) -> Decimal:
    security = market.security(isin)
    if isin in parameters.specific_pct:
        return parameters.specific_pct[isin]
    by_maturity = parameters.class_pct.get(security.asset_type, {}).get(security.rating)
    if by_maturity is None:
        raise MissingData(
            f"{isin} has no risk class: its asset type is {security.asset_type!r}, its rating {security.rating!r}"
        )
    return by_maturity[bisect_right(MATURITY_BUCKETS, market.years_to_maturity(isin)) - 1]


def _coupon(isin: str, market: Market) -> Fraction:
    security = market.security(isin)
    if security.type == ZERO_COUPON:
        return Fraction(0)
    if security.coupon_pct is None:
        raise MissingData(f"{isin} has no current coupon")
    return Fraction(security.coupon_pct) / 100 * market.to_euro(security.currency)
