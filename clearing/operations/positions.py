"""What collateral accounts hold, and what that is worth at stored prices."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Sum

from clearing import clock, registry
from clearing.models import Call, CollateralAccount, FxRate, Posting, Price, Run, Security, Service, State
from clearing.operations.parameters import parameters_on
from clearing.rules import collateral
from clearing.rules.calls import Position
from clearing.rules.collateral import COLLATERAL, Dated, Quotes
from clearing.rules.holdings import Holdings


def holdings(accounts: Iterable[CollateralAccount]) -> dict[int, Holdings]:
    """By the account's id."""
    found = {account.pk: Holdings() for account in accounts}
    postings = Posting.objects.filter(account__in=found).values_list("account", "asset").annotate(Sum("amount"))
    for pk, asset, quantity in postings:
        if quantity:
            found[pk].assets[asset] = quantity
    issued = Call.objects.filter(account__in=found, state=State.ISSUED)
    for pk, amount, paid, reduced in issued.values_list("account", "amount", "paid", "reduced"):
        if amount > 0:
            found[pk].open_calls += amount - paid - reduced
        else:
            found[pk].pending_repayments += -amount - paid - reduced
    return found


def holdings_of(account: CollateralAccount) -> Holdings:
    return holdings([account])[account.pk]


def positions_at(accounts: Iterable[CollateralAccount], quotes: Quotes) -> dict[int, Position]:
    return {pk: held.at(quotes) for pk, held in holdings(accounts).items()}


def latest_rates(day: date, currencies: Iterable[str]) -> dict[str, Dated]:
    rates = FxRate.objects.current().filter(date__lte=day, currency__in=set(currencies))
    latest = rates.order_by("currency", "-date").distinct("currency")
    return {currency: (on, rate) for currency, on, rate in latest.values_list("currency", "date", "units_per_eur")}


def oldest_usable(service: Service, day: date, at_close: bool) -> date:
    """During a day, the last close's price is still good."""
    age = parameters_on(COLLATERAL, service, day).price_age_days
    return service.calendar.after(day, -age if at_close else -age - 1)


def quotes_on(service: Service, day: date, at_close: bool, purpose: str = CollateralAccount.Purpose.HOUSE) -> Quotes:
    """What each asset that such an account takes is worth as cover."""
    parameters = parameters_on(COLLATERAL, service, day)
    only = registry.purposes[purpose].currencies
    listed = Security.objects.all() if parameters.security_haircut_pct and not only else Security.objects.none()
    securities = [each for each in map(Security.as_value, listed) if parameters.haircut_of(each) is not None]
    prices = Price.objects.current().filter(date__lte=day, security__isin__in=[each.isin for each in securities])
    latest = prices.order_by("security", "-date").distinct("security").values_list("security__isin", "date", "price")
    rates = latest_rates(day, [*parameters.cash_haircut_pct, *(each.currency for each in securities)])
    by_isin = {isin: (on, price) for isin, on, price in latest}
    quotes = collateral.quote_assets(parameters, securities, by_isin, rates, day, oldest_usable(service, day, at_close))
    taken = only(service, day) if only else quotes
    return {asset: quote for asset, quote in quotes.items() if asset in taken}


class CurrentQuotes:
    """Today's quotes, looked up once for each service and purpose. Once the day has closed they must be its own."""

    def __init__(self) -> None:
        self._known: dict[int, dict[str, Quotes]] = defaultdict(dict)

    def of(self, account: CollateralAccount) -> Quotes:
        known = self._known[account.service_id]
        if account.purpose not in known:
            today, jobs = clock.today(), registry.purposes[account.purpose].jobs
            closed = Run.objects.results(account.service, *jobs).filter(date=today, time=None).exists()
            known[account.purpose] = quotes_on(account.service, today, closed, account.purpose)
        return known[account.purpose]


def current_positions(accounts: Iterable[CollateralAccount]) -> dict[int, Position]:
    accounts, quotes = list(accounts), CurrentQuotes()
    held = holdings(accounts)
    return {account.pk: held[account.pk].at(quotes.of(account)) for account in accounts}


def with_standing(accounts: Iterable[Any]) -> list[Any]:
    """The collateral accounts, each with its current position as `standing`, for a list's columns."""
    accounts = list(accounts)
    standing = current_positions(accounts)
    for account in accounts:
        account.standing = standing[account.pk]
    return accounts
