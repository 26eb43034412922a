"""The `[margin]` parameters of a notice."""

from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from typing import Any

from clearing.errors import Invalid
from clearing.rules import values
from clearing.rules.calls import leaves_time_to_pay
from clearing.rules.parameters import Parameter, Section

ANY, REQUIREMENTS, COMPONENTS, POSITIONS = SOURCES = ("any", "requirements", "components", "positions")


@dataclass(frozen=True)
class MarginParameters:
    source: str
    end_of_day_time: time
    call_time: time
    payment_time: time
    intraday_times: tuple[time, ...]
    intraday_threshold: Decimal
    intraday_payment_minutes: int


def _assemble(intraday_times: Any, **others: Any) -> MarginParameters:
    parameters = MarginParameters(intraday_times=() if intraday_times == values.NONE else intraday_times, **others)
    if not leaves_time_to_pay(parameters.call_time, parameters.payment_time):
        raise Invalid("The payment deadline must be at least an hour after the call time.")
    if any(each >= parameters.end_of_day_time for each in parameters.intraday_times):
        raise Invalid("Intraday sessions must be before the end-of-day run.")
    return parameters


MARGIN = Section(
    "margin",
    "Margin calls",
    (
        Parameter(
            "source",
            "Figures come from",
            values.one_of(*SOURCES),
            "With any, an account takes the first that it has of the three.",
            SOURCES,
            default=ANY,
        ),
        Parameter("end_of_day_time", "End-of-day run from (Paris)", values.clock_time, default="19:00"),
        Parameter("call_time", "Morning call time (Paris)", values.clock_time, default="08:00"),
        Parameter("payment_time", "Morning call deadline (Paris)", values.clock_time, default="09:00"),
        Parameter(
            "intraday_times",
            "Intraday sessions (Paris)",
            values.or_none(values.list_of(values.clock_time)),
            'Such as 11:00, 15:30; or "none".',
            default=values.NONE,
        ),
        Parameter(
            "intraday_threshold",
            "Intraday threshold (EUR)",
            values.money,
            "For house accounts. A client's has none.",
            default="0",
            is_amount=True,
        ),
        Parameter(
            "intraday_payment_minutes", "Minutes to pay an intraday call", values.whole_number(5, 600), default="60"
        ),
    ),
    _assemble,
)
