"""The parameters of the margin methods: `[fixed_income]`, `[liquidation]` and `[triparty]`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from clearing.errors import Invalid
from clearing.rules import values
from clearing.rules.parameter_tables import Cell, TableShape, bands, percent
from clearing.rules.parameters import Parameter, Section

Bands = Sequence[Sequence[Decimal]]
MATURITY_BUCKETS = (0, 1, 3, 5, 7, 10)
_percent = values.percentage(100)


@dataclass(frozen=True)
class FixedIncomeParameters:
    holding_days: int
    confidence_pct: Decimal
    lookback_days: int
    ewma_lambda: Decimal
    ewma_seed_days: int
    decorrelation_pct: Decimal
    concentration_pct: Bands
    liquidity_pct: Bands
    repo_shock_pct: Bands


@dataclass(frozen=True)
class LiquidationParameters:
    classes: Mapping[str, Mapping[str, Decimal]]
    credits: Sequence[Sequence[Any]]

    def __post_init__(self) -> None:
        for first, second, _ in self.credits:
            if first == second or not {first, second} <= self.classes.keys():
                raise Invalid(
                    f"A credit is between two different classes of the table, which {first} and {second} are not."
                )


@dataclass(frozen=True)
class TripartyParameters:
    liquidation_days: int
    minimum_deposit: Decimal
    next_day_pct: Decimal
    overnight_shock_pct: Decimal
    repo_shock_pct: Decimal
    pledge_cost_pct: Decimal
    wrong_way_pct: Decimal
    concentration_pct: Bands
    sovereign_pct: Mapping[str, Decimal]
    specific_pct: Mapping[str, Decimal]
    baskets: Mapping[str, Mapping[str, Decimal]]
    class_pct: Mapping[str, Mapping[str, Sequence[Decimal]]]


def _decay(text: str) -> Decimal:
    if not 0 < (value := values.number(text)) < 1:
        raise ValueError("a number between 0 and 1")
    return value


FIXED_INCOME = Section(
    "fixed_income",
    "Fixed income method",
    (
        Parameter("holding_days", "Holding period (days)", values.whole_number(1, 60)),
        Parameter("confidence_pct", "Confidence (%)", _percent),
        Parameter("lookback_days", "Historical scenarios", values.whole_number(250, 10_000)),
        Parameter("ewma_lambda", "EWMA decay", _decay),
        Parameter("ewma_seed_days", "Days that seed the variance", values.whole_number(1, 1000)),
        Parameter("decorrelation_pct", "Decorrelation (%)", _percent),
        Parameter("concentration_pct", "Idiosyncratic add-on", bands("% of the issue held")),
        Parameter("liquidity_pct", "Liquidity add-on", bands("years to maturity")),
        Parameter("repo_shock_pct", "Repo rate shock", bands("net cash (EUR)")),
    ),
    FixedIncomeParameters,
)
LIQUIDATION = Section(
    "liquidation",
    "Liquidation Risk method",
    (
        Parameter(
            "classes",
            "Classes",
            TableShape(
                (Cell("Class", values.code),),
                (percent("Specific", "specific_pct"), percent("General", "general_pct"), percent("Intra", "intra_pct")),
            ),
        ),
        Parameter(
            "credits",
            "Credits between classes",
            TableShape((), (Cell("Class", values.code), Cell("Against", values.code), percent("Credit"))),
            "They are taken in this order.",
            default=[],
        ),
    ),
    LiquidationParameters,
)
TRIPARTY = Section(
    "triparty",
    "Triparty repo method",
    (
        Parameter("liquidation_days", "Liquidation period (days)", values.whole_number(1, 60)),
        Parameter("minimum_deposit", "Minimum deposit (EUR)", values.money, is_amount=True),
        Parameter("next_day_pct", "S/S-1 rate (%)", _percent),
        Parameter("overnight_shock_pct", "Overnight rate shock (%)", _percent),
        Parameter("repo_shock_pct", "Repo rate shock (%)", _percent),
        Parameter("pledge_cost_pct", "Pledge cost (%)", _percent),
        Parameter("wrong_way_pct", "Wrong-way rate (%)", _percent),
        Parameter("concentration_pct", "Concentration", bands("exposure (EUR)")),
        Parameter(
            "sovereign_pct",
            "Sovereign risk",
            TableShape((Cell("Country", values.country),), (percent("Rate"),)),
            default={},
        ),
        Parameter(
            "specific_pct", "Specific risk", TableShape((Cell("ISIN", values.isin),), (percent("Rate"),)), default={}
        ),
        Parameter("baskets", "Baskets", TableShape((Cell("Basket", values.code),), (percent("Fails", "fails_pct"),))),
        Parameter(
            "class_pct",
            "Risk classes",
            TableShape(
                (Cell("Asset type", values.code), Cell("Rating", values.code)),
                tuple(percent(f"From {years}y") for years in MATURITY_BUCKETS),
            ),
        ),
    ),
    TripartyParameters,
)
METHOD_SECTIONS: tuple[Section[Any], ...] = (FIXED_INCOME, LIQUIDATION, TRIPARTY)
