"""What collateral is worth as cover: in euro, after haircuts."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from clearing.errors import Invalid
from clearing.rules import values
from clearing.rules.currencies import major_of
from clearing.rules.money import EUR, ZERO, plain, rounded
from clearing.rules.parameter_tables import Cell, TableShape, percent
from clearing.rules.parameters import Parameter, Section
from clearing.rules.securities import UNINDEXED, Security

Dated = tuple[date, Decimal]


@dataclass(frozen=True)
class CollateralParameters:
    cash_haircut_pct: Mapping[str, Decimal]
    security_haircut_pct: Mapping[str, Decimal]
    price_age_days: int

    def haircut_of(self, security: Security) -> Decimal | None:
        """By its ISIN, or else its class. None if it is not eligible."""
        return self.security_haircut_pct.get(security.isin, self.security_haircut_pct.get(security.risk_class))

    def __post_init__(self) -> None:
        if self.cash_haircut_pct.get(EUR) != 0:
            raise Invalid("Calls are paid in euro, so the cash haircuts must give EUR a haircut of 0.")


COLLATERAL = Section(
    "collateral",
    "Collateral",
    (
        Parameter(
            "cash_haircut_pct",
            "Eligible cash",
            TableShape((Cell("Currency", values.currency),), (percent("Haircut"),)),
            "It must include EUR, at 0.",
            default={EUR: "0"},
        ),
        Parameter(
            "security_haircut_pct",
            "Eligible securities",
            TableShape((Cell("Class or ISIN", values.code),), (percent("Haircut"),)),
            "An ISIN comes before its class.",
            default={},
        ),
        Parameter(
            "price_age_days",
            "Oldest usable price (Clearing Days)",
            values.whole_number(0, 20),
            "An older price or exchange rate is stale, and gives no cover.",
            default="0",
        ),
    ),
    CollateralParameters,
)


@dataclass(frozen=True)
class Quote:
    """What one unit of an eligible asset gives as cover. It is all text, so that a run can store it exactly."""

    haircut_pct: str
    cover: str  # A fraction, such as "19/22".
    source: str = ""
    missing: str = ""  # Why it gives nothing.


Quotes = Mapping[str, Quote]
EURO_ONLY: Quotes = {EUR: Quote("0", "1")}


def quote_assets(
    parameters: CollateralParameters,
    securities: Iterable[Security],
    prices: Mapping[str, Dated],
    rates: Mapping[str, Dated],
    day: date,
    oldest: date,
    index_ratios: Mapping[str, Decimal | None] | None = None,
) -> dict[str, Quote]:
    """A quote for each eligible asset, from each one's latest price and rate up to `day`.

    `index_ratios` has the bonds that have had one, with that of their latest price.
    """

    def quote(haircut: Decimal, unit: str, security: Security | None = None) -> Quote:
        currency, per_major = major_of(unit)
        if unit in rates and rates[unit][0] >= oldest:  # A minor unit's own rate, which an earlier release stored.
            currency, per_major = unit, 1
        ratio = (index_ratios or {}).get(security.isin, UNINDEXED) if security else UNINDEXED
        if ratio is None:
            return Quote(plain(haircut), "0", missing="its price has no index ratio, though an earlier one had")
        wanted = [("price", prices.get(security.isin))] if security else []
        wanted += [(f"{currency} rate", rates.get(currency))] if currency != EUR else []
        worth, sources = Fraction(1, per_major), []
        for what, found in wanted:
            if found is None or found[0] < oldest:
                why = f"its {what} of {found[0]} is stale" if found else f"it has no {what}"
                return Quote(plain(haircut), "0", missing=why)
            on, figure = found
            worth *= security.unit_value(figure, day, ratio) if security and what == "price" else 1 / Fraction(figure)
            sources.append(f"{what} {plain(figure)} of {on}")
        if security and (accrued := security.accrued(day)):
            sources.append(f"accrued {rounded(accrued * 10_000).scaleb(-4)}")
        if ratio != UNINDEXED:
            sources.append(f"index ratio {plain(ratio)}")
        return Quote(plain(haircut), str(worth * (1 - Fraction(haircut) / 100)), ", ".join(sources))

    quotes = {currency: quote(haircut, currency) for currency, haircut in parameters.cash_haircut_pct.items()}
    for security in securities:
        haircut = parameters.haircut_of(security)
        if haircut is not None and (security.maturity is None or security.maturity > day):
            quotes[security.isin] = quote(haircut, security.currency, security)
    return quotes


def quotes_as_json(quotes: Quotes) -> dict[str, dict[str, str]]:
    return {asset: asdict(quote) for asset, quote in quotes.items()}


def quotes_from_json(stored: Mapping[str, Mapping[str, str]]) -> Quotes:
    return {asset: Quote(**quote) for asset, quote in stored.items()}


@dataclass(frozen=True)
class Line:
    asset: str
    quantity: Decimal
    quote: Quote | None  # None if the asset is not eligible.
    cover: Decimal


@dataclass(frozen=True)
class Valuation:
    lines: tuple[Line, ...] = ()
    total: Decimal = ZERO

    @property
    def flags(self) -> tuple[str, ...]:
        """The holdings that give no cover only for want of data."""
        return tuple(
            f"{line.asset} gives no cover: {line.quote.missing}"
            for line in self.lines
            if line.quote and line.quote.missing
        )


def value(holdings: Mapping[str, Decimal], quotes: Quotes) -> Valuation:
    """1,100 dollars at 1.1 with a haircut of 5% give 950. Each holding is rounded once, so the lines add up."""
    lines = []
    for asset, quantity in sorted(holdings.items()):
        if quantity:
            quote = quotes.get(asset)
            lines.append(
                Line(asset, quantity, quote, rounded(Fraction(quantity) * Fraction(quote.cover if quote else 0)))
            )
    return Valuation(tuple(lines), sum((line.cover for line in lines), ZERO))
