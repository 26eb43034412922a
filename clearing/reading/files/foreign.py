"""Formats that are not read, known so that a refusal can name them and say what to send."""

import re

_BANK = "ask the bank for ISO 20022 camt.052, camt.053 or camt.054, which are read"
_TABLE = "save it as .xlsx or CSV"
_START = 8192
_FORMATS = (
    (rb"(?m)^:34F:[A-Z]{3}", f"a SWIFT MT942 report; {_BANK}"),
    (rb"(?m)(?:^|@@):(?:60[FM]:[CD][0-9]{6}|28C:[0-9])", f"a SWIFT MT940 statement; {_BANK}"),
    (rb"\A(?:\x01)?\{1:F|(?m:^:32A:[0-9]{6})", f"a SWIFT MT message; {_BANK}"),
    (rb"(?ms)\A01,.*?/\s*^02,", f"a BAI2 statement; {_BANK}"),
    (rb"\A01[0-9]{5}[^\r\n]{113}\r?\n0[47][0-9]{5}", f"a CFONB 120 statement; {_BANK}"),
    (rb"\AOFXHEADER", f"an OFX statement; {_BANK}"),
    (rb"\A%PDF-", "a PDF; ask for its figures as CSV or .xlsx"),
    (
        rb"\A(?:7z\xbc\xaf|Rar!|BZh[1-9]1AY|\xfd7zXZ)|(?s:\A.{257}ustar)",
        "an archive that is not zip or gzip; unpack it",
    ),
    (rb'\A\s*(?:\[\s*)?\{\s*"', "JSON, whose rows go to the API as `rows`; a file is CSV, XLSX or XML"),
)
_MARKUP = (
    (rb"<\?OFX |\A\s*<OFX>", f"an OFX statement; {_BANK}"),
    (rb"<Workbook[^>]*office:spreadsheet", f"an Excel 2003 XML workbook; {_TABLE}"),
    (rb"(?i)\A\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|table)", f"a web page; if it holds the figures, {_TABLE}"),
)
_PACKAGES = {
    "xl/workbook.bin": f"an .xlsb workbook; {_TABLE}",
    "META-INF/manifest.xml": f"an OpenDocument file, such as .ods; {_TABLE}",
    "Index/Document.iwa": f"a Numbers workbook; {_TABLE}",
    "[Content_Types].xml": "an Office document that is no workbook",
}


def foreign_format(content: bytes, as_xml: bool = False) -> str:
    start = content[:_START].removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return next((what for pattern, what in (_MARKUP if as_xml else _FORMATS) if re.search(pattern, start)), "")


def foreign_package(names: list[str]) -> str:
    """For a zip that is one document, and not several files."""
    return next((what for name, what in _PACKAGES.items() if name in names), "")
