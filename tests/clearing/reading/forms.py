"""Writes a table as spreadsheets and other people's systems save it. It shares nothing with the reader."""

import csv
import gzip
import io
import zipfile
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import xlsxwriter

MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
}


class Word(str):
    """One of a fixed set of words, or a code that is known, so that its case may change."""


class Euros(Decimal):
    """An amount that may be written with its sign."""


@dataclass(frozen=True)
class Form:
    kind: str = "csv"  # or xlsx, xlsx-1904 or xlsx-text
    encoding: str = "utf-8"
    line_end: str = "\n"
    separator: str = ","
    sep_line: bool = False
    quote_all: bool = False
    packed: str = ""
    decimal: str = "."
    thousands: str = ""
    negative: str = "-{}"
    euros: str = "{}"
    date: str = "%Y-%m-%d"
    language: str = "en"
    heading: object = str
    word: object = str
    reverse: bool = False
    extra_column: bool = False
    titles: bool = False
    empty_rows: bool = False
    padding: str = ""

    def text(self, value):
        if isinstance(value, Decimal):
            digits = f"{abs(value):,f}".translate({ord(","): self.thousands, ord("."): self.decimal})
            digits = self.euros.format(digits) if isinstance(value, Euros) else digits
            return self.negative.format(digits) if value < 0 else digits
        if isinstance(value, date):
            return value.strftime(self.date.replace("%b", MONTHS[self.language].split()[value.month - 1]))
        return self.word(value) if isinstance(value, Word) else value or ""

    def write(self, header, rows):
        grid = [[self.heading(name) for name in header], *map(list, rows)]
        if self.extra_column:
            grid = [[*row, 'a "remark"; with, marks' if n else "Comment"] for n, row in enumerate(grid)]
        if self.reverse:
            grid = [row[::-1] for row in grid]
        if self.empty_rows:
            grid = [each for row in grid for each in (row, [], [None] * len(row))]
        if self.titles:
            grid = [["Back office, Société Fictive"], ["As of", "31/03/2026"], [], *grid]
        content = self._csv(grid) if self.kind == "csv" else self._workbook(grid)
        if self.packed == "zip":
            return zipped({"export/data": content})
        return gzip.compress(content) if self.packed else content

    def _padded(self, value):
        return f"{self.padding}{self.text(value)}{self.padding}"

    def _csv(self, grid):
        out = io.StringIO(newline="")
        out.write(f"sep={self.separator}{self.line_end}" * self.sep_line)
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(out, delimiter=self.separator, lineterminator=self.line_end, quoting=quoting)
        writer.writerows([self._padded(value) for value in row] for row in grid)
        return out.getvalue().encode(self.encoding)

    def _workbook(self, grid):
        out = io.BytesIO()
        with xlsxwriter.Workbook(out, {"in_memory": True, "date_1904": self.kind == "xlsx-1904"}) as book:
            if self.titles:
                book.add_worksheet("Cover").write("B2", "Monthly report")
            sheet, day = book.add_worksheet("Data"), book.add_format({"num_format": "dd/mm/yyyy"})
            for n, row in enumerate(grid):
                for place, value in enumerate(row):
                    if isinstance(value, Decimal) and self.kind != "xlsx-text":
                        sheet.write_number(n, place, float(value))
                    elif isinstance(value, date) and self.kind != "xlsx-text":
                        sheet.write_datetime(n, place, value, day)
                    elif value is not None:
                        sheet.write_string(n, place, self._padded(value))
        return out.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


FRENCH = Form(encoding="cp1252", line_end="\r\n", separator=";", decimal=",", thousands="\xa0", date="%d/%m/%Y")
FORMS = {
    "clean": Form(),
    "xlsx": Form(kind="xlsx"),
    "xlsx of 1904": Form(kind="xlsx-1904"),
    "xlsx with a title sheet": Form(kind="xlsx", titles=True, empty_rows=True, extra_column=True),
    "xlsx of texts": Form(kind="xlsx-text", decimal=",", thousands=".", date="%d.%m.%Y"),
    "zipped xlsx": Form(kind="xlsx", packed="zip"),
    "zip": Form(packed="zip"),
    "gzip": Form(packed="gzip"),
    **{name: Form(encoding=name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{f"line end {end!r}": Form(line_end=end) for end in ("\r\n", "\r")},
    **{f"separator {mark!r}": Form(separator=mark) for mark in ";\t|"},
    "sep line": Form(separator=";", sep_line=True, encoding="utf-8-sig"),
    "all quoted": Form(quote_all=True),
    "decimal commas between commas": Form(decimal=","),
    "English thousands": Form(thousands=","),
    **{f"thousands {gap!r}": Form(separator=";", decimal=",", thousands=gap) for gap in ". \xa0\u202f\u2009'"},
    **{f"negative {shape}": Form(negative=shape) for shape in ("({})", "\u2212{}", "{}-")},
    **{f"euros {shape}": Form(euros=shape, negative="({})") for shape in ("€{}", "{}\xa0€", "EUR {}")},
    **{f"date {shape}": Form(date=shape) for shape in ("%d/%m/%Y", "%d.%m.%y", "%Y%m%d", "%d-%b-%y", "%b %d, %Y")},
    **{f"months in {language}": Form(date="%d %b %Y", language=language) for language in MONTHS},
    **{
        f"midnight {shape}": Form(date=shape)
        for shape in ("%Y-%m-%dT00:00:00", "%d/%m/%Y 00:00", "%Y-%m-%d 00:00:00.0")
    },
    "headings in words": Form(heading=lambda name: f" {name.replace('_', ' ').upper()} ", reverse=True),
    "headings run together": Form(heading=lambda name: name.title().replace("_", "")),
    "an extra column": Form(extra_column=True),
    "titles and empty rows": Form(titles=True, empty_rows=True),
    "padded": Form(padding=" \xa0"),
    "another case": Form(word=str.swapcase),
    "French Excel": FRENCH,
}
