"""Each margin account's requirement in a run, from loaded figures or from those worked from positions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from clearing.errors import MissingData
from clearing.rules import money
from clearing.rules.record import Record
from margins.methods.engines import Holder, triparty_members
from margins.methods.fixed_income.total_margin import total_margins
from margins.methods.parameters import TRIPARTY
from margins.rules import editions
from margins.rules.parameters import ANY, MARGIN
from margins.rules.run_inputs import Loaded, LoadedRequirement, method_settings_of
from margins.rules.run_outcome import Outcome, holders_of


@dataclass
class Requirements:
    """By margin account's code. An account is in `figures` or in `missing`."""

    worked: Outcome
    members: dict[str, dict[str, Decimal]]  # Triparty's, with their minimum deposits.
    missing: dict[str, str]
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)


def requirements_of(record: Record, loaded: Loaded, worked: Outcome, carried: Mapping[str, str]) -> Requirements:
    """An account with no figure takes its total margin in `carried`."""
    found = Requirements(worked, _members(record, worked), dict(worked.missing))
    if not (loaded.accounts or worked.figures or worked.missing or (found.members and record.basis["methods"])):
        source = MARGIN.build(record.settings).source.replace(ANY, "requirements, components or positions")
        when = f"timed at or before {record.time:%H:%M}" if record.time else "for the close"
        raise MissingData("There are no figures.", [f"{record.date}: no {source} {when}"])

    figures: dict[str, Any]
    for code in sorted({*loaded.accounts, *worked.figures, *loaded.variation_losses, *carried} - worked.missing.keys()):
        try:
            if requirement := loaded.requirements.get(code):
                figures = _in_euro(record, code, requirement) | {"snapshot": requirement.time}
            elif components := loaded.components.get(code):
                figures = total_margins(code, components.books) | {"snapshot": components.time}
            elif code in worked.figures:
                figures = worked.figures[code] | {"snapshot": record.time}
            else:
                figures = {"initial_margin": None, "total_margin": Decimal(carried.get(code, money.ZERO))}
            loss = loaded.variation_losses.get(code)
            figures["variation_loss"] = _euros(record, code, loss.amount, loss.currency) if loss else money.ZERO
            figures = editions.figures_for(record, figures)
            found.figures[code] = figures | {"requirement": figures["total_margin"] + figures["variation_loss"]}
        except MissingData as missing:
            found.missing[code] = missing.message
    return found


def _members(record: Record, worked: Outcome) -> dict[str, dict[str, Decimal]]:
    if deposit := record.basis.get("deposit"):
        members = {code: Holder(code, "", False, True) for code in deposit["members"]}
        return triparty_members({}, members, Decimal(deposit["amount"]))
    settings = method_settings_of(record).get(TRIPARTY.name)
    if record.time is not None or record.service != "triparty" or settings is None:
        return {}
    return triparty_members(worked.figures, holders_of(record), TRIPARTY.build(settings).minimum_deposit)


def _in_euro(record: Record, code: str, loaded: LoadedRequirement) -> dict[str, Any]:
    margin = loaded.initial_margin
    return {
        "initial_margin": None if margin is None else _euros(record, code, margin, loaded.currency),
        "total_margin": _euros(record, code, loaded.total_margin, loaded.currency),
    }


def _euros(record: Record, code: str, amount: Decimal, currency: str) -> Decimal:
    if currency != money.EUR and currency not in record.basis["rates"]:
        raise MissingData(f"{code} is in {currency}, which has no exchange rate for {record.date}")
    return money.from_cents(money.euro_cents(amount, Decimal(record.basis["rates"].get(currency, 1))))
