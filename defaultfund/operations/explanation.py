"""A month end's result, arranged for its page."""

from decimal import Decimal
from typing import Any

from clearing.models import Member, Run, State
from clearing.operations.parameters import listed_for
from clearing.operations.valuing.requirements import moves
from defaultfund.rules.parameters import FUND


def explain(run: Run) -> dict[str, Any]:
    result = run.result or {}
    previous, moved = moves(run)
    by_member = {move.account.partition("/")[0]: move for move in moved}
    before = (previous.result if previous else None) or {}
    members = Member.objects.in_bulk(field_name="code")
    calls = run.calls.whole().exclude(state=State.SUPERSEDED).order_by("pk")
    latest_call = {call.account.member.code: call for call in calls}

    rows = []
    for code in sorted(result["contributions"].keys() | before.get("contributions", {}).keys() | latest_call.keys()):
        rows.append(
            {
                "member": members[code],
                "share": result["shares"].get(code),
                "contribution": result["contributions"].get(code),
                "move": by_member.get(code),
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
