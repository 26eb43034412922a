"""Columns of text into typed columns. Each different text is read once."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np

from clearing.reading import formats
from clearing.reading.files import bulk
from clearing.reading.files.sheets import EXACT, NO_VALUE, UNWORKED, shown
from clearing.reading.formats import Choice, Seen
from clearing.reading.layout import MOST_FAULTS, Column, Table
from clearing.reading.notation import dates, numbers
from clearing.reading.notation.decimals import Cents, LazyDecimals
from clearing.reading.stated import Stated
from clearing.rules import values
from clearing.rules.coded import Coded, Indexes, Mask
from clearing.rules.currencies import MINOR_SIGNS
from clearing.rules.money import EUR

JSON, WORKBOOK = "json", ""  # Where a CSV file has its separator.
# The two ways in which a CSV file keeps a spreadsheet from taking text for a formula or a number.
_KEPT_AS_TEXT = re.compile(r"""'('*[-=+@].*)|="([^"]*)\"""", re.DOTALL)
_STATE_IT = "unless its encoding is stated (--encoding, or `encoding` in the API or form)"
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # As an East Asian keyboard types ASCII.
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def cleaned(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b").strip())


@dataclass
class _Texts:
    """One column on its way: the texts that are read one by one, and the amounts that were read in bulk."""

    column: Column
    cells: Coded
    texts: dict[int, str] = field(default_factory=dict)
    readings: dict[int, Any] = field(default_factory=dict)
    in_bulk: tuple[str, Mask, Cents, Indexes] | None = None
    epoch: date = dates.EPOCH_1900
    serials: list[int] = field(default_factory=list)
    moments: dict[int, datetime] = field(default_factory=dict)  # In Paris, of the dates that have a time of day.

    def read(self, is_csv: bool, places: Any = None) -> None:
        cells = self.cells.values
        for place, cell in enumerate(cells) if places is None else ((each, cells[each]) for each in places.tolist()):
            text = cleaned(cell)
            if is_csv and text[:1] in "'=" and (kept := _KEPT_AS_TEXT.fullmatch(text)):
                text = kept[1] or kept[2].strip()
            if not text.isascii() and self.column.is_number:
                text = text.translate(_FULL_WIDTH)
            self.texts[place] = text.removeprefix(EXACT)
            if text and self.column.is_number:
                self.readings[place] = _exact(text[1:]) if text[0] == EXACT else numbers.readings(text)
            elif text and self.column.is_date:
                counted = dates.serial(self.texts[place], self.epoch)
                self.readings[place] = counted or dates.readings(self.texts[place])
                self.serials += [place] * bool(counted)

    def seen(self) -> Seen:
        if not self.in_bulk:
            return Seen(self.column, self.cells, self.readings)
        way, simple, _, places = self.in_bulk
        return Seen(self.column, self.cells, self.readings, [(way, np.flatnonzero(simple & (places > 0)))])


def _exact(text: str) -> numbers.Number:
    digits, _, unit = text.removesuffix("%").partition(" ")
    return numbers.Number(digits, digits, "%" if text.endswith("%") else unit)


def fill(
    table: Table,
    cells: Mapping[Column, Coded],
    stated: Stated,
    separator: str,
    headings: Coded | None,
    epoch: date | None = None,
) -> None:
    """Give the table its typed columns and their faults. `headings` names each row's column in a wide file."""
    is_csv = separator not in (JSON, WORKBOOK)
    texts = [_texts(column, own, is_csv, stated.decimal, epoch) for column, own in cells.items()]
    mark, order = _formats(table, texts, stated, separator)
    sound = np.ones(table.size, np.bool_)
    typed: dict[str, Coded] = {}

    def refuse(column: Column, rows: Mask, message: Callable[[int], str]) -> None:
        sound[rows] = False
        if headings and not column.is_number:  # One cell of a wide file is in many rows.
            rows = rows & (np.diff(table.places, prepend=0) != 0)
        for row in np.flatnonzero(rows)[: MOST_FAULTS + 1].tolist():
            name = headings[row] if headings and column.is_number else column.name
            table.faults.append(table.fault(int(table.places[row]), name, message(row)))

    for each in texts:
        if each.in_bulk and mark.way not in ("", each.in_bulk[0]):  # Then the mark that it was read with is wrong.
            each.read(is_csv, np.flatnonzero(each.in_bulk[1]))
            each.in_bulk = None
        typed[each.column.name], wrong = _typed(each, mark, order, separator == JSON and not stated.decimal)
        if wrong:
            problems = Coded([wrong.get(place) for place in range(len(each.cells.values))], each.cells.codes)
            refuse(each.column, problems.where(bool), problems.__getitem__)
    absent = {
        each.name: Coded.repeating(each.blank, table.size) for each in table.feed.columns if each.name not in typed
    }
    table.change(absent | typed)
    for each in texts:
        _check_currency_signs(table, each, sound, refuse)
        _check_times(table, each, cells, sound, refuse)
        table.notes += _date_notes(each, typed[each.column.name], epoch)
    table.keep(sound)


