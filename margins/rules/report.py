"""Margin results as tables for people."""

from collections.abc import Mapping
from typing import Any

from clearing.rules.tables import table

_HEADINGS = {
    "current": "Current",
    "next": "Next",
    "scanning_risk": "Scanning risk",
    "net_option_value": "Option value",
    "mtm": "MtM",
    "initial_margin": "Initial margin",
    "fund_initial_margin": "For the fund",
    "total_initial_margin": "Total initial",
    "total_margin": "Total margin",
}


def margins_table(result: Mapping[str, Any]) -> str:
    accounts = result["accounts"]
    columns = {label: key for key, label in _HEADINGS.items() if all(key in each for each in accounts.values())}
    tables = [table(f"Margins on {result['date']}, in EUR", "Account", accounts, columns)]
    if "members" in result:
        tables.append(
            table("", "Member", result["members"], {"Deposit": "minimum_deposit", "Total margin": "total_margin"})
        )
    return "".join([*tables, *(f"\n\nWarning: {warning}" for warning in result.get("warnings", ()))])


def cover_table(title: str, result: Mapping[str, Any], columns: Mapping[str, str]) -> str:
    accounts = result["collateral_accounts"]
    heading = f"{title} of {result['service']} on {result['date']} {result.get('time', '')}".strip() + ", in EUR"
    notes = [
        f"{code}: {note}" for code, row in sorted(accounts.items()) for note in (*row["missing"], *row["warnings"])
    ]
    return "\n".join([table(heading, "Collateral account", accounts, columns), *notes])
