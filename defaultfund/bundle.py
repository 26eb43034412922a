"""A fund run's days of figures as the files of an evidence bundle: a folder for each day."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.bundles.contents import BundleReader, BundleWriter, as_cell, as_loaded, text_of, unreadable
from clearing.errors import Fault
from clearing.reading.layout import Column
from clearing.rules import money, values
from clearing.rules.differences import printable
from defaultfund.rules.cover_two import DayFigures
from margins.bundle import ACCOUNT, CURRENCY, RATES
from margins.rules.figures import Losses, Margin

_MARGINS = (ACCOUNT, Column("initial_margin", values.not_negative), CURRENCY)
_ICS = (Column("member", str), Column("ics_margin", values.not_negative))
_WHOLE_CENTS = re.compile(r"(?:-?[0-9]{1,13}\.[0-9]{2},)*+")
_CENTS = [f".{each:02}" for each in range(100)]


def write_days(days: Iterable[DayFigures], bundle: BundleWriter) -> None:
    for each in days:
        folder = f"inputs/{each.day}"
        margins = ((code, as_loaded(own.amount), own.currency) for code, own in sorted(each.margins.items()))
        bundle.table(f"{folder}/initial_margins.csv", _MARGINS, margins)
        _write_losses(f"{folder}/stress_losses.csv", each.losses, bundle)
        ics = ((member, as_loaded(amount)) for member, amount in sorted(each.ics_margins.items()))
        bundle.table(f"{folder}/ics_margins.csv", _ICS, ics)
        rates = ((currency, money.plain(rate)) for currency, rate in sorted(each.rates.items()))
        bundle.table(f"{folder}/fx_rates.csv", RATES, rates)


def read_days(days: Sequence[date], bundle: BundleReader) -> Iterator[DayFigures]:
    """One at a time, so that a long window need not be in memory."""
    for day in days:
        folder = f"inputs/{day}"
        margins = bundle.table(f"{folder}/initial_margins.csv", _MARGINS)
        yield DayFigures(
            day,
            {row["account"]: Margin(row["initial_margin"], row["currency"]) for row in margins},
            dict(_read_losses(f"{folder}/stress_losses.csv", bundle)),
            {row["member"]: row["ics_margin"] for row in bundle.table(f"{folder}/ics_margins.csv", _ICS)},
            {row["currency"]: row["units_per_eur"] for row in bundle.table(f"{folder}/fx_rates.csv", RATES)},
        )


def _write_losses(name: str, losses: Mapping[str, Losses], bundle: BundleWriter) -> None:
    """A row for each account, and a column for each scenario."""
    scenarios = tuple(sorted(set().union(*{each.scenarios for each in losses.values()})))
    rows = ([as_cell(code), own.currency, *_cells(own, scenarios)] for code, own in sorted(losses.items()))
    bundle.grid(name, [ACCOUNT.name, CURRENCY.name, *scenarios], rows)


def _cells(losses: Losses, scenarios: tuple[str, ...]) -> list[str]:
    if losses.fine or losses.scenarios != scenarios:
        amounts = losses.amounts()
        return [as_loaded(amounts.get(each)) or "" for each in scenarios]
    # A large month end has sixty million of these, and Decimal would take minutes.
    return [
        f"{each // 100}{_CENTS[each % 100]}" if each >= 0 else f"-{-each // 100}{_CENTS[-each % 100]}"
        for each in losses.cents.tolist()
    ]


def _read_losses(name: str, bundle: BundleReader) -> Iterator[tuple[str, Losses]]:
    header, rows = bundle.grid(name)
    scenarios = tuple(header[2:])
    if header != [ACCOUNT.name, CURRENCY.name, *sorted(set(scenarios))]:
        raise unreadable(Fault("expected account, currency, and each scenario once, in order", name, 1))
    for line, (account, currency, *cells) in rows:
        text = ",".join([*cells, ""])
        if _WHOLE_CENTS.fullmatch(text) and text.count(",") == len(scenarios):
            yield text_of(account), Losses(scenarios, np.fromstring(text.replace(".", ""), np.int64, sep=","), currency)
            continue
        amounts: dict[str, Decimal] = {}
        for scenario, cell in zip(scenarios, cells, strict=True):
            try:
                amounts |= {scenario: values.number(cell)} if cell else {}
            except ValueError as expected:
                raise unreadable(Fault(f"expected {expected}", name, line, printable(scenario))) from None
        yield text_of(account), Losses.of(amounts, currency)
