"""The results of a close and of a session: requirement against collateral, by collateral account."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from clearing.rules import collateral
from clearing.rules.calls import Balance
from clearing.rules.holdings import Holdings
from clearing.rules.membership import HOUSE
from clearing.rules.money import ZERO, shown
from clearing.rules.record import Record
from clearing.rules.values import as_json
from margins.methods.derivatives import early
from margins.rules import editions
from margins.rules.intraday import intraday_test
from margins.rules.parameters import MARGIN
from margins.rules.run_inputs import Loaded
from margins.rules.run_outcome import Outcome
from margins.rules.run_requirements import Requirements, requirements_of


@dataclass(frozen=True)
class Cover:
    """One collateral account in a run. With anything missing, it has no requirement."""

    code: str
    is_house: bool
    requirement: Decimal | None
    position: Balance
    row: dict[str, Any]


def end_of_day(record: Record, loaded: Loaded, worked: Outcome) -> dict[str, Any]:
    carries = not editions.is_first(record)
    needed, rows = requirements_of(record, loaded, worked, _carried(record) if carries else {}), {}
    for each in _covers(
        record, needed, "the file may be cut off" + (", and its last figure stands" if carries else "")
    ):
        call = excess = None
        if each.requirement is not None:
            call = daily_call(each.position, each.requirement, each.row)
            excess = None if each.row["absent"] else max(each.position.excess(each.requirement), ZERO)
        rows[each.code] = each.row | {"call": call, "excess": excess}
    return _as_result(record, needed, rows)


def daily_call(position: Balance, requirement: Decimal, row: Mapping[str, Any]) -> Decimal:
    """A requirement that may be incomplete can raise a call, but never reduce one."""
    return position.top_up(requirement) if row["absent"] else position.top_up_or_reduce(requirement)


def session(record: Record, loaded: Loaded, worked: Outcome) -> dict[str, Any]:
    needed, rows = requirements_of(record, loaded, worked, _carried(record)), {}
    house_threshold = MARGIN.build(record.settings).intraday_threshold
    for each in _covers(record, needed, "the last close's is used"):
        latest = Decimal(record.standing["latest_cover"][each.code])
        threshold = house_threshold if each.is_house else ZERO
        row: dict[str, Any] = each.row | {
            "latest_cover": latest,
            "threshold": threshold,
            "passed_step_one": None,
            "call": None,
        }
        if each.requirement is not None:
            test = intraday_test(latest, threshold, each.requirement, each.position)
            row |= {"passed_step_one": test.passed_step_one, "call": test.call}
            if test.uncalled_shortfall:
                short = shown(test.uncalled_shortfall)
                row["warnings"].append(f"short by {short} once revalued, but step 1 stops the call")
        rows[each.code] = row
    return _as_result(record, needed, rows)


def _carried(record: Record) -> dict[str, str]:
    return {code: each["total_margin"] for code, each in record.standing["last_close"].items()}


def _covers(record: Record, requirements: Requirements, if_absent: str) -> Iterator[Cover]:
    """`if_absent` ends the warning about an account that had margin at the last close and has no figure now."""
    last = record.standing["last_close"]
    owners = (
        {code: each["collateral_account"] for code, each in last.items()}
        | record.standing.get("owners", {})
        | record.basis["accounts"]
    )
    by_owner: dict[str, list[str]] = defaultdict(list)
    for code, owner in sorted(owners.items()):
        by_owner[owner].append(code)
    for code, stored in sorted(record.standing["holdings"].items()):
        held, own = Holdings.from_json(stored), by_owner[code]
        missing = [requirements.missing[each] for each in own if each in requirements.missing]
        absent = [
            each
            for each in own
            if each in last
            and each not in requirements.missing
            and "snapshot" not in requirements.figures.get(each, {})
        ]
        needed = sum((requirements.figures[each]["requirement"] for each in own if each in requirements.figures), ZERO)
        member, _, purpose = code.split("/")[:3]
        deposit = requirements.members.get(member, {}).get("minimum_deposit") if purpose == HOUSE else None
        needed += deposit or ZERO
        balance = held.at(record.quotes)
        row: dict[str, Any] = {
            "margin_accounts": [each for each in own if each in requirements.figures],
            "requirement": None if missing else needed,
            "minimum_deposit": deposit,
            "collateral": balance.held,
            "open_calls": balance.open_calls,
            "holdings": [
                {"asset": line.asset, "quantity": line.quantity, "cover": line.cover}
                for line in collateral.value(held.assets, record.quotes).lines
            ],
            "absent": absent,
            "missing": missing,
            "warnings": [
                *(f"{each} had margin at the last close and has no figure; {if_absent}" for each in absent),
                *(f"{each} {line}" for each in own for line in requirements.worked.warnings.get(each, ())),
                *balance.flags,
            ],
        }
        yield Cover(code, purpose == HOUSE, row["requirement"], balance, row)


def _as_result(record: Record, requirements: Requirements, rows: dict[str, dict[str, Any]]) -> dict[str, Any]:
    when = {"date": record.date} | ({"time": record.time} if record.time else {})
    return as_json(
        {"service": record.service, **when, "accounts": requirements.figures, "collateral_accounts": rows}
        | {
            "warnings": early.run_warnings(requirements.worked.warnings.values()),
            "missing": sorted([*requirements.missing.values(), *requirements.worked.unstressed.values()]),
        }
        | ({"members": requirements.members} if requirements.members else {})
    )
