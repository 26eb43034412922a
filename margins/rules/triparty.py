"""Triparty repo: each margin, worked for each basket with no offset between baskets."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from clearing.errors import MissingData
from clearing.rules.money import rounded
from clearing.rules.parameter_tables import band
from clearing.rules.securities import ZERO_COUPON
from margins.rules.market import DAYS_A_YEAR, END, MONEY_MARKET_YEAR, START, Margined, Market
from margins.rules.methods import MATURITY_BUCKETS, TRIPARTY
from margins.rules.portfolio import Allocation, Repo, netted

_INITIAL = ("collateral_risk", "fails", "next_day")
_TOTAL_INITIAL = (*_INITIAL, "pledge_charge", "accrued_coupon")
_TOTAL = (*_TOTAL_INITIAL, "interest", "concentration", "sovereign", "wrong_way")


def _rate(pct: Decimal) -> Fraction:
    return Fraction(pct) / 100


def _signed(repo: Repo) -> Fraction:
    return Fraction(repo.cash) * (1 if repo.side == "borrower" else -1)


def live_repos(repos: Sequence[Repo], market: Market) -> Iterator[Repo]:
    """Those that count today, each with the end date that it is taken to have."""
    today = market.day
    for repo in repos:
        returned = (repo.trade, END) in market.settled
        if repo.trade_date > today or returned:
            continue
        if market.intraday and not _has_started(repo, market):
            continue
        if repo.end_date > today:
            yield repo
        elif repo.trade in market.failing:
            yield replace(repo, end_date=market.calendar.after(today, 2))
        elif market.intraday and repo.end_date == today:
            yield replace(repo, end_date=market.next_day)


def _has_started(repo: Repo, market: Market) -> bool:
    """A session takes settled starts, and same-day repos whether settled or not."""
    if repo.start_date == market.day:
        return repo.trade_date == market.day or (repo.trade, START) in market.settled
    return repo.start_date < market.day


def triparty_margin(
    repos: Sequence[Repo], allocations: Sequence[Allocation], country: str, market: Market
) -> Margined | None:
    """`country` is the member's own."""
    live = list(live_repos(repos, market))
    # A session may hold the last close's allocations, of repos that have since returned.
    names = sorted({repo.basket for repo in live} | {each.basket for each in allocations if not market.intraday})
    if not names:
        return None
    baskets, stressed, warnings = {}, [], []
    for name in names:
        nominals = netted((each.isin, each.nominal) for each in allocations if each.basket == name)
        baskets[name] = _basket(name, [repo for repo in live if repo.basket == name], nominals, country, market)
        if baskets[name]["exposure"] and not nominals:
            if not (market.has_allocations or market.intraday):
                raise MissingData(f"there are no triparty allocations for {market.day}")
            warnings.append(f"has an exposure in basket {name} and no allocation")
        # A borrower loses when its collateral falls, and a lender when it rises.
        stressed += [
            (isin, nominal if baskets[name]["exposure"] > 0 else -nominal) for isin, nominal in nominals.items()
        ]
    total = {term: sum(basket[term] for basket in baskets.values()) for term in _TOTAL}
    totals = {"initial_margin": _INITIAL, "total_initial_margin": _TOTAL_INITIAL, "total_margin": _TOTAL}
    figures: dict = {term: rounded(amount) for term, amount in total.items()}
    figures |= {name: rounded(sum(total[term] for term in terms)) for name, terms in totals.items()}
    figures["baskets"] = {name: {term: rounded(x) for term, x in basket.items()} for name, basket in baskets.items()}
    return Margined(figures, netted(stressed), warnings=warnings)


def _exposure(repos: Sequence[Repo], day: date) -> Fraction:
    return sum((_signed(repo) for repo in repos if repo.start_date <= day < repo.end_date), Fraction(0))


def _basket(
    name: str, repos: Sequence[Repo], nominals: Mapping[str, Decimal], country: str, market: Market
) -> dict[str, Fraction]:
    parameters, today = market.parameters(TRIPARTY), market.day
    if name not in parameters.baskets:
        raise MissingData(f"basket {name} is in no notice")
    now, tomorrow = _exposure(repos, today), _exposure(repos, market.next_day)
    borrower, days = now > 0, parameters.liquidation_days
    terms = {"exposure": now, "next_day_exposure": tomorrow} | dict.fromkeys(_TOTAL, Fraction(0))

    after_haircuts = Fraction(0)
    for isin, nominal in nominals.items():
        security, value = market.security(isin), Fraction(nominal) * market.unit_value(isin)
        if security.haircut_pct is None:
            raise MissingData(f"{isin} has no ECB haircut")
        rate, haircut = _risk_rate(isin, market), _rate(security.haircut_pct)
        terms["collateral_risk"] += value * (max(rate, haircut) if borrower else rate + haircut)
        after_haircuts += value * (1 - haircut)
        terms["accrued_coupon"] += Fraction(nominal) * _coupon(isin, market) * days / DAYS_A_YEAR
        if not security.country or (borrower and not country):
            raise MissingData(f"{'its member' if security.country else isin} has no country")
        terms["sovereign"] += value * _rate(parameters.sovereign_pct.get(security.country, Decimal(0)))
        if borrower and security.country == country:
            terms["wrong_way"] += value * _rate(parameters.wrong_way_pct)

    if borrower:
        terms["fails"] = max(now - after_haircuts, Fraction(0)) * _rate(parameters.baskets[name]["fails_pct"])
    added = abs(tomorrow) if now * tomorrow < 0 else max(abs(tomorrow) - abs(now), Fraction(0))
    terms["next_day"] = added * _rate(parameters.next_day_pct)
    shock = max(
        _rate(parameters.overnight_shock_pct) * days, _rate(parameters.repo_shock_pct) * _days_left(repos, today)
    )
    pledging = now * _rate(parameters.pledge_cost_pct) * days if borrower else 0
    terms["pledge_charge"] = (abs(now) * shock + pledging) / MONEY_MARKET_YEAR
    interest = sum(_signed(repo) * _rate(repo.rate_pct) * (repo.end_date - repo.start_date).days for repo in repos)
    terms["interest"] = max(Fraction(interest) / MONEY_MARKET_YEAR, Fraction(0))
    terms["concentration"] = abs(now) * _rate(band(parameters.concentration_pct, abs(now)))
    return terms


def _days_left(repos: Sequence[Repo], today: date) -> Fraction:
    running = [repo for repo in repos if repo.start_date <= today]
    cash = sum(Fraction(repo.cash) for repo in running)
    return Fraction(sum(Fraction(repo.cash) * (repo.end_date - today).days for repo in running)) / (cash or 1)


def _risk_rate(isin: str, market: Market) -> Fraction:
    parameters, security = market.parameters(TRIPARTY), market.security(isin)
    if isin in parameters.specific_pct:
        return _rate(parameters.specific_pct[isin])
    by_maturity = parameters.class_pct.get(security.asset_type, {}).get(security.rating)
    if by_maturity is None:
        raise MissingData(
            f"{isin} has no risk class: its asset type is {security.asset_type!r}, its rating {security.rating!r}"
        )
    return _rate(by_maturity[bisect_right(MATURITY_BUCKETS, market.years_to_maturity(isin)) - 1])


def _coupon(isin: str, market: Market) -> Fraction:
    """In euro a year, for one unit of nominal."""
    security = market.security(isin)
    if security.type == ZERO_COUPON:
        return Fraction(0)
    if security.coupon_pct is None:
        raise MissingData(f"{isin} has no current coupon")
    return _rate(security.coupon_pct) * market.to_euro(security.currency)
