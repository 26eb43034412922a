"""The large book: a seeded clearing house, in memory or as the product's files.

At full size it has 200 members. Each method has 2,000 accounts of its own, so that each can be measured at that size.
"""

import shutil
import zlib
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import market
from benchmarks.market import DAY
from benchmarks.tables import Table, always, hundredths, table_of, write_csv
from clearing.feeds import overrides
from clearing.reading.files.sources import Source
from clearing.reading.reader import read_file
from clearing.rules.calendar import TARGET
from clearing.rules.coded import Coded
from margins.feeds.span import SPAN
from margins.methods.exact.columns import Index

PARAMETERS = Path(__file__).with_name(overrides.FILE)
FUND_DAYS = TARGET.window(TARGET.previous_month_end(DAY), 60)
# Each method's service, its accounts' market, and its feeds besides members, accounts and exchange rates.
METHODS = {
    "derivatives": ("cash-derivatives", "derivatives", ("derivative_positions",)),
    "fixed-income": ("fixed-income", "", ("securities", "prices", "curves", "overnight_rates", "bond_trades")),
    "cash": ("cash-derivatives", "cash", ("securities", "prices", "cash_positions")),
    "triparty": ("triparty", "", ("securities", "prices", "triparty_repos", "triparty_allocations")),
    "fund": ("cash-derivatives", "", ()),  # Its margins and losses are loaded, for each of FUND_DAYS.
}


class Skipped(Exception):
    """Something that a row needs is not here."""


