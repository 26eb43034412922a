"""Trades, positions and market data, for the margin methods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from clearing.errors import Fault
from clearing.feeds.columns import ACCOUNT, APPLIES_FROM, DATE
from clearing.reading.layout import Column, Feed, Table, optional
from clearing.rules import values
from margins.feeds import curves
from margins.feeds.figures import TIME
from margins.feeds.span import SPAN
from margins.methods.derivatives.contracts import CALL, FUTURE, PHYSICAL, PUT
from margins.methods.market import END, START
from margins.methods.stress import scenarios

_SNAPSHOT = ("date", "time", "account")
TRADE = Column("trade", values.code, spelt_as=("trades",))
ISIN = Column("isin", values.isin, refers_to="securities")
BASKET = Column("basket", values.code, spelt_as=("baskets",))
TRADE_DATE = Column("trade_date", values.iso_date)


def _size(name: str) -> Column:
    return Column(name, values.above_zero, is_amount=True)


def _dates_in_order(table: Table) -> Iterator[Fault]:
    names = [column.name for column in table.feed.columns if column.name.endswith("_date")]
    traded, start, end = (table.columns[name].array(lambda day: day.toordinal() if day else 0) for name in names)
    yield from table.faults_at(start < traded, names[1], lambda row: f"{row[names[1]]} is before the trade date")
    yield from table.faults_at(
        (end > 0) & (end < start), names[2], lambda row: f"{row[names[2]]} is before the first leg"
    )
    if "repo_rate_pct" in table.columns:
        yield from table.faults_at(
            (end == 0) != table.columns["repo_rate_pct"].where(_is_blank),
            "repo_rate_pct",
            lambda _: "a repo has both an end date and a rate, and a cash trade neither",
        )


def _terms_fit_the_type(table: Table) -> Iterator[Fault]:
    kinds, strikes, periods = (table.columns[name] for name in ("type", "strike", "period"))
    wrong = strikes.where(_is_blank) == kinds.where(lambda kind: kind in (CALL, PUT))
    yield from table.faults_at(wrong, "strike", lambda _: "an option has one, and nothing else does")
    wrong = ~periods.where(bool) & kinds.where(lambda kind: kind != PHYSICAL)
    yield from table.faults_at(wrong, "period", lambda _: "blank; only a physical has none")


def _none_or_some(table: Table) -> list[Fault]:
    """Beside a day's fails, a row that has lost its trade would say that the other service has none."""
    failing = {(row["date"], each) for row in table.rows if row["trade"] for each in (row["service"], None)}
    message = "blank, which says that nothing fails, but the file has fails that day; give the trade, or the service "
    return [
        table.fault(line, "trade", message + "that has none")
        for line, row in table.numbered()
        if not row["trade"] and (row["date"], row["service"]) in failing
    ]


def _is_blank(value: object) -> bool:
    return value is None


def _products(tables: Sequence[Table]) -> set[str]:
    organisations = (row for table in tables if table.feed is SPAN for row in table.rows)
    return {contract["product"] for each in organisations for contract in each["contracts"]}


BOND_TRADES = Feed(
    "bond_trades",
    (
        *(TRADE, ACCOUNT, ISIN, Column("side", values.one_of("buy", "sell")), _size("nominal"), _size("cash")),
        *(TRADE_DATE, Column("settlement_date", values.iso_date), optional("end_date", values.iso_date)),
        optional("repo_rate_pct", curves.rate, is_percent=True),
        APPLIES_FROM,
    ),
    key=("trade",),
    check=_dates_in_order,
)
TRIPARTY_REPOS = Feed(
    "triparty_repos",
    (
        *(TRADE, ACCOUNT, BASKET, Column("side", values.one_of("borrower", "lender")), _size("cash")),
        *(Column("rate_pct", curves.rate, is_percent=True), TRADE_DATE, Column("start_date", values.iso_date)),
        Column("end_date", values.iso_date),
        APPLIES_FROM,
    ),
    key=("trade",),
    check=_dates_in_order,
)
# These two have one header, so either serves for both: the trade says which service it is in. A row with no trade
# says that nothing is failing.
_FAIL = (DATE, replace(TRADE, may_be_blank=True), optional("service", values.one_of("fixed-income", "triparty")))
FAILS = tuple(
    Feed(name, _FAIL, key=("date", "trade", "service"), check=_none_or_some)
    for name in ("bond_fails", "triparty_fails")
)
SETTLEMENTS = Feed("settlements", (DATE, TRADE, Column("leg", values.one_of(START, END))), key=("date", "trade", "leg"))
TRIPARTY_ALLOCATIONS = Feed(
    "triparty_allocations",
    (DATE, TIME, ACCOUNT, BASKET, ISIN, Column("nominal", values.not_negative, is_amount=True)),
    key=(),
    whole=_SNAPSHOT,
)
CASH_POSITIONS = Feed(
    "cash_positions",
    (
        DATE,
        TIME,
        ACCOUNT,
        ISIN,
        Column("quantity", values.number, is_amount=True, currency_in=None),
        Column("cash", values.number, is_amount=True, currency_in=None, of_security=True),
    ),
    key=(),
    whole=_SNAPSHOT,
)
DERIVATIVE_POSITIONS = Feed(
    "derivative_positions",
    (
        *(
            DATE,
            TIME,
            ACCOUNT,
            Column("product", values.code, spelt_as=_products),
            Column("type", values.one_of(FUTURE, CALL, PUT, PHYSICAL)),
        ),
        *(optional("period", values.code, ""), optional("strike", values.number, currency_in=None)),
        Column("quantity", values.number, is_amount=True),
    ),
    key=(),
    whole=_SNAPSHOT,
    check=_terms_fit_the_type,
)
CURVES = Feed(
    "curves",
    (DATE, Column("curve", lambda text: values.code(text).upper())),
    key=("date", "curve"),
    further=curves.further_column,
    has_gaps=True,
    arrange=curves.by_tenor,
)
OVERNIGHT_RATES = Feed(
    "overnight_rates", (DATE, Column("overnight_rate_pct", curves.rate, is_percent=True)), key=("date",), has_gaps=True
)
SCENARIOS = Feed(
    "scenarios",
    (
        Column("scenario", values.line_of_text(100)),
        Column("effective_date", values.iso_date),
        *(Column(cell.label.lower(), cell.parse, cell.label != "Tenor", "") for cell in scenarios.SHOCKS.cells),
        optional("description", values.line_of_text(200), ""),
    ),
    key=("scenario", "shock", "target", "tenor"),
)

TRADE_FEEDS = {BOND_TRADES: "fixed-income", TRIPARTY_REPOS: "triparty"}
POSITION_FEEDS = {
    TRIPARTY_ALLOCATIONS: "triparty",
    CASH_POSITIONS: "cash-derivatives",
    DERIVATIVE_POSITIONS: "cash-derivatives",
}
SERVICE_OF = TRADE_FEEDS | POSITION_FEEDS


def service_faults(table: Table, services: dict[str, str]) -> list[Fault]:
    """The rows whose account is not in the service that the feed is for. `services` is by account."""
    wanted = SERVICE_OF[table.feed]
    return table.faults_at(
        table.columns["account"].where(lambda code: services.get(code) != wanted),
        "account",
        lambda row: f"{table.feed.name} is for {wanted}, and {row['account']} is not",
    )


def rates_of(row: dict[str, object]) -> dict[str, object]:
    """A curve row's rates, by tenor."""
    return {name: rate for name, rate in row.items() if name not in ("date", "curve") and rate is not None}
