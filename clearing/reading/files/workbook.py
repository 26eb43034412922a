"""XLSX workbooks, as sheets of text cells.

The parts are read here because the ready-made readers give floats, and drop the formats that tell 3.5% from 0.035 and
account 00123 from 123.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Context, Decimal
from functools import cache, partial
from itertools import islice, takewhile

from lxml.etree import _Element as Element

from clearing.errors import Invalid
from clearing.reading.files.sheets import (
    EXACT,
    HEADER_WITHIN_LINES,
    NO_VALUE,
    Cells,
    Line,
    Record,
    by_column,
    check_size,
)
from clearing.reading.files.sources import WORKBOOK, LimitedZip, Source, Unrecognised
from clearing.reading.files.xml import elements, parse_xml
from clearing.rules.money import plain

_AS_EXCEL_SHOWS = Context(prec=15)  # A double's further digits are noise, as in 1250.5000000000002.
_DATE, _PERCENT = "date", "percent"
_BUILT_IN = dict.fromkeys((*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)), "d") | {9: "%", 10: "%"}
_LITERAL = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].|general', re.IGNORECASE)
# As in [$USD], [$€-40C], "CHF" or a bare £. [$-409] gives only a language.
_CURRENCY = re.compile(r'\[\$([A-Z]{3}|US\$|[€£¥$])[]-]|" ?([A-Z]{3}) ?"|(?<![\[_])([€£¥$])')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


class Workbook:
    def __init__(self, source: Source) -> None:
        self._file, self._archive = source.name, LimitedZip(source)
        if WORKBOOK not in self._archive.names:
            raise Unrecognised(f"{source.name}: a zip inside another; unpack it first")
        book = parse_xml(self._part(WORKBOOK))
        links = {
            link.get("Id"): path[1:] if (path := link.get("Target", "")).startswith("/") else f"xl/{path}"
            for link in parse_xml(self._part("xl/_rels/workbook.xml.rels"))
        }
        self.sheets = {
            sheet.get("name", ""): links.get(value, "")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for name, value in sheet.items()
            if name.endswith("}id") and sheet.get("state", "visible") == "visible"
        }
        in_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
        self._epoch = date(1904, 1, 1) if in_1904 else date(1899, 12, 30)
        parts = {name.lower(): name for name in self._archive.names}
        strings, styles = parts.get("xl/sharedstrings.xml"), parts.get("xl/styles.xml")
        self._strings = [_text(each) for each in _cleared(self._part(strings), "si")] if strings else []
        self._styles = _styles(parse_xml(self._part(styles))) if styles else {}

    def _part(self, name: str) -> Source:
        return Source(self._file, self._archive.read(name))

    def first_lines(self, sheet: str) -> list[Line]:
        part = self._part(self.sheets[sheet])
        head = takewhile(lambda record: record[0] <= HEADER_WITHIN_LINES, self._records(part))
        named = [(number, [cell.lstrip(EXACT + NO_VALUE) for cell in cells]) for number, cells in islice(head, 100)]
        return [Line(number, cells, partial(self._below, part, number, cells)) for number, cells in named]

    def _below(self, part: Source, number: int, header: list[str], skipped: int) -> Cells:
        # A note beside the table is a column with no heading, and a row's last blank cells are not in the file.
        records = (
            (line, [*cells[: len(header)], *[""] * (len(header) - len(cells))])
            for line, cells in self._records(part)
            if line > number + skipped
        )
        return by_column(self._file, records, header)

    def _records(self, part: Source) -> Iterator[Record]:
        merged = {(int(top), _place(column.decode())): int(end) for column, top, end in _MERGED.findall(part.content)}
        reaching: dict[int, tuple[int, str]] = {}  # By column, a merged cell's last line and its value.
        line = count = widest = 0
        for row in _cleared(part, "row"):
            try:
                line = int(row.get("r") or line + 1)
                cells = self._cells(row)
            except (ValueError, LookupError, ArithmeticError):
                raise Invalid(f"{self._file} is a workbook that is damaged near line {line}.") from None
            count, widest = count + 1, max(widest, len(cells))
            check_size(self._file, count, widest)
            check_size(self._file, abs(line), 1)
            if not any(cells):
                continue
            if merged:
                reaching = {place: each for place, each in reaching.items() if each[0] >= line}
                for place, (_, value) in reaching.items():
                    cells += [""] * (place + 1 - len(cells))
                    cells[place] = value
                reaching |= {at: (merged[line, at], cell) for at, cell in enumerate(cells) if (line, at) in merged}
            yield line, cells

    def _cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        place = -1
        for cell in row.iterchildren("{*}c"):
            place = _place(name.rstrip("0123456789")) if (name := cell.get("r")) else place + 1
            if len(cell) and (value := self._value(cell)):
                cells += [""] * (place + 1 - len(cells))
                cells[place] = value
        return cells

    def _value(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return _text(cell[-1])
        text = next((each.text for each in cell.iterchildren("{*}v")), None)
        if not text:
            # Blank would pass in an optional column.
            return (
                f"{NO_VALUE}a formula with no saved result" if kind != "str" and cell.find("{*}f") is not None else ""
            )
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "yes" if text == "1" else "no"
        if kind == "e":
            return f"{NO_VALUE}the error {text}"
        return self._number(text, self._styles.get(cell.get("s", "0"))) if kind == "n" else text

    def _number(self, text: str, style: str | int | None) -> str:
        number = Decimal(text) if text.isdigit() else _AS_EXCEL_SHOWS.create_decimal(text)
        if not number.is_finite() or abs(number.adjusted()) > 50:
            return EXACT + text
        if style == _DATE:
            with suppress(OverflowError):
                moment = datetime.combine(self._epoch, time()) + timedelta(seconds=round(number * 86_400))
                return f"{moment:%H:%M:%S}" if 0 <= number < 1 else str(moment).removesuffix(" 00:00:00")
        if style == _PERCENT:
            return f"{EXACT}{plain(number.scaleb(2))}%"
        if number.adjusted() < -6:
            number = round(number, 20)
        if isinstance(style, str) and style != _DATE:
            return f"{EXACT}{plain(number)} {style}"
        return EXACT + plain(number).zfill(style if isinstance(style, int) else 0)


def _cleared(part: Source, tag: str) -> Iterator[Element]:
    for element in elements(part, f"{{*}}{tag}"):
        yield element
        element.clear()
        if (before := element.getprevious()) is not None and (parent := element.getparent()) is not None:
            parent.remove(before)


@cache
def _place(letters: str) -> int:
    """A gives 0, and AA 26."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _text(string: Element) -> str:
    runs = (*string.iterchildren("{*}t"), *string.iterfind("{*}r/{*}t"))
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), "".join(run.text or "" for run in runs))


def _styles(root: Element) -> dict[str, str | int]:
    """For each style that changes what a number means: a date, a percentage, a currency, or a code's length."""
    formats = {str(number): code for number, code in _BUILT_IN.items()}
    formats |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    styles: dict[str, str | int] = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        whole = formats.get(style.get("numFmtId", ""), "")[:255]
        code = _LITERAL.sub("", whole)
        if re.search("[dmyhs]", code, re.IGNORECASE):
            styles[str(number)] = _DATE
        elif "%" in code:
            styles[str(number)] = _PERCENT
        elif currency := _CURRENCY.search(whole):
            styles[str(number)] = "".join(currency.groups(""))
        elif re.fullmatch("00+", code):
            styles[str(number)] = len(code)
    return styles
