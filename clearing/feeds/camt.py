"""ISO 20022 bank statements (camt.053) and notifications (camt.054), as a row per booked payment."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from lxml.etree import _Element as Element

from clearing.reading.files.sources import Source
from clearing.reading.files.xml import BadElement, parse_xml
from clearing.reading.layout import Column, Document, Feed, Row, Table
from clearing.rules import values
from clearing.rules.money import shown

STATEMENT, NOTIFICATION = "camt.053", "camt.054"
HELD = "is held for a person"
_NAMESPACE = re.compile(r"urn:iso:std:iso:20022:tech:xsd:(camt\.05[34])\.001\.0[248]")
_OPENING, _CLOSING = ("OPBD", "PRCD"), "CLBD"


def _all(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def _text(element: Element, *paths: str) -> str:
    """The first of the paths that has any text."""
    texts = (" ".join((found.text or "").split()) for path in paths for found in _all(element, path))
    return next(filter(None, texts), "")


def _value(element: Element, parse: Callable[[str], Any], *paths: str) -> Any:
    text = _text(element, *paths)
    try:
        return parse(text)
    except ValueError as expected:
        raise BadElement(element, paths[0], f"expected {expected}, found {text[:60]!r}") from None


def _decimal(text: str) -> Decimal:
    """XML Schema also allows ".5" and "5."."""
    return values.money(re.sub(r"^\.(?=\d)", "0.", text).removesuffix("."))


def _day(text: str) -> date:
    return values.iso_date(text[:10])


def _sign(element: Element) -> int:
    """The indicator gives the direction, on a reversal too."""
    return 1 if _value(element, values.one_of("crdt", "dbit"), "CdtDbtInd") == "crdt" else -1


def _money(element: Element, path: str = "Amt") -> tuple[Decimal, str]:
    amount = _value(element, _decimal, path)
    try:
        return amount, values.currency(_all(element, path)[0].get("Ccy", ""))
    except ValueError as expected:
        raise BadElement(element, path, f"expected {expected} in Ccy") from None


def _read(source: Source, table: Table) -> None:
    root = parse_xml(source)
    kind = STATEMENT if STATEMENT in str(root.tag) else NOTIFICATION
    path = "BkToCstmrStmt/Stmt" if kind == STATEMENT else "BkToCstmrDbtCdtNtfctn/Ntfctn"
    if not (reports := _all(root, path)):
        table.faults.append(table.fault(root.sourceline, path, "the file has none"))
    for report in reports:
        try:
            _read_report(report, kind, _text(root, "*/GrpHdr/MsgId"), table)
        except BadElement as error:
            table.faults.append(table.fault(*error.place))


def _read_report(report: Element, kind: str, message_id: str, table: Table) -> None:
    head = {
        "message_id": message_id,
        "message": kind,
        "statement": _value(report, _present, "Id"),
        "bank_account": _value(report, _present, "Acct/Id/IBAN", "Acct/Id/Othr/Id"),
    }
    rows: list[tuple[int, Row]] = []
    faults = len(table.faults)
    for number, entry in enumerate(_all(report, "Ntry"), 1):
        try:
            status = _value(entry, _present, "Sts", "Sts/Cd", "Sts/Prtry")
            if status.upper() == "BOOK":
                rows += [(entry.sourceline or 0, head | {"entry": number} | row) for row in _payments(entry)]
            else:
                table.notes.append(f"The entry on line {entry.sourceline} is {status}, not booked, and is left out.")
        except BadElement as error:
            table.faults.append(table.fault(*error.place))
    doubt = _imbalance(report, [row for _, row in rows]) if kind == STATEMENT and len(table.faults) == faults else ""
    if doubt:
        table.notes.append(f"Statement {head['statement']} {HELD}. {doubt}")
    for line, row in rows:
        table.rows.append(row | {"doubt": " ".join(filter(None, (doubt, row["doubt"])))})
        table.lines.append(line)


def _present(text: str) -> str:
    if not text:
        raise ValueError("a value")
    return text


def _imbalance(report: Element, rows: list[Row]) -> str:
    balances = {_text(each, "Tp/CdOrPrtry/Cd"): _money(each)[0] * _sign(each) for each in _all(report, "Bal")}
    opening = next((balances[code] for code in _OPENING if code in balances), None)
    if opening is None or _CLOSING not in balances:
        return "It has no opening and closing booked balances to check against."
    reached = opening + sum(row["amount"] for row in rows)
    if reached != balances[_CLOSING]:
        return f"Its balances do not add up: the entries reach {shown(reached)}, not {shown(balances[_CLOSING])}."
    return ""


def _payments(entry: Element) -> Iterator[Row]:
    amount, currency = _money(entry)
    booked = _value(entry, _day, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    whole = {
        "date": booked,
        "value_date": _value(entry, _day, "ValDt/Dt", "ValDt/DtTm") if _all(entry, "ValDt") else booked,
        "amount": amount * _sign(entry),
        "currency": currency,
        "reversal": _text(entry, "RvslInd").lower() in ("true", "1"),
        "entry_reference": _meaningful(_text(entry, "AcctSvcrRef")),
        "doubt": "",
    }
    details = _all(entry, "NtryDtls/TxDtls")
    parts = [_part(detail, _sign(entry), currency) for detail in details] if len(details) > 1 else []
    if parts and None not in parts and sum(filter(None, parts)) == whole["amount"]:
        for detail, part in zip(details, parts, strict=True):
            yield whole | _particulars([detail], part) | {"amount": part}
        return
    row = whole | _particulars(details, whole["amount"])
    row["remittance"] = row["remittance"] or _text(entry, "AddtlNtryInf")
    if parts:
        row |= {"bank_reference": "", "doubt": f"Its {len(parts)} details do not add up to it, so it is kept whole."}
    yield row


def _part(detail: Element, sign: int, currency: str) -> Decimal | None:
    """A detail's own signed amount, if it gives one in the entry's currency."""
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if _all(detail, path) and (found := _money(detail, path))[1] == currency:
            return found[0] * (_sign(detail) if _all(detail, "CdtDbtInd") else sign)
    return None


def _meaningful(text: str) -> str:
    """Banks fill a reference that they lack with a stock word, which must not make two payments look like one."""
    return "" if re.fullmatch(r"NOT ?PROVIDED|NON?REF|NONE|N/?A|UNKNOWN|[0.-]*", text, re.IGNORECASE) else text


def _particulars(details: list[Element], amount: Any) -> Row:
    def joined(*paths: str) -> str:
        texts = (" ".join((each.text or "").split()) for detail in details for p in paths for each in _all(detail, p))
        return " ".join(dict.fromkeys(text for text in texts if _meaningful(text)))

    party = "RltdPties/Dbtr" if amount > 0 else "RltdPties/Cdtr"
    return {
        "bank_reference": joined("Refs/AcctSvcrRef"),
        "end_to_end_id": joined("Refs/EndToEndId"),
        "remittance": joined("RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd"),
        "counterparty": joined(f"{party}/Nm", f"{party}/Pty/Nm"),
    }


_COLUMNS = (
    *("date", "value_date", "amount", "currency", "reversal", "counterparty", "remittance", "end_to_end_id"),
    *("bank_reference", "entry_reference", "entry", "bank_account", "statement", "message", "message_id", "doubt"),
)
BANK_STATEMENT = Feed(
    "bank_statement",
    tuple(Column(name, str, is_amount=name == "amount") for name in _COLUMNS),
    key=(),
    document=Document(
        "ISO 20022 camt.053 or camt.054, versions 02, 04 and 08",
        lambda namespace: bool(_NAMESPACE.fullmatch(namespace)),
        _read,
    ),
)
