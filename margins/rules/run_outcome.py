"""A run's margins and stress losses from positions, for all its accounts or a part of them."""

import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.errors import MissingData
from clearing.rules import money
from clearing.rules.record import Record
from clearing.rules.values import as_json
from margins.methods import engines
from margins.methods.exact.amounts import BoundedAmounts
from margins.methods.margined import Margined
from margins.methods.market import Market
from margins.methods.portfolio import portfolios
from margins.methods.stress.losses import Stress
from margins.methods.stress.scenarios import Library
from margins.rules import editions
from margins.rules.figures import Losses
from margins.rules.run_inputs import Held

FLAT = {"initial_margin": money.ZERO, "total_margin": money.ZERO}


@dataclass
class Outcome:
    """By margin account. `unstressed` has those that are margined, but whose losses cannot be worked."""

    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    losses: dict[str, Losses] = field(default_factory=dict)
    unstressed: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, Sequence[str]] = field(default_factory=dict)

    def packed(self) -> bytes:
        """For another process. Workings become the text that the result shows; amounts come back as Decimal."""
        figures = {
            code: (as_json(own), [name for name, value in own.items() if isinstance(value, Decimal)])
            for code, own in self.figures.items()
        }
        scenarios = next((each.scenarios for each in self.losses.values()), ())
        losses = {code: each.cents.tolist() for code, each in self.losses.items()}
        text = json.dumps([figures, scenarios, losses, self.missing, self.unstressed, self.warnings])
        return zlib.compress(text.encode(), 1)

    @classmethod
    def joined(cls, parts: Iterable[bytes]) -> "Outcome":
        whole = cls()
        for part in parts:
            figures, codes, losses, missing, unstressed, warnings = json.loads(zlib.decompress(part))
            for code, (own, amounts) in figures.items():
                whole.figures[code] = own | {name: Decimal(own[name]) for name in amounts}
            scenarios = tuple(codes)
            whole.losses |= {code: Losses(scenarios, np.array(cents, np.int64)) for code, cents in losses.items()}
            whole.missing |= missing
            whole.unstressed |= unstressed
            whole.warnings |= warnings
        return whole


def holders_of(record: Record) -> dict[str, engines.Holder]:
    return {code: engines.Holder(**each) for code, each in record.standing["holders"].items()}


def outcome_of(record: Record, held: Held | None, but: set[str]) -> Outcome:
    """Every account in `held`, `but` those that have a figure from elsewhere.

    Accounts that share a collateral account must be worked together, since one of them takes its stress loss.
    """
    if held is None:
        return Outcome()
    held = replace(held, market=editions.market_for(record, held.market))
    holders, own = holders_of(record), {code: each for code, each in portfolios(held.rows).items() if code not in but}
    margins = engines.margin_all(own, holders, held.market)

    # An account whose trades have all settled is flat, which is not the same as missing from a file.
    flat = {code: dict(FLAT) for code in own.keys() - margins.missing.keys() if not _is_exempt(holders[code], record)}
    outcome = Outcome(flat | {code: each.figures for code, each in margins.accounts.items()}, margins.missing)
    outcome.warnings = {code: each.warnings for code, each in margins.accounts.items()}
    if record.time is None and held.scenarios:
        _stress(record, held, margins.accounts, outcome)
    return outcome


def _is_exempt(holder: engines.Holder, record: Record) -> bool:
    return holder.special and record.service == "triparty"


def _stress(record: Record, held: Held, margined: Mapping[str, Margined], outcome: Outcome) -> None:
    library = Library.of(held.scenarios)
    stress, pledged_by = Stress(library, held.market, margined.values()), set()
    for code in sorted(outcome.figures):
        try:
            losses = stress.losses(editions.stressed_for(record, margined.get(code, Margined({}))))
            # House accounts share their collateral, so its loss goes to the first of them.
            if (owner := record.standing["owners"][code]) not in pledged_by:
                pledged_by.add(owner)
                losses = losses + stress.beyond_haircuts(*_pledged(record, owner, held.market))
            if not (abs(losses) < float(money.LARGEST_AMOUNT)).all():
                raise MissingData(f"a loss is not below {money.LARGEST_AMOUNT:,}; check its positions and prices")
        except MissingData as missing:
            outcome.unstressed[code] = f"{code} has no stress losses: {missing.message}"
            continue
        cents = BoundedAmounts.of_floats(losses).cents()
        outcome.losses[code], worst = Losses(library.codes, cents), int(cents.argmax())
        outcome.figures[code] |= {
            "worst_stress_scenario": library.codes[worst],
            "worst_stress_loss": money.from_cents(int(cents[worst])),
        }


def _pledged(record: Record, owner: str, market: Market) -> tuple[dict[str, Decimal], dict[str, Decimal]]:
    """The securities that count as the account's cover, and their haircuts. In order, since floats add them up."""
    assets, quotes = record.standing["pledged"].get(owner, {}), record.quotes
    counted = [each for each in sorted(assets) if each in market.securities and each in quotes]
    counted = [each for each in counted if not quotes[each].missing]
    haircuts = {each: Decimal(quotes[each].haircut_pct) for each in counted}
    return {each: Decimal(assets[each]) for each in counted}, haircuts
