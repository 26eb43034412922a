"""A sizing as its published JSON, and that JSON as a table for people."""

from collections.abc import Mapping
from typing import Any

from clearing.rules import money
from clearing.rules.parameters import Setting
from clearing.rules.values import as_json
from defaultfund.rules.cover_two import CoverTwo
from defaultfund.rules.sizing import Sizing


def as_result(service: str, sizing: Sizing, settings: Mapping[str, Setting]) -> dict[str, Any]:
    bound = None
    if sizing.size != sizing.theoretical_size:
        bound = "floor" if sizing.size > sizing.theoretical_size else "cap"
    result = {
        "service": service,
        "determination_date": sizing.dates.determination,
        "window_start": sizing.dates.window[0],
        "pre_advice_dates": sizing.dates.pre_advice,
        "call_date": sizing.dates.call,
        "peak": day_as_json(sizing.peak),
        "peak_defaulters": [
            {"code": each.code, "members": each.members, "stloim": each.stloim} for each in sizing.peak.defaulters
        ],
        "theoretical_size": sizing.theoretical_size,
        "bound": bound,
        "size": sizing.size,
        "contributions": {member: share.contribution for member, share in sizing.shares.items()},
        "total_contributions": sum(share.contribution for share in sizing.shares.values()),
        "shares": {
            member: {
                "average_margin": money.rounded(share.average_margin),
                "active_days": share.active_days,
                "share_pct": money.rounded(share.weight * 10_000).scaleb(-2),
                "pro_rata": share.pro_rata,
                "at_minimum": share.contribution > share.pro_rata,
            }
            for member, share in sizing.shares.items()
        },
        "days": [day_as_json(cover) for cover in sizing.days],
        "parameters": {name: {"value": each.value, "notice": each.notice} for name, each in settings.items()},
        "warnings": sizing.warnings,
    }
    return as_json(result)


def day_as_json(cover: CoverTwo) -> dict[str, Any]:
    return {
        "date": cover.day,
        "scenario": cover.scenario,
        "defaulters": [each.code for each in cover.defaulters],
        "amount": cover.amount,
    }


def as_table(result: Mapping[str, Any]) -> str:
    peak, shown = result["peak"], money.shown
    width = max(len("Member"), *map(len, result["contributions"]))
    lines = [
        f"Default fund of {result['service']} on {result['determination_date']}, in EUR",
        "",
        f"Window            {result['window_start']} to {result['determination_date']} ({len(result['days'])} days)",
        f"Peak              {shown(peak['amount'])} on {peak['date']}, scenario {peak['scenario']}, "
        + " and ".join(peak["defaulters"]),
        f"Theoretical size  {shown(result['theoretical_size'])}",
        f"Size              {shown(result['size'])}" + (f" (the {result['bound']})" if result["bound"] else ""),
        f"Pre-advice        {', '.join(result['pre_advice_dates'])}",
        f"Call              {result['call_date']}",
        "",
        f"{'Member':<{width}} {'Average margin':>20} {'Share %':>9} {'Contribution':>20}",
    ]
    for member, share in sorted(result["shares"].items()):
        lines.append(
            f"{member:<{width}} {shown(share['average_margin']):>20} {share['share_pct']:>9} "
            f"{shown(result['contributions'][member]):>20}" + (" minimum" if share["at_minimum"] else "")
        )
    lines.append(f"{'Total':<{width}} {shown(result['total_contributions']):>51}")
    return "\n".join(lines + [f"Warning: {warning}" for warning in result["warnings"]])