@dataclass(frozen=True)
class LargeBook:
    """Each feed is a method of that name. An account is the same size at every scale; there are fewer of them."""

    scale: float
    span_path: Path
    seed: int = 1

    def _draw(self, subject: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(subject.encode())])

    def _of_each_account(self, method: str, rows: int) -> Coded:
        codes = self.account_codes(method)
        return Coded(codes, np.repeat(np.arange(len(codes)), rows))

    def member_codes(self) -> list[str]:
        return [f"M{number:03}" for number in range(max(round(200 * self.scale), 2))]

    def account_codes(self, method: str) -> list[str]:
        return [f"{member}-{method[:3].upper()}{number}" for member in self.member_codes() for number in range(10)]

    def members(self) -> Table:
        return table_of(
            [
                {"member": code, "name": f"Member {code}", "country": market.COUNTRIES[number % 4]}
                for number, code in enumerate(self.member_codes())
            ]
        )

    def accounts(self, *methods: str) -> Table:
        return table_of(
            [
                {"account": code, "member": code.partition("-")[0], "service": METHODS[method][0]}
                | {"kind": "house" if code[-1] in "01" else "client", "market": METHODS[method][1]}
                for method in methods
                for code in self.account_codes(method)
            ]
        )

    def fx_rates(self) -> Table:
        return table_of([{"date": DAY, "currency": code, "units_per_eur": each} for code, each in market.RATES.items()])

    def overnight_rates(self) -> Table:
        return table_of([{"date": DAY, "overnight_rate_pct": Decimal("-0.342")}])

    def securities(self) -> Table:
        return table_of(market.securities(self._draw("securities")))

    def prices(self) -> Table:
        return market.prices(self._draw("prices"), self._isins)

    def curves(self) -> Table:
        return market.curves(self._draw("curves"))

    def scenarios(self) -> Table:
        return market.scenarios(self._draw("scenarios"))

    @cached_property
    def _isins(self) -> list[str]:
        return [row["isin"] for row in market.securities(self._draw("securities"))]

    def span_source(self) -> Source:
        if not self.span_path.is_file():
            raise Skipped(f"there is no SPAN file at {self.span_path}; give its path with --span")
        return Source(self.span_path.name, self.span_path.read_bytes())

    @cached_property
    def span(self) -> list[dict[str, Any]]:
        return read_file(self.span_source(), [SPAN]).rows

    def derivative_positions(self) -> Table:
        """500 an account, drawn from all of the SPAN file's futures and options."""
        draw, account = self._draw("derivatives"), self._of_each_account("derivatives", 500)
        listed = [each for each in self.span[0]["contracts"] if each["type"] != "physical"]
        count = len(account.codes)
        picks = draw.integers(len(listed), size=count)
        return {
            "date": always(DAY, count),
            "account": account,
            **{name: Coded.of(each[name] for each in listed)[picks] for name in ("product", "type", "period")},
            "strike": Coded.of(each["strike"] and Decimal(each["strike"]) for each in listed)[picks],
            "quantity": hundredths(100 * draw.integers(1, 500, count) * draw.choice([1, -1], count)),
        }

    def bond_trades(self) -> Table:
        """100 an account, in every book. Half are repos, and some legs fall due on the next Clearing Day."""
        draw, account = self._draw("bonds"), self._of_each_account("fixed-income", 100)
        count = len(account.codes)
        nominal, repo = draw.integers(1, 500, count) * 100_000, draw.random(count) < 0.5
        start = np.where(repo, draw.integers(-20, 4, count), draw.integers(1, 4, count))
        end = _dates(np.maximum(start, 0) + draw.integers(1, 180, count))
        rates = [None, *(Decimal(each) / 100 for each in range(-60, 40))]
        return {
            "trade": Coded([f"B{number:06}" for number in range(count)], np.arange(count)),
            "account": account,
            "isin": Coded(self._isins, draw.integers(market.BONDS, size=count)),
            "side": Coded(["buy", "sell"], draw.integers(2, size=count)),
            "nominal": hundredths(100 * nominal),
            "cash": hundredths(nominal * draw.uniform(90, 120, count)),
            "trade_date": _dates(np.minimum(start, 1) - 1),
            "settlement_date": _dates(start),
            "end_date": Coded([None, *end.values], (end.codes + 1) * repo),
            "repo_rate_pct": Coded(rates, draw.integers(1, len(rates), count) * repo),
        }

    def cash_positions(self) -> Table:
        draw, account = self._draw("cash"), self._of_each_account("cash", 100)
        count = len(account.codes)
        quantity = draw.integers(1, 20_000, count) * draw.choice([1, -1], count)
        return {
            "date": always(DAY, count),
            "account": account,
            "isin": Coded(self._isins, draw.integers(market.SOVEREIGN_BONDS, len(self._isins), count)),
            "quantity": hundredths(100 * quantity),
            "cash": hundredths(quantity * draw.uniform(9_000, 12_000, count)),
        }

    def triparty_repos(self) -> Table:
        draw, account = self._draw("repos"), self._of_each_account("triparty", 25)
        count = len(account.codes)
        start = draw.integers(-20, 3, count)
        return {
            "trade": Coded([f"R{number:06}" for number in range(count)], np.arange(count)),
            "account": account,
            "basket": Coded(["B1", "B2"], draw.integers(2, size=count)),
            "side": Coded(["borrower", "lender"], draw.integers(2, size=count)),
            "cash": hundredths(draw.integers(1, 100, count) * 10**8),
            "rate_pct": hundredths(draw.integers(-60, 40, count)),
            "trade_date": _dates(np.minimum(start, 0) - 1),
            "start_date": _dates(start),
            "end_date": _dates(np.maximum(start, 0) + draw.integers(1, 90, count)),
        }

    def triparty_allocations(self) -> Table:
        draw, account = self._draw("allocations"), self._of_each_account("triparty", 75)
        count = len(account.codes)
        return {
            "date": always(DAY, count),
            "account": account,
            "basket": Coded(["B1", "B2"], draw.integers(2, size=count)),
            "isin": Coded(self._isins, draw.integers(market.BONDS, size=count)),
            "nominal": hundredths(draw.integers(1, 8000, count) * 10**5),
        }

    def _fund_margins(self, day: date) -> Any:
        """In cents: each account's own size, a little different each day."""
        sizes = self._draw("sizes").lognormal(21, 1, len(self.account_codes("fund")))
        return sizes * self._draw(f"margins {day}").uniform(0.9, 1.1, len(sizes))

    def initial_margins(self, day: date) -> Table:
        account = self._of_each_account("fund", 1)
        margins = hundredths(self._fund_margins(day))
        return {"date": always(day, len(margins)), "account": account, "initial_margin": margins}

    def stress_losses(self, day: date) -> Table:
        account = self._of_each_account("fund", market.STRESS_SCENARIOS)
        count = len(account.codes)
        return {
            "date": always(day, count),
            "account": account,
            "scenario": Coded(market.SCENARIO_CODES, np.arange(count) % market.STRESS_SCENARIOS),
            "loss": hundredths(self._fund_margins(day)[account.codes] * self._draw(f"losses {day}").normal(size=count)),
        }

    def write(self, folder: Path, *methods: str) -> None:
        """A folder for `covertwo calc` with any of these methods, or for `covertwo load`."""
        folder.mkdir(parents=True, exist_ok=True)
        if "derivatives" in methods:
            (folder / "span.spn").write_bytes(self.span_source().content)
        shutil.copyfile(PARAMETERS, folder / PARAMETERS.name)
        write_csv(self.accounts(*methods), folder / "accounts.csv")
        for feed in {"members", "fx_rates", "scenarios"}.union(*(METHODS[method][2] for method in methods)):
            write_csv(getattr(self, feed)(), folder / f"{feed}.csv")
        for day in FUND_DAYS if "fund" in methods else ():
            write_csv(self.initial_margins(day), folder / f"initial_margins_{day}.csv")
            write_csv(self.stress_losses(day), folder / f"stress_losses_{day}.csv")


def _dates(days_ahead: Index) -> Coded:
    """Each moved on to an open day, if it is not one."""
    offsets, codes = np.unique(days_ahead, return_inverse=True)
    return Coded([TARGET.after(DAY + timedelta(offset - 1)) for offset in offsets.tolist()], codes)