def _texts(column: Column, cells: Coded, is_csv: bool, stated: str, epoch: date | None) -> _Texts:
    texts = _Texts(column, cells, epoch=epoch or dates.EPOCH_1900)
    if column.is_amount and column.parse in (values.number, values.not_negative, values.above_zero):
        # Only a way to try first: the file's format is settled afterwards, from all its cells.
        way = stated or (numbers.COMMA if any("," in cell[-3:] for cell in cells.values[:1000]) else numbers.POINT)
        if found := bulk.simple_amounts(cells.values, numbers.MARKS[way]):
            simple, cents, places = found
            # Zero and below are left to the column's own rule, unless it takes any number.
            simple = simple & (cents != 0 if column.parse is values.number else cents > 0)
            texts.in_bulk = way, simple, cents, places
    texts.read(is_csv, np.flatnonzero(~texts.in_bulk[1]) if texts.in_bulk else None)
    return texts


def _formats(table: Table, texts: list[_Texts], stated: Stated, separator: str) -> tuple[Choice, Choice]:
    days = [each for each in texts if each.column.is_date]
    order = formats.date_order([each.seen() for each in days], table.places, stated.dates)
    # Commas between cells, or ISO dates, are the product's own form, whose decimals have a point.
    are_iso = {bool(_ISO.fullmatch(each.texts[at])) for each in days for at in each.readings}
    is_own_form = separator == "," or (separator != WORKBOOK and are_iso == {True})
    figures = [each.seen() for each in texts if each.column.is_number]
    decimal = stated.decimal or (numbers.POINT if separator == JSON else "")
    mark = formats.decimal_mark(figures, table.places, decimal, is_own_form, quietly=separator == ",")
    table.notes += [choice.note for choice in (mark, order) if choice.note]
    return mark, order


def _typed(texts: _Texts, mark: Choice, order: Choice, only_plain: bool) -> tuple[Coded, dict[int, str]]:
    column, wrong = texts.column, {}
    typed: dict[int, Any] = {}
    for place, text in texts.texts.items():
        typed[place] = None
        if not text:
            typed[place] = column.blank
            if column.required and not column.may_be_blank:
                wrong[place] = "blank; a value is required"
            continue
        try:
            if text.startswith(NO_VALUE):
                raise ValueError("a value")
            if "\ufffd" in text:
                raise ValueError(f"a file that is all UTF-8, or all Windows-1252, {_STATE_IT}")
            plain = text
            if column.is_number:
                plain = _number(column, text, texts.readings[place], mark, only_plain)
            elif column.is_date:
                plain = _date(text, day := texts.readings[place], order)
                if day.clock:
                    texts.moments[place] = dates.in_paris(column.parse(plain), day)
                    plain = str(texts.moments[place].date())
            elif column.parse is values.clock_time:
                plain = dates.clock(text)
            typed[place] = _parsed(column, plain)
        except ValueError as expected:
            wrong[place] = f"expected {expected}, found {shown(text)}"
            if text == UNWORKED:
                wrong[place] += "; calculate the workbook in a spreadsheet and save it, or paste the values"
            elif not text.lstrip(NO_VALUE).isprintable() and not column.is_number:
                wrong[place] += ", which has a character that does not print"
        except _Doubt as doubt:
            wrong[place] = f"{shown(text)} can be read in two ways, {doubt}"
    if texts.in_bulk:
        return Coded(LazyDecimals(texts.in_bulk[2], texts.in_bulk[3], typed), texts.cells.codes), wrong
    return Coded([typed[place] for place in range(len(typed))], texts.cells.codes), wrong


def _parsed(column: Column, text: str) -> Any:
    try:
        return column.parse(text)
    except ValueError:
        return column.parse(text.translate(_FULL_WIDTH))


class _Doubt(Exception):
    pass


