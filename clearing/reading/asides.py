"""What a file says outside the cells that are read: in a title, a heading or an ignored column."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from clearing.errors import Fault
from clearing.reading.cells import cleaned
from clearing.reading.files.sheets import Cells, shown
from clearing.reading.headers import Header, column_name, headings_in
from clearing.reading.layout import Table
from clearing.reading.notation.currencies import CODES
from clearing.reading.notation.numbers import is_sign_of
from clearing.rules.coded import Coded
from clearing.rules.currencies import MINOR_SIGNS
from clearing.rules.money import EUR

_CURRENCIES = (CODES | MINOR_SIGNS.keys() | set("€$£¥")) - {"p"}
_WORD = re.compile(r"[A-Za-z]+|[€$£¥]")
_BASIS_POINTS = re.compile(r"\b(?:bps?|basis ?points?)\b", re.IGNORECASE)
_MULTIPLE = re.compile(r"\b(?:thousands|millions|milliers|mio|[kmt](?:eur\b|€))(?![a-z])|['\u2019]000", re.IGNORECASE)
_REMARK = re.compile(r"(note|comment|remark)s?|description")


def title_notes(header: Header) -> list[str]:
    """A title is no fault, since "USD desk" says nothing of the figures."""
    for text in (each[:500] for each in header.line.above):
        if _currencies_in(text) - {EUR, "€"} or _MULTIPLE.search(text) or _BASIS_POINTS.search(text):
            return [f"A line above the header names a unit, which is not applied to the figures: {shown(text)}."]
    return []


def faults_beside(table: Table, cells: Cells, header: Header) -> Iterator[Fault]:
    yield from _units_in_headings(table, header)
    for heading, texts in _ignored(table, cells, header):
        yield from _stray_currencies(table, heading, texts)
        yield from _lost_values(table, heading, texts)


def _currencies_in(text: str) -> set[str]:
    return _CURRENCIES.intersection(_WORD.findall(text))


def _units_in_headings(table: Table, header: Header) -> Iterator[Fault]:
    """A mapping renames "Close (USD)" or "Yield (bp)", and converts nothing."""
    columns = {column.name: column for column in table.feed.columns_for(header.names)} if header.saved else {}
    for heading, name in zip(header.line.cells, header.names, strict=True):
        if not (column := columns.get(name)):
            continue
        signs = _currencies_in(heading)
        if _BASIS_POINTS.search(heading) if column.is_percent else column.is_sum and _MULTIPLE.search(heading):
            wanted = "percent" if column.is_percent else "whole units"
            yield table.fault(header.line.number, name, f"expected {wanted}, but the heading is {shown(heading)}")
        elif len(signs) == 1 and column.of_security:
            table.signs[heading, signs.pop()] = table.places
        elif len(signs) == 1 and column.is_amount and column.currency_in:
            currencies = table.columns.get(column.currency_in) or Coded.repeating(EUR, table.size)
            for row in np.flatnonzero(~currencies.where(partial(is_sign_of, signs.pop())))[:1].tolist():
                message = f"expected an amount in {currencies[row]}, but the heading is {shown(heading)}"
                yield table.fault(int(table.places[row]), name, message)


def _ignored(table: Table, cells: Cells, header: Header) -> Iterator[tuple[str, Coded]]:
    """By the table's rows. A column that a mapping ignores is left out, since somebody has looked at it."""
    feed, across = table.feed, set(header.across)
    if "currency" in table.given or not any(
        each.name == "currency" or each.of_security or each.may_be_blank for each in feed.columns
    ):
        return
    mapped = {column_name(heading) for heading in (*header.saved.columns, *header.saved.only)} if header.saved else ()
    for place, (heading, name) in enumerate(zip(headings_in(header.line), header.names, strict=True)):
        if name not in table.given and place not in across and column_name(heading) not in mapped:
            yield heading, cells.columns[place][np.searchsorted(cells.lines, table.places)]
    if cells.beside:
        yield f"#{len(header.names) + 1}", Coded.of(cells.beside.get(line, "") for line in table.lines)


def _stray_currencies(table: Table, heading: str, texts: Coded) -> Iterator[Fault]:
    """Whatever its heading, a column of currencies says what the figures are in."""
    if not len(texts) or ((first := cleaned(texts[0])) and first not in _CURRENCIES):  # Most columns end here.
        return
    texts = texts.map(cleaned)
    if not (signs := set(texts.distinct().values) - {""}) <= _CURRENCIES:
        return
    if any(column.of_security for column in table.feed.columns):
        table.signs |= {(heading, sign): table.places[texts.among({sign})] for sign in sorted(signs)}
    elif "currency" in table.feed.names and (others := signs - {EUR, "€"}):
        message = f"this column has {min(others)}, but the figures would be euro; name it currency, or remove it"
        yield table.fault(int(table.places[texts.among(others)][0]), heading, message)


def _lost_values(table: Table, heading: str, texts: Coded) -> Iterator[Fault]:
    """A blank that says "none" must stand alone. With more in its row, it is a value lost, or another report."""
    for column in table.feed.columns:
        if column.may_be_blank and not _REMARK.fullmatch(column_name(heading)):
            message = f"blank, which says that there is none, but the row also has something under {heading!r}"
            lost = ~table.columns[column.name].where(bool) & texts.where(cleaned)
            yield from (table.fault(line, column.name, message) for line in table.places[lost][:1].tolist())
