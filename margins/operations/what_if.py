"""An account's margin before and after some trades. Nothing is stored."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from clearing import clock
from clearing.errors import Fault, Invalid, MissingData
from clearing.models import Load, MarginAccount, Notice, Run, Security
from clearing.operations.acting import Actor, acting, need_business_date
from clearing.operations.loading.prices import check_against_securities
from clearing.reading.batch import Batch
from clearing.reading.layout import Row
from clearing.reading.reader import read_rows
from clearing.roles import Right
from clearing.rules.money import ZERO
from clearing.rules.values import as_json
from margins.feeds.positions import SERVICE_OF, TRADE_FEEDS
from margins.methods.engines import margin_of
from margins.methods.market import Market
from margins.methods.portfolio import Portfolio, netted, portfolios
from margins.models import Positions
from margins.operations.cover import END_OF_DAY
from margins.operations.engine import method_settings
from margins.operations.stored_book import StoredBook, holders_of, security_rows
from margins.rules.run_outcome import FLAT


def what_if(
    actor: Actor,
    account: MarginAccount,
    add: Sequence[Mapping[str, Any]],
    remove: Collection[str],
    day: date | None = None,
) -> dict[str, Any]:
    """At the close of `day`, or of the last end of day. `add` has rows of the account's position feeds.

    Their date, account, trade code and trade date may be left out. `remove` has trades' codes.
    """
    is_its_own = actor.user is not None and actor.user.member_id == account.member_id
    with acting(actor, Right.READ_OWN if is_its_own else Right.READ, "what-if"):
        service = account.service
        if not (feeds := [feed for feed, own in SERVICE_OF.items() if own == service.code]):
            raise Invalid(f"{service} is not margined from positions.")
        last = Run.objects.results(service, END_OF_DAY).values_list("date", flat=True).first()
        day = day or last or service.calendar.after(clock.today(), -1)
        need_business_date(day, "date")
        book = StoredBook(service, service.calendar, day, None)
        if not service.calendar.is_open(day):
            raise Invalid(f"{day} is not a Clearing Day of {service.code}.")
        if not book.exists() and Positions.objects.current().filter(account=account, date__lt=day).exists():
            raise MissingData(f"{service} has no positions for the close of {day}.")
        before = book.rows([account.code])
        held = {row["trade"] for own in before.values() for row in own if "trade" in row}
        if unknown := sorted(set(remove) - held):
            raise Invalid(
                "Some trades cannot be removed.",
                [Fault(f"{account} has no trade {each!r}", column="remove") for each in unknown],
            )
        after = {feed: [row for row in own if row.get("trade") not in remove] for feed, own in before.items()}
        for feed, row in _added(add, account, day, feeds):
            after.setdefault(feed, []).append(row)

        market = _market(book, _inputs_now())
        holder, figures = holders_of(service, day, [account.code])[account.code], {}
        for name, rows in (("before", before), ("after", after)):
            try:
                margined = margin_of(portfolios(rows).get(account.code, Portfolio()), holder, market)
            except MissingData as missing:
                raise MissingData(f"The margin {name} cannot be worked for {day}.", [missing.message]) from None
            figures[name] = _with_components(margined.figures) if margined else FLAT
        terms = [term for term, value in (figures["after"] | figures["before"]).items() if isinstance(value, Decimal)]
        change = {term: figures["after"].get(term, ZERO) - figures["before"].get(term, ZERO) for term in terms}
        return as_json({"account": account.code, "date": day, **figures, "change": change})


def _inputs_now() -> Hashable:
    """Securities and market data change only by a load, and parameters only by an approval."""
    load = Load.objects.order_by("pk").values_list("pk", "loaded_at").last()
    return load, Notice.objects.approved().values_list("pk", "approved_at").last()


@lru_cache(maxsize=4)
def _market(book: StoredBook, _: Hashable) -> Market:
    """Reading and indexing it takes many times as long as margining one account."""
    return book.market(method_settings(book.service, book.day), security_rows(day=book.day))


def _with_components(figures: dict[str, Any]) -> dict[str, Any]:
    """Fixed income keeps its components by book. Add them up, in the configuration that binds."""
    books = figures["components"][figures["configuration"]].values() if "components" in figures else ()
    amounts = [(term, amount) for book in books for term, amount in book.items() if isinstance(amount, Decimal)]
    return netted(amounts) | figures


def _added(
    add: Sequence[Mapping[str, Any]], account: MarginAccount, day: date, feeds: list[Any]
) -> list[tuple[str, Row]]:
    known = {"accounts": {account.code}, "securities": set(Security.objects.values_list("isin", flat=True))}
    added, faults = [], []
    for number, row in enumerate(add, 1):
        given = {"date": day, "account": account.code, "trade": f"what-if {number}", "trade_date": day} | dict(row)
        try:
            # Each row is read on its own, since one request may hold repos and their allocations.
            table = read_rows([given], feeds)
            Batch([table]).check(known)
            check_against_securities(table)
            if table.feed not in TRADE_FEEDS and table.rows[0]["date"] != day:
                raise Invalid("", [Fault(f"expected {day}", column="date")])
        except Invalid as error:
            faults += [
                Fault(each.message, "add", number, each.column) for each in error.faults or [Fault(error.message)]
            ]
        else:
            added.append((table.feed.name, table.rows[0]))
    if faults:
        raise Invalid("The added trades are not valid.", faults)
    return added
