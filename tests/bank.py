"""Small bank files, written for the tests."""

from clearing.operations.loading.loads import load_files
from clearing.reading.files.sources import Source
from tests.house import SHELL


def _money(amount, currency="EUR"):
    return f'<Amt Ccy="{currency}">{abs(amount)}</Amt><CdtDbtInd>{"DBIT" if amount < 0 else "CRDT"}</CdtDbtInd>'


def detail(amount, text, reference=""):
    refs = f"<Refs><AcctSvcrRef>{reference}</AcctSvcrRef></Refs>" if reference else ""
    own = f'<AmtDtls><TxAmt><Amt Ccy="EUR">{abs(amount)}</Amt></TxAmt></AmtDtls>'
    return f"<TxDtls>{refs}{own}<RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls>"


def entry(
    amount, text=None, *, details=(), reference="", reversal=False, status="BOOK", currency="EUR", day="2026-03-31"
):
    parts = "".join(details) if text is None else detail(amount, text)
    return amount if status == "BOOK" else 0, (
        f"<Ntry>{_money(amount, currency)}<RvslInd>{str(reversal).lower()}</RvslInd><Sts>{status}</Sts>"
        f"<BookgDt><Dt>{day}</Dt></BookgDt>{f'<AcctSvcrRef>{reference}</AcctSvcrRef>' if reference else ''}"
        f"<NtryDtls>{parts}</NtryDtls></Ntry>"
    )


def camt(entries, kind="054", version="02", name="ONE", off_by=0):
    body, outer, inner = "".join(xml for _, xml in entries), "BkToCstmrDbtCdtNtfctn", "Ntfctn"
    if kind == "053":
        outer, inner, closing = "BkToCstmrStmt", "Stmt", 50 + sum(amount for amount, _ in entries) + off_by
        balances = [("OPBD", 50), ("CLBD", closing)]
        body = (
            "".join(f"<Bal><Tp><CdOrPrtry><Cd>{c}</Cd></CdOrPrtry></Tp>{_money(a)}</Bal>" for c, a in balances) + body
        )
    if version == "08":
        body = body.replace("<Sts>", "<Sts><Cd>").replace("</Sts>", "</Cd></Sts>")
    return (
        f'<?xml version="1.0"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.{version}">'
        f"<{outer}><{inner}><Id>{name}</Id><Acct><Id><IBAN>FR00TEST</IBAN></Id></Acct>\n{body}"
        f"</{inner}></{outer}></Document>"
    ).encode()


def load(*entries, **options):
    return load_files(SHELL, [Source("bank.xml", camt(entries, **options))]).loads[0]
