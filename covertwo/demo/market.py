"""The fictional house's securities and market data. Every figure is illustrative, and a function of its day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from stdnum import isin

from clearing.reading.files.sources import Source
from covertwo.demo.house import chance, csv_file
from margins.methods.stress import black

TENORS = {"3M": 0.25, "2Y": 2, "5Y": 5, "10Y": 10, "30Y": 30}
SPREADS = {"IT": 1.1, "ES": 0.6, "PT": 0.5, "IE": 0.2}
LEVELS = {"INDEX": 5000.0, "MIDCAP": 1500.0, "WHEAT": 220.0}
STRIKES = (0.9, 1.0, 1.1)
_SCAN = [(move, vol) for move in (0, 1 / 3, -1 / 3, 2 / 3, -2 / 3, 1, -1) for vol in (1, -1)] + [(2, 0), (-2, 0)]


@dataclass(frozen=True)
class Listed:
    isin: str
    country: str
    name: str  # Its class.
    years: int = 0  # Zero for a share.

    @property
    def coupon(self) -> float:
        return 2.5 + SPREADS.get(self.country, 0)


def _listed(number: int, country: str, name: str, years: int = 0) -> Listed:
    stem = f"{country}DEMO{number:05d}"
    return Listed(stem + isin.calc_check_digit(stem), country, name, years)


BONDS = [
    _listed(years, country, "SHORT" if years < 6 else "LONG", years)
    for country in (*SPREADS, "FR")
    for years in (3, 5, 10, 15)
]
SHARES = [_listed(100 + number, "FR", "LARGE" if number < 6 else "SMALL") for number in range(10)]


def securities_file(year: int) -> Source:
    rows: list[Sequence[object]] = [(each.isin, "share", "FR", *[""] * 5, each.name, "", "", "") for each in SHARES]
    rows += [
        (
            *(each.isin, "fixed", each.country, "yes", each.coupon, 1, date(year + each.years, 5, 25), 90_000_000_000),
            *(each.name, "government", "A", 1 + each.years // 3),
        )
        for each in BONDS
    ]
    header = (
        "isin,type,country,government,coupon_pct,frequency,maturity,outstanding,class,asset_type,rating,haircut_pct"
    )
    return csv_file("securities.csv", header, rows)


def price_on(day: date, security: Listed) -> float:
    noise = chance(day, security.isin).uniform(-1, 1)
    return round(99 + 0.01 * security.years * noise if security.years else 50 + 0.4 * noise, 2)


def curves_file(days: Sequence[date]) -> Source:
    rows = []
    for day in days:
        for country, spread in SPREADS.items():
            draw = chance(day, country)
            level = 2 + spread + 0.3 * math.sin(day.toordinal() / 60) + draw.gauss(0, 0.05)
            rows.append(
                (day, country, *(f"{level + 0.2 * math.log1p(t) + draw.gauss(0, 0.01):.4f}" for t in TENORS.values()))
            )
    return csv_file(f"curves_{days[-1]}.csv", f"date,curve,{','.join(TENORS)}", rows)


def closing_files(day: date) -> list[Source]:
    prices = [(day, each.isin, f"{price_on(day, each):.2f}") for each in (*BONDS, *SHARES)]
    return [
        csv_file(f"prices_{day}.csv", "date,isin,price", prices),
        csv_file(f"overnight_rate_{day}.csv", "date,overnight_rate_pct", [(day, "1.95")]),
        curves_file([day]),
        _span_file(day),
    ]


def periods_on(day: date) -> tuple[str, str]:
    return f"{day.year + 1}03", f"{day.year + 1}06"


def _span_file(day: date) -> Source:
    families, commodities = [], []
    for number, (name, level) in enumerate(LEVELS.items()):
        price = round(level * (1 + chance(day, name).uniform(-0.004, 0.004)), 2)
        families += _families(name, 2 * number, price, periods_on(day))
        links = "".join(f"<pfLink><exch>DEMO</exch><pfId>{2 * number + n}</pfId><sc>1</sc></pfLink>" for n in (0, 1))
        commodities.append(
            f"<ccDef><cc>{name}</cc><currency>EUR</currency><somMeth>GROSS</somMeth>{links}"
            f"<somTiers><tier><tn>0</tn><rate><r>1</r><val>{level / 50}</val></rate></tier></somTiers>"
            f"{_spread('F', level / 20, (name, 1), (name, 1))}</ccDef>"
        )
    pairs = "".join(
        f"<scanPointDef><point>{point}</point><pairedPoint>{pair}</pairedPoint></scanPointDef>"
        for point, pair in enumerate((2, 1, 4, 3, 6, 5, 8, 7, 10, 9, 12, 11, 14, 13, 15, 16), 1)
    )
    document = (
        f"<spanFile><fileFormat>4.00</fileFormat><pointInTime><date>{day:%Y%m%d}</date><isSetl>1</isSetl>"
        f"<clearingOrg><ec>FICTIONAL</ec><pointDef><r>1</r>{pairs}</pointDef>"
        f"<exchange><exch>DEMO</exch>{''.join(families)}</exchange>{''.join(commodities)}"
        f"<interSpreads>{_spread('W', 0.6, ('INDEX', 1), ('MIDCAP', 3))}</interSpreads>"
        "</clearingOrg></pointInTime></spanFile>"
    )
    return Source(f"risk_{day}.spn", document.encode())


def _spread(method: str, rate: float, *legs: tuple[str, int]) -> str:
    sides = "".join(
        f"<tLeg><cc>{name}</cc><tn>0</tn><rs>{side}</rs><i>{ratio}</i></tLeg>"
        for (name, ratio), side in zip(legs, "AB", strict=True)
    )
    charge = f"<chargeMeth>{method}</chargeMeth><rate><r>1</r><val>{rate}</val></rate>"
    return f"<dSpread><spread>1</spread>{charge}{sides}</dSpread>"


def _families(name: str, number: int, price: float, periods: Sequence[str]) -> list[str]:
    """Futures, and options on them, scanned over 8% of the price and 4 points of volatility."""
    moves, shifts = np.array([(0, 0), *_SCAN]).T
    prices, weights = price * (1 + 0.08 * moves), np.where(abs(moves) > 1, 0.35, 1)

    def risk(worth: np.ndarray, delta: float) -> str:
        losses = "".join(f"<a>{loss:.2f}</a>" for loss in (10 * (worth[0] - worth) * weights)[1:])
        return f"<p>{worth[0]:.2f}</p><ra><r>1</r>{losses}<d>{delta:.4f}</d></ra>"

    futures, series, same = "", "", np.ones_like(prices)
    for index, period in enumerate(periods):
        futures += f"<fut><cId>{index}</cId><pe>{period}</pe>{risk(prices, 1)}</fut>"
        years, options = 0.25 * (index + 1), ""
        for strike, (right, sign) in (
            (LEVELS[name] * each, side) for each in STRIKES for side in (("C", 1), ("P", -1))
        ):
            worth = black.price(sign * same, prices, strike * same, years * same, 0 * same, 0.2 + 0.04 * shifts)
            delta = (worth[3] - worth[5]) / (prices[3] - prices[5])
            options += f"<opt><o>{right}</o><k>{strike:.0f}</k>{risk(worth, delta)}</opt>"
        under = f"<undC><exch>DEMO</exch><pfId>{number}</pfId><cId>{index}</cId></undC>"
        series += f"<series><pe>{period}</pe><t>{years}</t>{under}{options}</series>"
    head = f"<pfCode>{name}</pfCode><currency>EUR</currency><cvf>10</cvf>"
    return [
        f"<futPf><pfId>{number}</pfId>{head}{futures}</futPf>",
        f"<oofPf><pfId>{number + 1}</pfId>{head}<valueMeth>PREM</valueMeth>{series}</oofPf>",
    ]
