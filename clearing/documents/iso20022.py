"""The ISO 20022 messages that members get. The clearing house is party A, and debits and credits are the member's."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from lxml import etree

from clearing.rules.calendar import PARIS
from clearing.rules.collateral import Valuation
from clearing.rules.money import EUR, rounded
from clearing.rules.moves import total

Node = tuple[str, Any]  # A path of tags; and its text, its amount, or a list of nodes.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Heading:
    id: str
    written: datetime
    house: str
    bic: str
    member: str


@dataclass(frozen=True)
class MarginedAccount:
    id: int
    code: str
    purpose: str
    requirement: Decimal
    collateral: Valuation


def margin_call(
    heading: Heading, account: MarginedAccount, valued: date, amount: Decimal, collected: Decimal, terms: str
) -> bytes:
    """colr.003. An amount below zero is due to the member."""
    house: Node = ("AnyBIC", heading.bic) if heading.bic else _identified(heading.house, heading)
    result: list[Node] = [
        ("DueToPtyA" if amount > 0 else "DueToPtyB", abs(amount)),
        ("AddtlInf", terms),
    ]
    obligation: list[Node] = [
        ("PtyA", [house]),
        ("PtyB", [_identified(heading.member, heading)]),
        ("CollAcctId", [("Id", str(account.id)), ("Nm", _within(70, account.code))]),
        ("ValtnDt/Dt", valued.isoformat()),
    ]
    workings = [("XpsdAmtPtyA", account.requirement), ("CollBal/TtlColl", collected)]
    message: list[Node] = [
        ("TxId", heading.id),
        ("Oblgtn", obligation),
        ("MrgnCallRslt/MrgnCallRslt/MrgnCallAmt", result),
        # The schema has no amount below zero.
        ("MrgnDtlsDueToA", [(path, figure) for path, figure in workings if figure >= 0]),
    ]
    return _document("colr.003.001.05", "MrgnCallReq", message)


def margin_report(
    heading: Heading, worked: datetime, intraday: bool, accounts: Sequence[MarginedAccount], whole: bool
) -> bytes:
    """secl.005. It totals requirements if it has the `whole` of them, and never excesses, which do not offset."""
    summary = [("Amt", total(each.requirement for each in accounts)), ("CdtDbtInd", "DBIT")]
    parameters = [
        ("RptId", heading.id),
        ("RptDtAndTm/DtTm", _moment(heading.written)),
        ("RptCcy", EUR),
        ("ClctnDtAndTm", _moment(worked)),
        ("Frqcy", "INDA" if intraday else "DAIL"),
    ]
    message: list[Node] = [
        ("RptParams", parameters),
        ("Pgntn", [("PgNb", "1"), ("LastPgInd", "true")]),
        ("ClrMmb", [_identified(heading.member, heading)]),
        ("RptSummry/TtlMrgnAmt", summary if whole else None),
        *(("RptDtls", _margins(account)) for account in accounts),
    ]
    return _document("secl.005.001.02", "MrgnRpt", message)


def _margins(account: MarginedAccount) -> list[Node]:
    excess = account.collateral.total - account.requirement
    calculation = [
        ("TtlMrgnAmt", [("Amt", account.requirement), ("CdtDbtInd", "DBIT")]),
        *(("CollOnDpst", each) for each in _collateral(account.collateral)),
        ("MrgnRslt/XcssAmt" if excess >= 0 else "MrgnRslt/DfcitAmt", abs(excess)),
    ]
    kind = "HOUS" if account.purpose == "house" else "CLIE"
    return [
        ("MrgnAcct", [("Id", str(account.id)), ("Tp", kind), ("Nm", _within(70, account.code))]),
        ("CollsdMrgnAcctInd", "true"),
        ("MrgnClctn", calculation),
    ]


def contribution_report(heading: Heading, daily: bool, accounts: Sequence[MarginedAccount]) -> bytes:
    """secl.006."""
    parameters = [
        ("RptId", heading.id),
        ("RptDtAndTm/DtTm", _moment(heading.written)),
        ("Frqcy", "DAIL" if daily else "ONDE"),
        ("RptCcy", EUR),
    ]
    message: list[Node] = [
        ("RptParams", parameters),
        ("ClrMmb", [_identified(heading.member, heading)]),
        *(("RptDtls", _contribution(account)) for account in accounts),
    ]
    return _document("secl.006.001.02", "DfltFndCntrbtnRpt", message)


def _contribution(account: MarginedAccount) -> list[Node]:
    excess = account.collateral.total - account.requirement
    identity = [("Id", str(account.id)), ("SchmeNm/Prtry", account.code.split("/")[1])]
    nothing = [("PstHrcutVal", Decimal(0)), ("MktVal", Decimal(0)), ("CollTp", "CASH")]
    return [
        ("DfltFndClctn", [("DfltFndAcct/Othr", identity), ("TtlDfltFndAmt", account.requirement)]),
        *(("CollDesc", each) for each in list(_collateral(account.collateral)) or [nothing]),
        ("NetXcssOrDfcit", [("Amt", abs(excess)), ("CdtDbtInd", "CRDT" if excess >= 0 else "DBIT")]),
    ]


def _collateral(valuation: Valuation) -> Iterator[list[Node]]:
    """Each holding that gives cover."""
    for line in valuation.lines:
        if line.quote and line.cover > 0:
            worth = Fraction(line.quantity) * Fraction(line.quote.cover) / (1 - Fraction(line.quote.haircut_pct) / 100)
            kind = "CASH" if len(line.asset) == len(EUR) else "SECU"
            yield [("PstHrcutVal", line.cover), ("MktVal", rounded(worth)), ("CollTp", kind)]


def _identified(code: str, heading: Heading) -> Node:
    return "PrtryId", [("Id", _within(35, code)), ("Issr", heading.bic or heading.house[:35])]


def _within(longest: int, code: str) -> str:
    """A code that is too long ends in a digest of the whole, so that two are never cut to the same."""
    return code if len(code) <= longest else f"{code[: longest - 9]}~{hashlib.sha256(code.encode()).hexdigest()[:8]}"


def _moment(moment: datetime) -> str:
    return moment.astimezone(PARIS).isoformat(timespec="seconds")


def _document(version: str, root: str, nodes: Iterable[Node]) -> bytes:
    namespace = f"urn:iso:std:iso:20022:tech:xsd:{version}"
    document = etree.Element(f"{{{namespace}}}Document", nsmap={None: namespace})
    _append(document, namespace, [(root, list(nodes))])
    return etree.tostring(document, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _append(parent: Any, namespace: str, nodes: Iterable[Node]) -> None:
    for path, content in nodes:
        if content is None:
            continue
        element = parent
        for tag in path.split("/"):
            element = etree.SubElement(element, f"{{{namespace}}}{tag}")
        if isinstance(content, list):
            _append(element, namespace, content)
        elif isinstance(content, Decimal):
            element.text = f"{rounded(content):f}"
            element.set("Ccy", EUR)
        else:
            element.text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", content)
