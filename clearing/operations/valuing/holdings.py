"""What collateral accounts hold, and what that is worth at stored prices."""

from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Sum

from clearing import clock
from clearing.models import Call, CollateralAccount, FxRate, Posting, Price, Run, Security, Service, State
from clearing.operations.parameters import parameters_on
from clearing.operations.standing.dating import as_on
from clearing.operations.valuing.purposes import Purpose, purposes
from clearing.rules import collateral
from clearing.rules.calls import Balance
from clearing.rules.collateral import COLLATERAL, Dated, Quotes
from clearing.rules.currencies import major_of
from clearing.rules.holdings import Holdings
from clearing.rules.money import EUR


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


def balances_at(accounts: Iterable[CollateralAccount], quotes: Quotes) -> dict[int, Balance]:
    return {pk: held.at(quotes) for pk, held in holdings(accounts).items()}


def latest_rates(day: date, currencies: Iterable[str]) -> dict[str, Dated]:
    rates = FxRate.objects.current().filter(date__lte=day, currency__in=set(currencies))
    latest = rates.order_by("currency", "-date").distinct("currency")
    return {currency: (on, rate) for currency, on, rate in latest.values_list("currency", "date", "units_per_eur")}


def oldest_usable(service: Service, day: date, at_close: bool) -> date:
    """During a day, the last close's price is still good."""
    age = parameters_on(COLLATERAL, service, day).price_age_days
    return service.calendar.after(day, -age if at_close else -age - 1)


def quotes_on(
    service: Service,
    day: date,
    at_close: bool,
    purpose: str = CollateralAccount.Purpose.HOUSE,
    assets: Collection[str] | None = None,
) -> Quotes:
    """What each asset that such an account takes is worth as cover. `assets` leaves out other securities."""
    parameters = parameters_on(COLLATERAL, service, day)
    only = purposes[purpose].currencies
    listed = Security.objects.all() if parameters.security_haircut_pct and not only else Security.objects.none()
    if assets is not None:
        listed = listed.filter(isin__in=[asset for asset in assets if len(asset) > len(EUR)])
    securities = [
        each for each in map(Security.as_value, as_on(listed, day)) if parameters.haircut_of(each) is not None
    ]
    prices = Price.objects.current().filter(date__lte=day, security__isin__in=[each.isin for each in securities])
    latest = prices.order_by("security", "-date").distinct("security").values_list("security__isin", "date", "price")
    taken = only(service, day) if only else None
    cash = [each for each in parameters.cash_haircut_pct if taken is None or each in taken]
    units = {*cash, *(each.currency for each in securities)}
    rates = latest_rates(day, {*units, *(major_of(each)[0] for each in units)} - {EUR})
    by_isin = {isin: (on, price) for isin, on, price in latest}
    oldest, ratios = oldest_usable(service, day, at_close), Price.index_ratios(prices)
    quotes = collateral.quote_assets(parameters, securities, by_isin, rates, day, oldest, ratios)
    return {asset: quote for asset, quote in quotes.items() if taken is None or asset in taken}


class CurrentQuotes:
    """Today's quotes, looked up once for each service and purpose. Once the day has closed they must be its own."""

    def __init__(self, assets: Collection[str] | None = None) -> None:
        self._assets, self._today = assets, clock.today()
        self._known: dict[tuple[int, Purpose], Quotes] = {}

    @cached_property
    def _closed(self) -> set[tuple[int, str]]:
        closes = Run.objects.filter(state=Run.State.DONE, date=self._today, time=None)
        return set(closes.values_list("service", "job"))

    def of(self, account: CollateralAccount) -> Quotes:
        key = service, purpose = account.service_id, purposes[account.purpose]
        if key not in self._known:
            closed = any((service, job) in self._closed for job in purpose.jobs)
            self._known[key] = quotes_on(account.service, self._today, closed, account.purpose, self._assets)
        return self._known[key]


def current_balances(accounts: Iterable[CollateralAccount]) -> dict[int, Balance]:
    accounts = list(accounts)
    held = holdings(accounts)
    quotes = CurrentQuotes({asset for each in held.values() for asset in each.assets})
    return {each.pk: held[each.pk].at(quotes.of(each) if held[each.pk].assets else {}) for each in accounts}


def with_standing(accounts: Iterable[Any]) -> list[Any]:
    """The collateral accounts, each with its current balance as `standing`, for a list's columns."""
    accounts = list(accounts)
    standing = current_balances(accounts)
    for account in accounts:
        account.standing = standing[account.pk]
    return accounts
