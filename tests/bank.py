"""Small bank files, written for the tests."""

from decimal import Decimal

from clearing import clock
from clearing.models import BankPayment
from clearing.operations.banking import accounts, matching
from clearing.operations.loading.loads import load_files
from clearing.operations.settling import collateral, ledger
from clearing.reading.files.sources import Source
from tests.house import ROOT, SHARE, SHELL, account, file

FILES = ROOT / "tests" / "clearing" / "feeds" / "bank_files"
ACCOUNT = "FR00TEST"
_ELEMENTS = {
    "052": ("BkToCstmrAcctRpt", "Rpt"),
    "053": ("BkToCstmrStmt", "Stmt"),
    "054": ("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
}


def _money(amount, currency="EUR"):
    return f'<Amt Ccy="{currency}">{abs(amount)}</Amt><CdtDbtInd>{"DBIT" if amount < 0 else "CRDT"}</CdtDbtInd>'


def _tag(name, text):
    return f"<{name}>{text}</{name}>" if text else ""


def detail(amount, text, reference="", uetr="", more=""):
    refs = _tag("Refs", _tag("AcctSvcrRef", reference) + _tag("UETR", uetr))
    own = f'<AmtDtls><TxAmt><Amt Ccy="EUR">{abs(amount)}</Amt></TxAmt></AmtDtls>'
    return f"<TxDtls>{refs}{own}<RmtInf><Ustrd>{text}</Ustrd></RmtInf>{more}</TxDtls>"


def entry(
    amount, text=None, *, details=(), reference="", reversal=False, status="BOOK", currency="EUR", day=None, **own
):
    """It is booked today unless `day` says otherwise. `own` is for its one detail."""
    parts = "".join(details) if text is None else detail(amount, text, **own)
    return amount if status == "BOOK" else 0, (
        f"<Ntry>{_money(amount, currency)}<RvslInd>{str(reversal).lower()}</RvslInd><Sts>{status}</Sts>"
        f"<BookgDt><Dt>{day or clock.today()}</Dt></BookgDt>{_tag('AcctSvcrRef', reference)}"
        f"<NtryDtls>{parts}</NtryDtls></Ntry>"
    )


def balance(code, amount):
    return f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_money(amount)}</Bal>"


def camt(entries, kind="054", version="02", name="ONE", off_by=0, *, account=ACCOUNT, opening=50, page=0, head=""):
    """`head` is XML to put before the entries. A statement gets balances unless it has some there."""
    body, (outer, inner) = head + "".join(xml for _, xml in entries), _ELEMENTS[kind]
    if kind == "053" and "<Bal>" not in head:
        closing = opening + sum(amount for amount, _ in entries) + off_by
        body = balance("OPBD", opening) + balance("CLBD", closing) + body
    if version >= "07":
        body = body.replace("<Sts>", "<Sts><Cd>").replace("</Sts>", "</Cd></Sts>")
    header = _tag("GrpHdr", _tag("MsgPgntn", _tag("PgNb", page)))
    return (
        f'<?xml version="1.0"?>\n<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.{version}">'
        f"<{outer}>{header}<{inner}><Id>{name}</Id><Acct><Id><IBAN>{account}</IBAN></Id></Acct>\n{body}"
        f"</{inner}></{outer}></Document>"
    ).encode()


def load(*entries, actor=SHELL, **options):
    return load_files(actor, [Source("bank.xml", camt(entries, **options))]).loads[0]


def furnish(staff, text):
    """Custody, an own account with a change that waits, a linked payment, and a dismissal that waits."""
    load_files(SHELL, [file(f"date,isin,quantity\n2023-07-06,{SHARE},0")])
    listed = accounts.propose_bank_account(staff.operator, None, {"identifier": ACCOUNT, "name": text})
    accounts.approve_bank_accounts(staff.approver, [listed.pk])
    accounts.propose_bank_account(staff.operator, listed.pk, {"other_names": ["TEST"]}, text)
    deposit = collateral.deposit(staff.operator, account("A/cds/house").pk, "EUR", Decimal(1))
    ledger.approve_entries(staff.approver, [deposit.pk])
    load(entry(1, deposit.reference), entry(-1, "fee", reversal=True, currency="CHF"), name="FEE")
    matching.dismiss_payment(staff.operator, BankPayment.objects.latest("pk").pk, text)
