"""The demo's own notices and scenarios. Every rate is made up."""

from datetime import date
from typing import Any

from clearing.reading.files.sources import Source
from covertwo.demo.house import csv_file
from defaultfund.rules.published import PUBLISHED

SESSION = "11:00"
_SESSIONS = {"intraday_times": SESSION, "intraday_threshold": "1000000"}
_COLLATERAL = {"cash_haircut_pct": {"EUR": 0, "USD": 5}, "security_haircut_pct": {"SHORT": "1.5", "LONG": 6}}
_CLASSES = {"LARGE": (2, 6, 0), "SMALL": (5, 9, 0), "SHORT": ("0.2", "0.8", "0.1"), "LONG": ("0.4", 2, "0.3")}
_LIQUIDATION = {
    "classes": {
        name: dict(zip(("specific_pct", "general_pct", "intra_pct"), rates, strict=True))
        for name, rates in _CLASSES.items()
    },
    "credits": [["LARGE", "SMALL", 3], ["SHORT", "LONG", "0.5"]],
}

PARAMETERS: dict[str, dict[str, Any]] = {
    "fixed-income": {
        "margin": _SESSIONS | {"source": "positions"},
        "collateral": _COLLATERAL,
        "liquidation": _LIQUIDATION,
        "fixed_income": {
            "holding_days": 5,
            "confidence_pct": "99.2",
            "lookback_days": 250,
            "ewma_lambda": "0.99",
            "ewma_seed_days": 20,
            "decorrelation_pct": 20,
            "concentration_pct": [[0, 0], [5, "0.05"], [20, "0.1"]],
            "liquidity_pct": [[0, "0.01"], [7, "0.03"]],
            "repo_shock_pct": [[0, "0.02"], [1_000_000_000, "0.04"]],
        },
    },
    "cash-derivatives": {"margin": {"source": "positions"}, "collateral": _COLLATERAL, "liquidation": _LIQUIDATION},
    "cds": {
        "fund": {"additional_margin_threshold_pct": 45},
        "margin": _SESSIONS | {"source": "requirements"},
        "collateral": _COLLATERAL,
    },
    "triparty": {
        "fund": {
            **PUBLISHED["fixed-income"].terms.parameters["fund"],
            "floor": "80000000",
            "cap": "700000000",
        },
        "margin": {"source": "positions"},
        "collateral": _COLLATERAL,
        "triparty": {
            "liquidation_days": 5,
            "minimum_deposit": 1_000_000,
            "next_day_pct": 1,
            "overnight_shock_pct": 1,
            "repo_shock_pct": "0.3",
            "pledge_cost_pct": "0.5",
            "wrong_way_pct": 1,
            "concentration_pct": [[0, 0], [500_000_000, "0.1"]],
            "sovereign_pct": {"IT": 1, "PT": "0.5"},
            "baskets": {"GC": {"fails_pct": 4}},
            "class_pct": {"government": {"A": ["0.5", "1.5", "2.5", "3.5", 5, 7]}},
        },
    },
}

_SCENARIOS = {
    "RATES-UP": [("curve", "*", "", 50)],
    "RATES-DOWN": [("curve", "*", "", -42)],
    "CURVE-STEEP": [("curve", "*", "2Y", -15), ("curve", "*", "15Y", 35)],
    "SOVEREIGN": [("curve", "IT", "", 70), ("curve", "PT", "", 55), ("curve", "ES", "", 40), ("fx", "USD", "", 6)],
    "EQ-CRASH": [("price", "*", "", -33), ("volatility", "*", "", 60), ("curve", "*", "", -10)],
    "EQ-RALLY": [("price", "*", "", 26), ("volatility", "*", "", -20)],
}


def scenarios_file(day: date) -> Source:
    rows = [(code, day, "Illustrative", *shock) for code, shocks in _SCENARIOS.items() for shock in shocks]
    return csv_file("scenarios.csv", "scenario,effective_date,description,shock,target,tenor,size", rows)
