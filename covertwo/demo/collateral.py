"""The fictional house's margin figures, collateral and bank files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

from stdnum import isin

from clearing.feeds.sources import Source
from covertwo.demo import house
from covertwo.demo.house import Book, csv_file

MARGINED = ("fixed-income", "cds")
SESSION = "11:00"
PARAMETERS = {
    "margin": {"intraday_times": SESSION, "intraday_threshold": "1000000"},
    "collateral": {"cash_haircut_pct": "EUR = 0, USD = 5", "security_haircut_pct": "SHORT = 1.5, LONG = 6"},
}
_BONDS = {
    f"{stem}{isin.calc_check_digit(stem)}": terms
    for stem, terms in {"FRDEMO00001": (2.5, 3, "SHORT"), "DEDEMO00002": (3.0, 12, "LONG")}.items()
}


def securities_file(today: date) -> Source:
    rows = [
        (code, "fixed", code[:2], "yes", coupon, 1, date(today.year + years, 5, 25), name)
        for code, (coupon, years, name) in _BONDS.items()
    ]
    return csv_file("securities.csv", "isin,type,country,government,coupon_pct,frequency,maturity,class", rows)


def closing_files(days: Sequence[date]) -> list[Source]:
    prices = [(day, code, f"{house.chance(day, code).uniform(98.8, 99.2):.2f}") for day in days for code in _BONDS]
    return [csv_file(f"prices_{days[-1]}.csv", "date,isin,price", prices), *_figure_files(days, "")]


def snapshot_files(day: date) -> list[Source]:
    return _figure_files([day], SESSION)


def _figure_files(days: Sequence[date], at: str) -> list[Source]:
    """CDS comes as ready-made requirements, and fixed income as components."""
    requirements, components = [], []
    for day in days:
        for book, margin in house.margins_on(day):
            # The second and third largest CDS books jump during the morning.
            margin *= 1.3 if at and book in [each for each in house.books() if each.service == "cds"][2:5:2] else 1
            if book.service == "cds":
                requirements.append((day, at, book.account, f"{margin:.2f}", f"{margin:.2f}", book.currency))
            elif book.service == "fixed-income":
                for configuration, scale in (
                    ("current", 1),
                    ("next", house.chance(day, book.account).uniform(0.9, 1.02)),
                ):
                    parts = [f"{margin * scale * part:.2f}" for part in (0.02, 0.7, 0.1, 0.72, 0.13, 0.05, 0.04, 0.06)]
                    components.append((day, at, book.account, configuration, "IT", *parts))
    name = f"{days[-1]}{at and '_intraday'}.csv"
    header = "date,time,account,configuration,book,mtm,u_es,u_deco,s_es,s_deco,idio,repo,liq"
    return [
        csv_file(f"cds_requirements_{name}", "date,time,account,total_margin,initial_margin,currency", requirements),
        csv_file(f"margin_components_{name}", header, components),
    ]


def opening_file(day: date) -> Source:
    """Most accounts hold a little more than they need, some of it in bonds or dollars; every fifth holds less."""
    needs: dict[str, float] = defaultdict(float)
    for book, margin in house.margins_on(day):
        if book.service in MARGINED:
            needs[_collateral_account(book)] += margin / (house.dollar_on(day) if book.currency == "USD" else 1)
    rows = []
    for number, (account, needed) in enumerate(needs.items()):
        held = needed * (0.96 if number % 5 == 1 else 1.07)
        other = [*_BONDS, "USD"][number] if number < 3 else list(_BONDS)[number % 2] if number % 6 == 0 else None
        rows.append((day, account, "EUR", f"{round(held * (0.6 if other else 1), -3):.2f}"))
        if other:
            rows.append((day, account, other, f"{round(held * (0.48 if other == 'USD' else 0.42), -3):.2f}"))
    return csv_file("opening_collateral.csv", "date,collateral_account,asset,quantity", rows)


def _collateral_account(book: Book) -> str:
    return f"{book.member}/{book.service}/{book.kind}" + (f"/{book.account}" if book.kind == "client" else "")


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
        f"<Acct><Id><Othr><Id>FICTIONAL-1</Id></Othr></Id></Acct>{''.join(entries)}</Ntfctn>"
        "</BkToCstmrDbtCdtNtfctn></Document>"
    )
    return Source(f"{name}.xml", document.encode())
