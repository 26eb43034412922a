"""The large book's securities, prices, curves and stress scenarios. They are the same at every scale."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from stdnum import isin

from benchmarks.tables import Table, table_of
from clearing.rules.calendar import TARGET

DAY = date(2016, 5, 17)  # That of the real SPAN file.
COUNTRIES = ("IT", "ES", "IE", "PT")
TENORS = ("3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "15y", "20y", "30y")
HISTORICAL_SCENARIOS, STRESS_SCENARIOS = 2500, 500
SOVEREIGN_BONDS, BONDS, SHARES = 320, 400, 600
RATES = {"TRY": Decimal("3.3594"), "USD": Decimal("1.1318")}
SCENARIO_CODES = [f"S{number:03}" for number in range(STRESS_SCENARIOS)]
_CURVE_DAYS = HISTORICAL_SCENARIOS + 65  # With the holding period and the days that seed the variance.


def _decimal(number: float, places: int) -> Decimal:
    return Decimal(f"{number:.{places}f}")


def securities(draw: np.random.Generator) -> list[dict[str, Any]]:
    """Sovereign bonds, then corporate ones, then shares."""
    rows = []
    for number in range(BONDS + SHARES):
        sovereign, bond = number < SOVEREIGN_BONDS, number < BONDS
        country, fixed = COUNTRIES[number % 4] if sovereign else "FR", bond and number % 9 > 0
        code, days = f"{country}BENCH{number:04}", int(draw.integers(200, 30 * 365 if fixed else 900))
        rows.append(
            {
                "isin": code + isin.calc_check_digit(code),
                "type": "fixed" if fixed else "zero" if bond else "share",
                "currency": "EUR" if bond or number % 5 else "USD",
                "country": country,
                "government": sovereign,
                "coupon_pct": _decimal(draw.uniform(0.5, 5), 2) if fixed else None,
                "frequency": (2 if country == "IT" else 1) if fixed else None,
                "maturity": DAY + timedelta(days) if bond else None,
                "outstanding": Decimal(int(draw.integers(1, 25)) * 10**9) if bond else None,
                "class": ("DUR1" if days < 5 * 365 else "DUR2") if bond else f"LIQ{number % 2 + 1}",
                "asset_type": ("government" if sovereign else "corporate") if bond else "",
                "rating": "A" if bond else "",
                "haircut_pct": _decimal(draw.uniform(0.5, 9), 1) if bond else None,
            }
        )
    return rows


def prices(draw: np.random.Generator, isins: list[str]) -> Table:
    return table_of([{"date": DAY, "isin": each, "price": _decimal(draw.uniform(85, 125), 4)} for each in isins])


def curves(draw: np.random.Generator) -> Table:
    """Random walks of level, slope and each tenor alone, with calm years and wild ones."""
    rows, shape = [], np.linspace(0, 1, len(TENORS))
    for country in COUNTRIES:
        level, slope = draw.standard_t(4, (2, _CURVE_DAYS, 1))
        moves = 0.025 * level + 0.02 * slope * shape + draw.normal(0, 0.006, (_CURVE_DAYS, len(TENORS)))
        walk = np.cumsum(moves * (1 + 0.5 * np.sin(np.arange(_CURVE_DAYS) / 150))[:, None], axis=0)
        for day, rates in zip(TARGET.window(DAY, _CURVE_DAYS), (walk - walk[-1] + 0.5 + 2.5 * shape), strict=True):
            by_tenor = {tenor: _decimal(rate, 4) for tenor, rate in zip(TENORS, rates, strict=True)}
            rows.append({"date": day, "curve": country} | by_tenor)
    return table_of(rows)


def scenarios(draw: np.random.Generator) -> Table:
    """Each moves every curve, price, volatility and currency."""
    rows = []
    for code in SCENARIO_CODES:
        shocks = [("curve", name, at, draw.normal(0, 80)) for name in (*COUNTRIES, "*") for at in ("1Y", "5Y", "30Y")]
        shocks += [("price", target, "", draw.uniform(-30, 30)) for target in ("*", "XU030", "LIQ2")]
        shocks += [("volatility", "*", "", draw.uniform(-40, 120))]
        shocks += [("fx", currency, "", draw.uniform(-15, 15)) for currency in RATES]
        rows += [
            {"scenario": code, "effective_date": date(2016, 1, 4)}
            | {"shock": kind, "target": target, "tenor": at, "size": _decimal(size, 2)}
            for kind, target, at, size in shocks
        ]
    return table_of(rows)
