"""A month end's result, arranged for its page."""

from decimal import Decimal
from typing import Any

from clearing.models import Member, Run, State
from clearing.operations.parameters import listed_for
from defaultfund.operations.contributions import month_ends
from defaultfund.rules.parameters import FUND


def explain(run: Run) -> dict[str, Any]:
    result = run.result or {}
    previous = month_ends(run.service).filter(date__lt=run.date).first()
    before = (previous.result if previous else None) or {}
    members = Member.objects.in_bulk(field_name="code")
    calls = run.calls.whole().exclude(state=State.SUPERSEDED).order_by("pk")
    latest_call = {call.account.member.code: call for call in calls}

    rows = []
    for code in sorted(result["contributions"].keys() | before.get("contributions", {}).keys() | latest_call.keys()):
        now, then = result["contributions"].get(code), before.get("contributions", {}).get(code)
        rows.append(
            {
                "member": members[code],
                "share": result["shares"].get(code),
                "contribution": now,
                "previous": then,
                # A member that took no share in one of the two months contributed nothing in it.
                "change": Decimal(now or 0) - Decimal(then or 0) if previous else None,
                "call": latest_call.get(code),
            }
        )
    return {
        "result": result,
        "previous": previous,
        "moves": {
            name: Decimal(result[name]) - Decimal(before[name])
            for name in ("theoretical_size", "size", "total_contributions")
            if previous
        },
        "buffer": Decimal(result["theoretical_size"]) - Decimal(result["peak"]["amount"]),
        "above_size": Decimal(result["total_contributions"]) - Decimal(result["size"]),
        "defaulters": [
            each | {"members": [members[code] for code in each["members"]]} for each in result["peak_defaulters"]
        ],
        "rows": rows,
        "settings": listed_for(run, FUND),
    }
