"""Which accounts have positions in a security."""

from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import Func, JSONField, Q, Value

from clearing import clock
from clearing.models import CollateralAccount, Run, Service
from clearing.operations.standing.dating import owners_on
from margins.feeds.positions import DERIVATIVE_POSITIONS, SERVICE_OF
from margins.models import Positions, Trade, TradeEvent
from margins.operations.cover import END_OF_DAY


def positions_in(isins: Collection[str] | None) -> Iterator[tuple[str, int]]:
    """Each ISIN with a collateral account's id, for the positions of the last close that was run and all since."""
    for service in Service.objects.filter(code__in=SERVICE_OF.values()):
        since = Run.objects.results(service, END_OF_DAY).values_list("date", flat=True).first() or date.min
        if held := _held(service, since, isins):
            ids = dict(CollateralAccount.objects.filter(service=service).values_list("code", "pk"))
            for day in (since, clock.today()):
                owners = owners_on(service.accounts.all(), day)
                yield from ((isin, ids[owners[account]]) for isin, account in held)


def _held(service: Service, since: date, isins: Collection[str] | None) -> set[tuple[str, str]]:
    """Each ISIN with a margin account's code."""
    snapshots = Positions.objects.current().filter(account__service=service, date__gte=since)
    each_isin = Func("rows", Value("$[*].isin"), function="jsonb_path_query", output_field=JSONField())
    found = set(snapshots.exclude(feed=DERIVATIVE_POSITIONS.name).values_list(each_isin, "account__code").distinct())

    failed = TradeEvent.objects.current().filter(service=service, date__gte=since, leg="")
    current = Trade.objects.current()
    versions = Trade.objects.filter(Q(superseded_by=None) | Q(pk__in=Trade.amended_after(current, since)))
    trades = versions.filter(Q(last_date__gte=since) | Q(code__in=failed.values("trade")), account__service=service)
    found |= set(trades.filter(terms__has_key="isin").values_list("terms__isin", "account__code").distinct())
    return {(isin, account) for isin, account in found if isins is None or isin in isins}
