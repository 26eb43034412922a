"""Cash securities: Liquidation Risk."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from clearing.errors import MissingData
from clearing.rules.money import rounded
from margins.rules.market import Margined, Market
from margins.rules.methods import LIQUIDATION
from margins.rules.portfolio import CashPosition, netted


def liquidation_risk(quantities: Mapping[str, Decimal], market: Market) -> tuple[Fraction, dict[str, Any]]:
    """The risk of net positions by ISIN, and its workings by class and credit."""
    parameters = market.parameters(LIQUIDATION)
    values: dict[str, list[Fraction]] = {}
    for isin, quantity in quantities.items():
        name = market.security(isin).risk_class
        if name not in parameters.classes:
            raise MissingData(f"{isin} is in class {name}, which no notice has" if name else f"{isin} has no class")
        values.setdefault(name, []).append(Fraction(quantity) * market.unit_value(isin))

    total, nets, classes = Fraction(0), {}, {}
    for name, own in sorted(values.items()):
        rate = {key: Fraction(pct) / 100 for key, pct in parameters.classes[name].items()}
        long, short = Fraction(sum(each for each in own if each > 0)), Fraction(-sum(each for each in own if each < 0))
        risk = rate["specific_pct"] * (long + short) + rate["general_pct"] * abs(long - short)
        risk += rate["intra_pct"] * min(long, short)
        total, nets[name] = total + risk, long - short
        classes[name] = {"long": rounded(long), "short": rounded(short), "risk": rounded(risk)}

    credits = {}
    for first, second, pct in parameters.credits:
        if nets.get(first, 0) * nets.get(second, 0) < 0:
            offset = min(abs(nets[first]), abs(nets[second]))
            for name in (first, second):
                nets[name] -= offset if nets[name] > 0 else -offset
            total -= offset * Fraction(pct) / 100
            credits[f"{first} against {second}"] = {
                "offset": rounded(offset),
                "credit": rounded(offset * Fraction(pct) / 100),
            }
    return max(total, Fraction(0)), {"classes": classes, "credits": credits}


def cash_margin(positions: Sequence[CashPosition], market: Market) -> Margined:
    quantities = netted((each.isin, each.quantity) for each in positions)
    cash = netted((market.security(each.isin).currency, each.cash) for each in positions)
    risk, workings = liquidation_risk(quantities, market)
    mtm = sum((Fraction(quantity) * market.unit_value(isin) for isin, quantity in quantities.items()), Fraction(0))
    mtm -= sum(Fraction(amount) * market.to_euro(currency) for currency, amount in cash.items())
    figures = {
        "initial_margin": rounded(risk),
        "mtm": rounded(mtm),
        "total_margin": rounded(max(risk - mtm, Fraction(0))),
    }
    return Margined(figures | workings, quantities, cash)
