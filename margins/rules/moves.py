"""Why a margin requirement changed from one run to the next."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from clearing.rules.money import ZERO
from clearing.rules.moves import Move, Part, total

Figures = Mapping[str, Any]
LABELS = {
    "expected_shortfall": "Expected Shortfall",
    "decorrelation": "Decorrelation",
    "idio": "Idiosyncratic",
    "repo": "Repo",
    "liq": "Liquidity",
    "liquidation_risk": "Liquidation Risk",
    "initial_margin": "Initial margin, as loaded",
    "scanning_risk": "Scanning risk",
    "inter_month_charge": "Inter-month charge",
    "delivery_month_charge": "Delivery month charge",
    "inter_commodity_credit": "Inter-commodity credit",
    "short_option_minimum": "Short option minimum, where it binds",
    "net_option_value": "Net option value",
    "collateral_risk": "Collateral risk",
    "fails": "Fails",
    "next_day": "S/S-1",
    "pledge_charge": "Pledge charge",
    "accrued_coupon": "Accrued coupon",
    "interest": "Interest",
    "concentration": "Concentration",
    "sovereign": "Sovereign",
    "wrong_way": "Wrong way",
    "mtm": "Mark to market",
    "unused_credit": "Credit beyond the margin, not counted",
    "settlement_add_on": "Settlement add-on",
    "total_margin": "Total margin, as loaded or carried over",
    "variation_loss": "Variation loss",
    "minimum_deposit": "Minimum deposit",
    "rounding": "Rounding",
}
_TRIPARTY = (
    *("collateral_risk", "fails", "next_day", "pledge_charge", "accrued_coupon"),
    *("interest", "concentration", "sovereign", "wrong_way"),
)
# Five figures, each rounded on its own, can disagree by this much.
_ROUNDING = Decimal("0.02")


def margin_move(code: str, before: Figures, after: Figures) -> Move | None:
    """From two runs' results. None if either could not work the collateral account's requirement."""
    old, new = _components(code, before), _components(code, after)
    if old is None or new is None:
        return None
    changes = {name: new.get(name, ZERO) - old.get(name, ZERO) for name in LABELS}
    parts = tuple(Part(name, LABELS[name], change) for name, change in changes.items() if change)
    return Move(code, total(old.values()), total(new.values()), parts)


def _components(code: str, result: Figures) -> dict[str, Decimal] | None:
    """Signed amounts that add up to the requirement."""
    if (row := result["collateral_accounts"].get(code)) is None:
        return {}
    if row["requirement"] is None:
        return None
    parts: dict[str, Decimal] = defaultdict(lambda: ZERO, minimum_deposit=Decimal(row["minimum_deposit"] or ZERO))
    for account in row["margin_accounts"]:
        figures = result["accounts"][account]
        for name, amount in (*_of_method(figures), ("variation_loss", Decimal(figures["variation_loss"]))):
            parts[name] += amount
    parts["rounding"] = Decimal(row["requirement"]) - total(parts.values())
    return parts


def _of_method(figures: Figures) -> list[tuple[str, Decimal]]:
    if "books" in figures:
        books = [each for each in figures["books"] if each["configuration"] == "current"]
        worked = figures.get("components", {}).get("current", {})
        parts = [part for book in books for part in _of_book(book, worked.get(book["book"]))]
        return [*parts, ("settlement_add_on", Decimal(figures["settlement_add_on"]))]
    if "baskets" in figures:
        return [(name, Decimal(figures[name])) for name in _TRIPARTY]
    if "scanning_risk" in figures:
        parts = [
            (name, Decimal(figures[name])) for name in ("scanning_risk", "inter_month_charge", "delivery_month_charge")
        ]
        parts.append(("inter_commodity_credit", -Decimal(figures["inter_commodity_credit"])))
        if (raised := Decimal(figures["initial_margin"]) - total(amount for _, amount in parts)) > _ROUNDING:
            parts.append(("short_option_minimum", raised))
        return parts + _credit(figures, "net_option_value")
    if "mtm" in figures:
        return [("liquidation_risk", Decimal(figures["initial_margin"])), *_credit(figures, "mtm")]
    return [("total_margin", Decimal(figures["total_margin"]))]


def _of_book(book: Figures, worked: Figures | None) -> list[tuple[str, Decimal]]:
    if worked is None or "im" in worked:
        parts = [("liquidation_risk" if worked else "initial_margin", Decimal(book["initial_margin"]))]
    else:
        binding = max("us", key=lambda kind: total([worked[f"{kind}_es"], worked[f"{kind}_deco"]]))
        parts = [("expected_shortfall", Decimal(worked[f"{binding}_es"]))]
        parts += [("decorrelation", Decimal(worked[f"{binding}_deco"]))]
        parts += [(name, Decimal(worked[name])) for name in ("idio", "repo", "liq")]
    return parts + _credit(book, "mtm")


def _credit(figures: Figures, name: str) -> list[tuple[str, Decimal]]:
    credit = Decimal(figures[name])
    return [(name, -credit), ("unused_credit", max(credit - Decimal(figures["initial_margin"]), ZERO))]
