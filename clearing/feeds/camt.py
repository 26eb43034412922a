"""ISO 20022 intraday reports, statements and notifications (camt.052, 053 and 054), as a row per booked payment."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from lxml.etree import _Element as Element

from clearing.feeds.camt_elements import all_at, day, money_at, optional_at, present, sign_of, text_at, value_at
from clearing.feeds.camt_entries import payments_of
from clearing.reading.files.sources import Source
from clearing.reading.files.xml import BadElement, parse_xml
from clearing.reading.layout import Column, Document, Feed, Row, Table
from clearing.rules import values
from clearing.rules.money import ZERO, shown

INTRADAY, STATEMENT, NOTIFICATION = "camt.052", "camt.053", "camt.054"
HELD = "is held for a person"
_NAMESPACE = re.compile(r"urn:(?:iso:std:iso:20022:tech|swift):xsd:(camt\.05[234])\.001\.(0[2-9]|[1-9][0-9])")
_PATHS = {
    INTRADAY: "BkToCstmrAcctRpt/Rpt",
    STATEMENT: "BkToCstmrStmt/Stmt",
    NOTIFICATION: "BkToCstmrDbtCdtNtfctn/Ntfctn",
}
_PAGINATION = ("StmtPgntn", "RptPgntn", "NtfctnPgntn", "../GrpHdr/MsgPgntn")
_OPENING, _CLOSING, _INTERIM = ("OPBD", "PRCD"), "CLBD", "ITBD"


@dataclass(frozen=True)
class Balance:
    code: str
    amount: Decimal
    currency: str
    date: date | None
    interim: bool


@dataclass(frozen=True)
class Report:
    """One statement, report or notification, or one page of it."""

    head: Row  # The columns that all its rows share.
    rows: list[Row]
    balances: tuple[Balance, Balance] | None  # Booked, before and after its entries.
    has_more_pages: bool


def _read(source: Source, table: Table) -> None:
    root = parse_xml(source)
    kind = next(kind for kind in _PATHS if kind in str(root.tag))
    if not (reports := all_at(root, _PATHS[kind])):
        table.faults.append(table.fault(root.sourceline, _PATHS[kind], "the file has none"))
    for report in reports:
        try:
            _read_report(report, kind, text_at(root, "*/GrpHdr/MsgId"), table)
        except BadElement as error:
            table.faults.append(table.fault(*error.place))


def _read_report(report: Element, kind: str, message_id: str, table: Table) -> None:
    pages = [found for path in _PAGINATION for found in report.findall(re.sub(r"(\w+)", r"{*}\1", path))]
    head = {
        "message_id": message_id,
        "message": kind,
        "statement": value_at(report, present, "Id"),
        "bank_account": value_at(report, present, "Acct/Id/IBAN", "Acct/Id/Othr/Id", "Acct/Prxy/Id"),
        "page": optional_at(pages[0], values.whole_number(0, 99_999), "PgNb") if pages else None,
        "copy": bool(text_at(report, "CpyDplctInd")),
    }
    rows: list[tuple[int, Row]] = []
    faults = len(table.faults)
    for number, entry in enumerate(all_at(report, "Ntry"), 1):
        try:
            status = value_at(entry, present, "Sts", "Sts/Cd", "Sts/Prtry")
            if status.upper() == "BOOK":
                rows += [(entry.sourceline or 0, head | {"entry": number} | row) for row in payments_of(entry)]
            else:
                table.notes.append(f"The entry on line {entry.sourceline} is {status}, not booked, and is left out.")
        except BadElement as error:
            table.faults.append(table.fault(*error.place))
    moved = sum((row["amount"] for _, row in rows), ZERO)
    checked = len(table.faults) == faults and (kind == STATEMENT or (kind == INTRADAY and _is_whole_day(report)))
    balances = _balances(report, moved, bool(pages)) if checked else None
    if doubt := _imbalance(balances, moved) if checked and (balances or kind == STATEMENT) else "":
        table.notes.append(f"Statement {head['statement']} {HELD}. {doubt}")
    if remark := text_at(report, "AddtlStmtInf", "AddtlRptInf", "AddtlNtfctnInf"):
        table.notes.append(f"The bank adds to {head['statement']}: {remark}")
    for line, row in rows:
        row["doubt"] = " ".join(filter(None, (doubt, row["doubt"])))
        table.rows.append(row)
        table.lines.append(line)
    more = bool(pages) and text_at(pages[0], "LastPgInd").lower() in ("false", "0")
    table.sections.append(Report(head, [row for _, row in rows], balances, more))


def _is_whole_day(report: Element) -> bool:
    """An intraday report may give the day's balances with no entries, or with only those since the last report."""
    return bool(all_at(report, "Ntry")) and text_at(report, "FrToDt/FrDtTm")[11:16] in ("", "00:00")


def _balances(report: Element, moved: Decimal, paged: bool) -> tuple[Balance, Balance] | None:
    """A page starts or ends on an interim balance, and may repeat the whole day's balances beside it."""
    found = [_balance(each) for each in all_at(report, "Bal")]
    interim = [each for each in found if each.code == _INTERIM]
    openings = [each for code in _OPENING for each in found if each.code == code]
    closings = [each for each in found if each.code == _CLOSING]
    openings += interim[:1] if paged or not openings else []
    closings += interim[-1:] if paged or not closings else []
    pairs = [(first, last) for first in openings for last in closings if first is not last]
    return min(pairs, key=lambda pair: pair[0].amount + moved != pair[1].amount, default=None)


def _balance(element: Element) -> Balance:
    code, (amount, currency) = text_at(element, "Tp/CdOrPrtry/Cd", "Tp/CdOrPrtry/Prtry"), money_at(element)
    interim = code == _INTERIM or text_at(element, "Tp/SubTp/Cd") == "INTM"
    return Balance(code, amount * sign_of(element), currency, optional_at(element, day, "Dt/Dt", "Dt/DtTm"), interim)


def _imbalance(balances: tuple[Balance, Balance] | None, moved: Decimal) -> str:
    if balances is None:
        return "It has no opening and closing booked balances to check against."
    reached, closing = balances[0].amount + moved, balances[1].amount
    if reached != closing:
        return f"Its balances do not add up: the entries reach {shown(reached)}, not {shown(closing)}."
    return ""


_COLUMNS = (
    *("date", "value_date", "amount", "currency", "reversal", "counterparty", "remittance", "end_to_end_id"),
    *("bank_reference", "entry_reference", "entry", "bank_account", "statement", "message", "message_id", "doubt"),
    *("uetr", "return_reason", "other_text", "batch_text", "page", "copy"),
)
BANK_STATEMENT = Feed(
    "bank_statement",
    tuple(Column(name, str, is_amount=name == "amount") for name in _COLUMNS),
    key=(),
    document=Document(
        "ISO 20022 camt.052, camt.053 or camt.054, in any version from 02 on",
        lambda namespace: bool(_NAMESPACE.fullmatch(namespace)),
        _read,
    ),
)
