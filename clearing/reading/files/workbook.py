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
from clearing.reading.files.number_formats import DATE, PERCENT, Style, styles_of
from clearing.reading.files.sheets import (
    EXACT,
    HEADER_WITHIN_LINES,
    NO_RESULT,
    NO_VALUE,
    UNWORKED,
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
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_COLUMN = re.compile(rb"<(?:\w+:)?col ([^>]*)>")
_TO_BE_WORKED = re.compile(rb"sheetCalcPr [^>]*fullCalcOnLoad=.(?:1|true)")
_RANGE = re.compile(r"([A-Z]{1,3})[0-9]+:([A-Z]{1,3})([0-9]{1,7})")
_YES, _NO = ("1", "true"), ("0", "false")
_MOST_LISTED, _MOST_ARRAYS = 10, 200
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
        self._paths = {
            sheet.get("name", ""): links.get(value, "")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for name, value in sheet.items()
            if name.endswith("}id")
        }
        self.hidden = [
            sheet.get("name", "")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            if sheet.get("state", "visible") != "visible" and sheet.get("name", "") in self._paths
        ]
        self.sheets = {name: path for name, path in self._paths.items() if name not in self.hidden}
        self._working = book.find("{*}calcPr")
        in_1904 = any(each.get("date1904") in _YES for each in book.iterfind("{*}workbookPr"))
        self._epoch = date(1904, 1, 1) if in_1904 else date(1899, 12, 30)
        parts = {name.lower(): name for name in self._archive.names}
        strings, styles = parts.get("xl/sharedstrings.xml"), parts.get("xl/styles.xml")
        self._strings = [_text(each) for each in _cleared(self._part(strings), "si")] if strings else []
        self._styles = styles_of(parse_xml(self._part(styles))) if styles else {}

    def _part(self, name: str) -> Source:
        return Source(self._file, self._archive.read(name))

    def first_lines(self, sheet: str) -> list[Line]:
        part = self._part(self._paths[sheet])
        head = takewhile(lambda record: record[0] <= HEADER_WITHIN_LINES, self._records(part, []))
        named = [(number, [cell.lstrip(EXACT + NO_VALUE) for cell in cells]) for number, cells in islice(head, 100)]
        texts = [" ".join(cells) for _, cells in named]
        return [
            Line(number, cells, partial(self._below, part, number, cells), epoch=self._epoch, above=texts[:place])
            for place, (number, cells) in enumerate(named)
        ]

    def _below(self, part: Source, number: int, header: list[str], skipped: int) -> Cells:
        hidden: list[int] = []
        beside: dict[int, str] = {}

        def records() -> Iterator[Record]:
            # A note beside the table is a column with no heading, and a row's last blank cells are not in the file.
            for line, cells in self._records(part, hidden):
                if line > number + skipped:
                    if len(cells) > len(header):
                        beside[line] = next(filter(None, cells[len(header) :]), "")
                    yield line, [*cells[: len(header)], *[""] * (len(header) - len(cells))]

        found = by_column(self._file, records(), header)
        found.beside = beside
        lines = [str(line) for line in hidden if line > number + skipped]
        columns = [repr(header[place]) for place in _hidden_columns(part, len(header)) if header[place].strip()]
        found.notes += [_read_though_hidden(*each) for each in (("Line", lines), ("Column", columns)) if each[1]]
        return found

    def _is_unworked(self, part: Source) -> bool:
        """Whether the file itself says that its formulas' results are not worked out.

        A program that cannot calculate saves 0, or a template's old result, and asks Excel to work it on opening.
        """
        said = dict(self._working.items()) if self._working is not None else {}
        return (
            said.get("fullCalcOnLoad") in _YES
            or said.get("calcCompleted") in _NO
            or (said.get("calcMode") == "manual" and said.get("calcOnSave") in _NO)
            or bool(_TO_BE_WORKED.search(part.content))
        )

    def _records(self, part: Source, hidden: list[int]) -> Iterator[Record]:
        """The lines that are hidden, and not empty, are added to `hidden`."""
        is_unworked = self._is_unworked(part)
        spills: list[tuple[int, range]] = []  # Of each array formula with no result, its last line and its columns.
        merged = {(int(top), _place(column.decode())): int(end) for column, top, end in _MERGED.findall(part.content)}
        reaching: dict[int, tuple[int, str]] = {}  # By column, a merged cell's last line and its value.
        line = count = widest = 0
        for row in _cleared(part, "row"):
            try:
                line = int(row.get("r") or line + 1)
                spills = [each for each in spills if each[0] >= line] if spills else spills
                cells = self._cells(row, is_unworked, spills)
            except (ValueError, LookupError, ArithmeticError):
                raise Invalid(f"{self._file} is a workbook that is damaged near line {line}.") from None
            count, widest = count + 1, max(widest, len(cells))
            check_size(self._file, count, widest)
            check_size(self._file, abs(line), 1)
            if not any(cells):
                continue
            if row.get("hidden") in _YES or row.get("ht") in ("0", "0.0"):
                hidden.append(line)
            if merged:
                reaching = {place: each for place, each in reaching.items() if each[0] >= line}
                for place, (_, value) in reaching.items():
                    cells += [""] * (place + 1 - len(cells))
                    cells[place] = value
                reaching |= {at: (merged[line, at], cell) for at, cell in enumerate(cells) if (line, at) in merged}
            yield line, cells

    def _cells(self, row: Element, is_unworked: bool, spills: list[tuple[int, range]]) -> list[str]:
        cells: list[str] = []
        place = -1
        for cell in row.iterchildren("{*}c"):
            place = _place(name.rstrip("0123456789")) if (name := cell.get("r")) else place + 1
            if not len(cell):
                continue
            formula = cell[0] if str(cell[0].tag).endswith("}f") else None
            if formula is None or not (is_unworked or self._lacks_result(cell)):
                value = self._value(cell)
            else:
                value = UNWORKED if cell.findtext("{*}v") else NO_RESULT  # Blank would pass in an optional column.
                if formula.get("t") in ("array", "dataTable") and (span := _RANGE.fullmatch(formula.get("ref", ""))):
                    spills.append((int(span[3]), range(_place(span[1]), _place(span[2]) + 1)))
                    del spills[_MOST_ARRAYS:]
            if value:
                cells += [""] * (place + 1 - len(cells))
                cells[place] = value
        for _, places in spills:  # Only the first cell of an array holds its formula.
            cells += [""] * (places.stop - len(cells))
            cells[places.start : places.stop] = [NO_RESULT] * len(places)
        return cells

    def _lacks_result(self, cell: Element) -> bool:
        if (result := cell.find("{*}v")) is None:
            return cell.find("{*}is") is None
        # Every spreadsheet says how it calculates. A program that does not has put 0 for want of a result.
        return (not result.text and cell.get("t") != "str") or (self._working is None and result.text in ("0", "0.0"))

    def _value(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return _text(cell[-1])
        text = next((each.text for each in cell.iterchildren("{*}v")), None)
        if not text:
            return ""
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "yes" if text == "1" else "no"
        if kind == "e":
            return f"{NO_VALUE}the error {text}"
        return self._number(text, self._styles.get(cell.get("s", "0"))) if kind == "n" else text

    def _number(self, text: str, style: Style | None) -> str:
        number = Decimal(text) if text.isdigit() else _AS_EXCEL_SHOWS.create_decimal(text)
        if not number.is_finite() or abs(number.adjusted()) > 50:
            return EXACT + text
        if style == DATE:
            with suppress(OverflowError):
                moment = datetime.combine(self._epoch, time()) + timedelta(seconds=round(number * 86_400))
                return f"{moment:%H:%M:%S}" if 0 <= number < 1 else str(moment).removesuffix(" 00:00:00")
        if style == PERCENT:
            return f"{EXACT}{plain(number.scaleb(2))}%"
        if number.adjusted() < -6:
            number = round(number, 20)
        if isinstance(style, str) and style != DATE:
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


def _hidden_columns(part: Source, width: int) -> list[int]:
    places: set[int] = set()
    for attributes in _COLUMN.findall(part.content, 0, max(part.content.find(b"sheetData"), 0)):
        said = dict(re.findall(r"""(\w+)=["']([^"']{0,9})["']""", attributes.decode(errors="replace")))
        first, last = said.get("min", ""), said.get("max", "")
        if (said.get("hidden") in _YES or said.get("width") == "0") and first.isdecimal() and last.isdecimal():
            places.update(range(max(int(first) - 1, 0), min(int(last), width)))
    return sorted(places)


def _read_though_hidden(what: str, names: list[str]) -> str:
    if len(names) == 1:
        return f"{what} {names[0]} is hidden, and is read like the others."
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return f"{what}s {', '.join(names[:_MOST_LISTED])}{more} are hidden, and are read like the others."