def _number(column: Column, text: str, number: numbers.Number, mark: Choice, only_plain: bool) -> str:
    if only_plain and "," in text:
        raise ValueError("a number such as 1250.50, unless `decimal` is stated")
    if (number.point is None and number.comma is None) or (number.unit and not _may_have(column, number.unit)):
        in_full = ", with all its digits" if re.search(r"[0-9][eE]\+?[0-9]", text) else ""
        raise ValueError(f"a number such as {'3.25' if column.is_percent else '1250.50'}{in_full}")
    if not mark.way and number.point != number.comma:
        raise _Doubt(
            f"as {number.point} or {number.comma}, and nothing in the file shows which; "
            "state the decimal mark (--decimal, or `decimal` in the API or form) as point or comma"
        )
    if (plain := number.comma if mark.way == numbers.COMMA else number.point) is None:
        raise ValueError(f"a number with a decimal {mark.way}, {mark.why}")
    return plain


def _may_have(column: Column, unit: str) -> bool:
    if column.is_percent or unit == "%":
        return column.is_percent and unit == "%"
    if column.of_security and unit in MINOR_SIGNS:
        return True
    # Where no currency checks them, three letters may be a multiple or a minor unit, such as MIO or GBX.
    return column.currency_in is not None or numbers.is_common_currency(unit)


def _date(text: str, day: dates.Day, order: Choice) -> str:
    if day.day_first is None and day.month_first is None:
        return text
    if not order.way and (day.day_first != day.month_first or day.short_year):
        ways = "since its year may be first or last" if day.short_year else f"as {day.day_first} or {day.month_first}"
        raise _Doubt(
            f"{ways}, and nothing in the file shows which; "
            "state the order (--dates, or `dates` in the API or form) as day-first or month-first"
        )
    if (iso := day.month_first if order.way == dates.MONTH_FIRST else day.day_first) is None:
        raise ValueError(", ".join(filter(None, (f"a {order.way} date", order.why))))
    return iso


def _check_times(
    table: Table, texts: _Texts, cells: Mapping[Column, Coded], sound: Mask, refuse: Callable[..., None]
) -> None:
    """Where a time makes a row an intraday snapshot, one beside the date may be that, or when the close was printed."""
    if not texts.moments or texts.column.name != "date" or "time" not in table.feed.names:
        return
    is_given = any(column.name == "time" for column in cells)
    if "time" in table.given and not is_given:  # A mapping says that these are closes.
        return
    stamps = Coded([texts.moments.get(place) for place in range(len(texts.cells.values))], texts.cells.codes)
    times = table.columns["time"]
    differs = stamps.array(_minutes) != times.array(_minutes)

    def why(row: int) -> str:
        found = shown(texts.cells[row])
        if times[row] is not None:
            return f"{found} is {stamps[row]:%H:%M} in Paris, but the row's time is {times[row]:%H:%M}"
        return (
            f"{found} can be read in two ways, as the close or as the snapshot of {stamps[row]:%H:%M}; give a "
            "snapshot's time in a `time` column, and for closes give the date alone or a blank constant for `time`"
        )

    refuse(texts.column, sound & stamps.where(bool) & differs, why)


def _minutes(moment: Any) -> int:
    return -1 if moment is None else 60 * moment.hour + moment.minute


def _date_notes(texts: _Texts, typed: Coded, epoch: date | None) -> Iterator[str]:
    def example(place: int) -> str:
        return f"{shown(texts.texts[place])} is {typed.values[place]}"

    if counted := [place for place in texts.serials if typed.values[place]]:
        system = "" if epoch else " A workbook in the 1904 date system must be given as .xlsx."
        yield f"In {texts.column.name}, a spreadsheet's count of days is read as a date: {example(counted[0])}.{system}"
    if timed := [place for place in texts.moments if typed.values[place]]:
        moved = [place for place in timed if texts.moments[place].time() != texts.readings[place].clock]
        zone = ", which is that of Paris" if moved else ""
        yield f"In {texts.column.name}, only the day is kept{zone}: {example((moved or timed)[0])}."


def _check_currency_signs(table: Table, texts: _Texts, sound: Mask, refuse: Callable[..., None]) -> None:
    """Otherwise $100 would be stored as a hundred euros."""
    column = texts.column
    if not column.is_number or column.is_percent:
        return
    units = {place: number.unit for place, number in texts.readings.items() if number.unit}
    currencies = table.columns.get(column.currency_in or "") or Coded.repeating(EUR, table.size)
    for unit in sorted(set(units.values())):
        signed = np.isin(texts.cells.codes, [place for place, own in units.items() if own == unit])
        if column.currency_in is None:
            table.signs[column.name, unit] = table.places[signed]
            continue
        refuse(
            column,
            sound & signed & ~currencies.where(partial(numbers.is_sign_of, unit)),
            lambda row: f"expected an amount in {currencies[row]}, found {shown(texts.cells[row])}",
        )
