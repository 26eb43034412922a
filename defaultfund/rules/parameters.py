"""The `[fund]` parameters of a notice."""

from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from typing import Literal

from clearing.errors import Invalid
from clearing.rules import values
from clearing.rules.calls import leaves_time_to_pay
from clearing.rules.money import EUR, shown
from clearing.rules.parameters import Parameter, Section


@dataclass(frozen=True)
class FundParameters:
    floor: Decimal
    cap: Decimal | Literal["none"]
    minimum_contribution: Decimal
    lookback_days: int
    buffer_pct: Decimal
    cover_unit: str
    im_average: str
    house_offsets_clients: bool
    pre_advice_days: tuple[int, ...]
    call_day: int
    eligible_currencies: tuple[str, ...]
    run_time: time
    call_time: time
    payment_time: time
    additional_margin_threshold_pct: Decimal | Literal["none"]
    additional_contribution_cap_pct: Decimal

    def __post_init__(self) -> None:
        if self.cap != "none" and self.cap < self.floor:
            raise Invalid(f"The cap, {shown(self.cap)}, is below the floor, {shown(self.floor)}.")
        if max(self.pre_advice_days) >= self.call_day:
            raise Invalid(f"Pre-advice on day {max(self.pre_advice_days)} is not before the call, on {self.call_day}.")
        if not leaves_time_to_pay(self.call_time, self.payment_time):
            raise Invalid("The payment deadline must be at least an hour after the call time.")
        if EUR not in self.eligible_currencies:
            raise Invalid("Contributions are called in euro, so EUR must be an eligible currency.")


def _choice(name: str, label: str, help_text: str, *choices: str) -> Parameter:
    return Parameter(name, label, values.one_of(*choices), help_text, choices)


_day_of_month = values.whole_number(1, 15)

FUND = Section(
    "fund",
    "Default fund",
    (
        Parameter("floor", "Floor (EUR)", values.money, "The least that the size can be.", is_amount=True),
        Parameter(
            "cap",
            "Cap (EUR)",
            values.or_none(values.money),
            'The most that the size can be, or "none".',
            is_amount=True,
        ),
        Parameter("minimum_contribution", "Minimum contribution (EUR)", values.money, is_amount=True),
        Parameter("lookback_days", "Look-back (Clearing Days)", values.whole_number(1, 1000)),
        Parameter("buffer_pct", "Buffer (%)", values.percentage(1000), "Added to the worst day's cover-2."),
        _choice("cover_unit", "Who defaults", "A single member, or a group as one.", "member", "group"),
        _choice(
            "im_average",
            "Average margin over",
            "Every day of the window, or only the days on which the member had margin.",
            "window",
            "active_days",
        ),
        Parameter(
            "house_offsets_clients",
            "House surplus offsets client losses",
            values.yes_no,
            "Within one market.",
            ("yes", "no"),
        ),
        Parameter(
            "pre_advice_days",
            "Pre-advice days",
            values.list_of(_day_of_month),
            "Clearing Days of the next month, with commas between them.",
        ),
        Parameter("call_day", "Call day", _day_of_month, "A Clearing Day of the next month."),
        Parameter("eligible_currencies", "Eligible currencies", values.list_of(values.currency), "Cash only."),
        Parameter(
            "run_time",
            "Month-end run from (Paris)",
            values.clock_time,
            "On the determination date.",
            default="19:00",
        ),
        Parameter("call_time", "Pre-advice and call time (Paris)", values.clock_time, default="08:00"),
        Parameter("payment_time", "Payment deadline (Paris)", values.clock_time, "On the call day.", default="11:00"),
        Parameter(
            "additional_margin_threshold_pct",
            "Additional margin threshold (%)",
            values.or_none(values.percentage(1000)),
            'Of the size in force; or "none" for no additional margin.',
            default=values.NONE,
            service_defaults={"cash-derivatives": "45"},
        ),
        Parameter(
            "additional_contribution_cap_pct",
            "Additional contribution cap (%)",
            values.percentage(1000),
            "Of a member's contribution, between two determination dates.",
            default="100",
        ),
    ),
    FundParameters,
)
