"""The fictional members' trades and positions, each sized to about its account's usual margin."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from clearing.reading.files.sources import Source
from clearing.rules.calendar import TARGET
from covertwo.demo import house, market
from covertwo.demo.house import Book, chance, csv_file

_BOND_TRADES = "trade,account,isin,side,nominal,cash,trade_date,settlement_date,end_date,repo_rate_pct"
_REPOS = "trade,account,basket,side,cash,rate_pct,trade_date,start_date,end_date"
_REPO_PER_MARGIN = 18


def _books(service: str, where: str = "") -> Iterator[Book]:
    return (book for book in house.books() if (book.service, book.market) == (service, where))


def _side(book: Book) -> str:
    return chance(book.account, "side").choice(["borrower", "borrower", "lender"])


def standing_trades(day: date) -> list[Source]:
    """Term repos, which stay open for as long as a demo is likely to be kept."""
    start, bonds, repos = TARGET.after(day, -5), [], []
    end = TARGET.after(day + timedelta(days=365))
    for book in _books("fixed-income"):
        draw = chance(book.account, "repos")
        for number, bond in enumerate(draw.sample(market.BONDS, 5)):
            nominal = round(book.margin * 100 / bond.years * draw.uniform(0.7, 1.3), -3)
            cash = (
                nominal
                * (market.price_on(day, bond) + bond.coupon * ((day - date(day.year, 5, 25)).days % 365) / 365)
                / 100
            )
            side = draw.choice(["buy", "sell"])
            bonds.append(
                (
                    f"{book.account}-{number}",
                    book.account,
                    bond.isin,
                    side,
                    f"{nominal:.0f}",
                    f"{cash:.2f}",
                    start,
                    start,
                    end,
                    0.1,
                )
            )
    for book in _books("triparty"):
        cash = round(book.margin * _REPO_PER_MARGIN, -3)
        repos.append((f"{book.account}-0", book.account, "GC", _side(book), f"{cash:.0f}", 0.2, start, start, end))
    return [csv_file("bond_repos.csv", _BOND_TRADES, bonds), csv_file("triparty_repos.csv", _REPOS, repos)]


def trades_of(day: date) -> Source:
    rows = []
    for book in _books("fixed-income"):
        draw = chance(day, book.account)
        bond, nominal = draw.choice(market.BONDS), round(book.margin * draw.uniform(0.1, 0.6), -3)
        cash = f"{nominal * (market.price_on(day, bond) + bond.coupon / 2) / 100:.2f}"
        terms = (draw.choice(["buy", "sell"]), f"{nominal:.0f}", cash, day, TARGET.after(day, 2), "", "")
        rows.append((f"{book.account}-{day:%Y%m%d}", book.account, bond.isin, *terms))
    return csv_file(f"bond_trades_{day}.csv", _BOND_TRADES, rows)


def closing_files(day: date) -> list[Source]:
    cash: list[Sequence[object]] = []
    derivatives: list[Sequence[object]] = []
    for book in _books("cash-derivatives", "cash"):
        draw, drift = chance(book.account), chance(day, book.account).uniform(0.96, 1.04)
        for share in draw.sample(market.SHARES, 4):
            quantity = round(book.margin * drift * draw.choice([1, 1, -1]) * draw.uniform(0.04, 0.09))
            cash.append((day, book.account, share.isin, quantity, f"{quantity * 50:.2f}"))
    for book in _books("cash-derivatives", "derivatives"):
        draw, drift = chance(book.account), chance(day, book.account).uniform(0.96, 1.04)
        for name, level in market.LEVELS.items():
            lots, (near, far) = book.margin * drift / level * draw.choice([1, -1]), market.periods_on(day)
            option = (draw.choice(["call", "put"]), near, f"{level * draw.choice(market.STRIKES):.0f}")
            for terms, weight in ((("future", near, ""), 0.6), (("future", far, ""), -0.15), (option, 0.15)):
                derivatives.append((day, book.account, name, *terms, round(lots * weight)))
    allocations = [
        (day, book.account, "GC", bond.isin, f"{round(book.margin * _REPO_PER_MARGIN * 0.34, -3):.0f}")
        for book in _books("triparty")
        for bond in chance(book.account).sample(market.BONDS, 3)
    ]
    return [
        trades_of(day),
        csv_file(f"cash_positions_{day}.csv", "date,account,isin,quantity,cash", cash),
        csv_file(f"derivative_positions_{day}.csv", "date,account,product,type,period,strike,quantity", derivatives),
        csv_file(f"triparty_allocations_{day}.csv", "date,account,basket,isin,nominal", allocations),
    ]
