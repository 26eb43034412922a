"""A fictional clearing house, as the files that a real one would load. The same day always gives the same figures."""

import csv
import io
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

from clearing.reading.files.sources import Source

SEED = "cover-two"
MILLION = 1_000_000


@dataclass(frozen=True)
class Shape:
    letters: str
    members: int
    initial_margin: int
    fund: int
    scenarios: tuple[str, ...]


_RATES = ("RATES-UP", "RATES-DOWN", "CURVE-STEEP", "CURVE-FLAT", "SOV-2011", "LEHMAN-2008")
_EQUITY = ("EQ-CRASH", "EQ-RALLY", "VOL-SPIKE", "LEHMAN-2008", "COVID-2020", "BREXIT-2016")
_CREDIT = ("SPREADS-WIDE", "SPREADS-TIGHT", "JUMP-TO-DEFAULT", "LEHMAN-2008", "SOV-2011", "COVID-2020")

# Members, margins and funds are near those in LCH SA's public disclosure for 30 June 2018.
SHAPES = {
    "fixed-income": Shape("FI", 60, 18_284 * MILLION, 1_263 * MILLION, _RATES),
    "cash-derivatives": Shape("CD", 67, 5_081 * MILLION, 2_101 * MILLION, _EQUITY),
    "cds": Shape("CDS", 15, 2_304 * MILLION, 1_411 * MILLION, _CREDIT),
    "triparty": Shape("TP", 11, 372 * MILLION, 162 * MILLION, _RATES),
}

_BIRDS = "Avocet Bittern Curlew Dunlin Egret Fulmar Godwit Hoopoe Ibis Jackdaw Kestrel Lapwing Merlin Nuthatch Oriole Petrel Quail Redshank Siskin Teal"  # noqa: E501
_TRADES = ("Bank", "Securities", "Markets", "Clearing")
_COUNTRIES = ("FR", "FR", "DE", "IT", "ES", "NL", "BE", "PT", "IE")
MEMBERS = {
    f"M{number:02d}": f"{bird} {trade} (fictional)"
    for number, (trade, bird) in enumerate(((trade, bird) for trade in _TRADES for bird in _BIRDS.split()), 1)
}


@dataclass(frozen=True)
class Book:
    """One margin account, with its usual margin and how hard each scenario hits it."""

    account: str
    member: str
    service: str
    kind: str
    market: str
    currency: str
    margin: float
    exposures: dict[str, float]


def chance(*parts: object) -> random.Random:
    return random.Random(" ".join(map(str, (SEED, *parts))))


@cache
def books() -> list[Book]:
    return [book for service in SHAPES for book in _books_of(service)]


def _books_of(service: str) -> list[Book]:
    shape, draw = SHAPES[service], chance(service)
    # The large members are in most services, and the small ones in few.
    members = sorted(MEMBERS, key=lambda code: int(code[1:]) + draw.uniform(0, 30))[: shape.members]
    drafts = []
    for rank, member in enumerate(members):
        markets = ("cash", "derivatives") if service == "cash-derivatives" else ("",)
        kinds = ("house", "client") if rank < shape.members // 4 else ("house",)
        for market in markets[: 2 if rank < shape.members // 2 else 1]:
            for kind in kinds:
                weight = math.exp(-6.5 * rank / shape.members) * draw.uniform(0.5, 1.5)
                drafts.append((member, kind, market, weight * (1 if kind == "house" else 0.35)))
    scale = shape.initial_margin / sum(weight for *_, weight in drafts)
    by_member = [sum(weight for owner, *_, weight in drafts if owner == member) for member in members]
    # Losses over margin are scaled so that the two largest members come to about the fund.
    severity = 1.25 * shape.fund / (sum(sorted(by_member)[-2:]) * scale)
    return [
        Book(
            account=f"{member}-{shape.letters}-{kind[0].upper()}{market[:1].upper()}",
            member=member,
            service=service,
            kind=kind,
            market=market,
            currency="USD" if service == "cds" and kind == "client" else "EUR",
            margin=weight * scale,
            exposures={name: 1 + severity * draw.uniform(-0.6, 1) for name in shape.scenarios},
        )
        for member, kind, market, weight in drafts
    ]


def reference_files() -> list[Source]:
    members = []
    for code, name in MEMBERS.items():
        group = name.split()[0].upper() if name.split()[0] in _BIRDS.split()[:4] else ""
        members.append(
            (
                code,
                name,
                group,
                chance(code).choice(_COUNTRIES),
                f"treasury@{code.lower()}.example",
                f"+33 1 99 00 00 {code[1:]}",
            )
        )
    accounts = [(each.account, each.member, each.service, each.kind, each.market, "2020-01-02") for each in books()]
    return [
        csv_file("members.csv", "member,name,group,country,email,phone", members),
        csv_file("accounts.csv", "account,member,service,kind,market,opened", accounts),
    ]


def dollar_on(day: date) -> float:
    return round(1.12 + 0.03 * math.sin(day.toordinal() / 40) + chance(day, "USD").uniform(-0.004, 0.004), 4)


def margins_on(day: date) -> Iterator[tuple[Book, float]]:
    """Each book's initial margin, in its own currency."""
    draw, tick, dollar = chance(day), day.toordinal(), dollar_on(day)
    for number, book in enumerate(books()):
        drift = 1 + 0.10 * math.sin(tick / 55 + number) + 0.04 * math.sin(tick / 23) + draw.uniform(-0.02, 0.02)
        yield book, book.margin * drift * (dollar if book.currency == "USD" else 1)


def daily_files(days: Sequence[date], margined_from: date) -> list[Source]:
    """An outside risk engine's figures. From `margined_from`, it gives only the stress losses of CDS."""
    rates, margins, losses, ics = [], [], [], []
    for day in days:
        draw = chance(day, "losses")
        rates.append((day, "USD", f"{dollar_on(day):.4f}"))
        for book, margin in margins_on(day):
            if day < margined_from:
                margins.append((day, book.account, f"{margin:.2f}", book.currency))
            for scenario, exposure in book.exposures.items() if day < margined_from or book.service == "cds" else ():
                loss = margin * (1 + (exposure - 1) * draw.uniform(0.85, 1.1))
                losses.append((day, book.account, scenario, f"{loss:.2f}", book.currency))
            if book.market == "cash" and book.kind == "client":
                ics.append((day, book.member, book.service, f"{margin * 0.05:.2f}"))
    span = f"{days[0]}_{days[-1]}"
    return [
        csv_file(f"fx_rates_{span}.csv", "date,currency,units_per_eur", rates),
        csv_file(f"initial_margins_{span}.csv", "date,account,initial_margin,currency", margins),
        csv_file(f"stress_losses_{span}.csv", "date,account,scenario,loss,currency", losses),
        csv_file(f"ics_margins_{span}.csv", "date,member,service,ics_margin", ics),
    ]


def csv_file(name: str, header: str, rows: Iterable[Sequence[object]]) -> Source:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return Source(name, text.getvalue().encode())
