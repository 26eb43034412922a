"""Trades that change from a date. The version that was amended goes on applying to the days before."""

from collections.abc import Sequence
from datetime import date

from clearing import clock
from clearing.errors import Invalid
from clearing.operations.standing.dating import APPLIES_FROM
from clearing.reading.layout import MOST_FAULTS, Table
from margins.models import Trade


def placed(table: Table, trades: Sequence[Trade]) -> list[Trade]:
    """The table's trades, each among its stored versions. One that says nothing new comes back as it is stored."""
    dates = table.columns[APPLIES_FROM].tolist()
    dated = [trade.code for trade, since in zip(trades, dates, strict=True) if since]
    current = Trade.objects.current()
    stored = current.filter(Trade.among(dated)) | current.exclude(applies_from=None)
    latest = {each.code: each for each in stored}
    if not latest:
        return list(trades)
    found, faults = [], []
    for line, trade, since in zip(table.lines, trades, dates, strict=True):
        try:
            found.append(_place(trade, since, latest[trade.code]) if trade.code in latest else trade)
        except Invalid as error:
            faults.append(table.fault(line, APPLIES_FROM, error.message))
    if faults:
        raise Invalid("Nothing was stored.", faults[:MOST_FAULTS])
    return found


def _place(trade: Trade, since: date | None, latest: Trade) -> Trade:
    """With no date, it corrects the version that applies today."""
    *later, applying = latest.back_to(since or clock.today())
    if trade.terms == applying.terms or (since is None and trade.terms == latest.terms):
        return latest
    if lost := [each for each in later if each.terms not in (applying.terms, trade.terms)]:
        day = lost[0].applies_from
        raise Invalid(f"{trade.code} changes again on {day}; first undo that, with its earlier terms from that date")
    if since is None or since == applying.applies_from:
        trade.applies_from, trade.amends_id = applying.applies_from, applying.amends_id
    else:
        trade.applies_from, trade.amends_id = since, applying.pk
    return trade
