"""The fictional house's CDS requirements, opening collateral and bank files."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

from clearing.reading.files.sources import Source
from covertwo.demo import house, market
from covertwo.demo.house import csv_file

BANK_ACCOUNT = "FICTIONAL-1"


def cds_requirements(day: date, at: str = "") -> Source:
    """At the close; or with a time, in a snapshot in which two of the large books have jumped."""
    margins = [(book, margin) for book, margin in house.margins_on(day) if book.service == "cds"]
    rows = []
    for rank, (book, margin) in enumerate(margins):
        amount = f"{margin * (1.3 if at and rank in (2, 4) else 1):.2f}"
        rows.append((day, at, book.account, amount, amount, book.currency))
    header = "date,time,account,total_margin,initial_margin,currency"
    return csv_file(f"cds_requirements_{day}{at and '_intraday'}.csv", header, rows)


def opening_file(day: date, needs: Mapping[str, str]) -> Source:
    """Most accounts hold a little more than they need, some of it in bonds or dollars; every ninth holds less."""
    rows = []
    for number, (account, needed) in enumerate(sorted(needs.items())):
        held = float(needed) * (0.96 if number % 9 == 1 else 1.12)
        other = None if number % 11 else "USD" if number % 22 else market.BONDS[number % len(market.BONDS)].isin
        rows.append((day, account, "EUR", f"{round(held * (0.6 if other else 1), -3):.2f}"))
        if other:
            rows.append((day, account, other, f"{round(held * (0.48 if other == 'USD' else 0.42), -3):.2f}"))
    return csv_file("opening_collateral.csv", "date,collateral_account,asset,quantity", rows)


def notification(name: str, day: date, payments: Iterable[tuple[Decimal, str, str]]) -> Source:
    """A camt.054 of payments, each an amount, the other party's name and its remittance text."""
    entries = []
    for number, (amount, party, remittance) in enumerate(payments, 1):
        direction, role = ("CRDT", "Dbtr") if amount > 0 else ("DBIT", "Cdtr")
        entries.append(
            f'<Ntry><Amt Ccy="EUR">{abs(amount)}</Amt><CdtDbtInd>{direction}</CdtDbtInd><Sts>BOOK</Sts>'
            f"<BookgDt><Dt>{day}</Dt></BookgDt><AcctSvcrRef>{name}-{number}</AcctSvcrRef><BkTxCd/>"
            f"<NtryDtls><TxDtls><RltdPties><{role}><Nm>{escape(party)}</Nm></{role}></RltdPties>"
            f"<RmtInf><Ustrd>{escape(remittance)}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>"
        )
    created = f"<CreDtTm>{day}T12:00:00</CreDtTm>"
    document = (
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.02"><BkToCstmrDbtCdtNtfctn>'
        f"<GrpHdr><MsgId>{name}</MsgId>{created}</GrpHdr><Ntfctn><Id>{name}</Id>{created}"
        f"<Acct><Id><Othr><Id>{BANK_ACCOUNT}</Id></Othr></Id></Acct>{''.join(entries)}</Ntfctn>"
        "</BkToCstmrDbtCdtNtfctn></Document>"
    )
    return Source(f"{name}.xml", document.encode())
