"""Margin results as tables for people."""

from collections.abc import Mapping
from typing import Any

from clearing.rules.tables import table


def total_margins_table(result: Mapping[str, Any]) -> str:
    columns = {"Current": "current", "Next": "next", "Add-on": "settlement_add_on"}
    columns |= {"Initial margin": "initial_margin", "Total margin": "total_margin"}
    return table(f"Total Margins on {result['date']}, in EUR", "Account", result["accounts"], columns)


def cover_table(title: str, result: Mapping[str, Any], columns: Mapping[str, str]) -> str:
    accounts = result["collateral_accounts"]
    heading = f"{title} of {result['service']} on {result['date']} {result.get('time', '')}".strip() + ", in EUR"
    notes = [
        f"{code}: {note}" for code, row in sorted(accounts.items()) for note in (*row["missing"], *row["warnings"])
    ]
    return "\n".join([table(heading, "Collateral account", accounts, columns), *notes])
