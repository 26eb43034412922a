"""What a member's treasury report says."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.conf import settings

from clearing import clock
from clearing.documents.paper import Cell, Paper, Sheet
from clearing.models import Call, CollateralAccount, Member, State
from clearing.operations.reporting.maturities import maturing
from clearing.operations.reporting.member_figures import Disclosed
from clearing.rules.collateral import Valuation
from clearing.rules.money import ZERO
from clearing.rules.moves import total

_NOTES = (
    "Cover is in euro, after haircuts. One account never covers another. A blank requirement is not yet known.",
    "Excess is what you may ask to withdraw. A blank one is not known, or goes back only by a call.",
)


def treasury_report(
    member: Member,
    accounts: list[CollateralAccount],
    valued: Mapping[int, Valuation],
    told: Mapping[int, Disclosed],
) -> Paper:
    calls = list(
        Call.objects.whole().filter(account__in=accounts, state__in=[State.APPROVED, State.ISSUED]).order_by("pk")
    )
    extra = [call for call in calls if call.account.purpose == CollateralAccount.Purpose.ADDITIONAL_CONTRIBUTION]
    due = [call for call in calls if call.state == State.ISSUED]
    pre_advised = [call for call in calls if call.state == State.APPROVED and call.pre_advised_on]
    maturities = {(each.account.pk, each.isin): each.maturity for each in maturing(accounts)}
    sheets = [
        _unpaid("Calls due", [call for call in due if call.amount > 0]),
        _unpaid("Repayments due to you", [call for call in due if call.amount < 0]),
        Sheet(
            "Pre-advice",
            ["Account", "Kind", "Reference", "Call date", "Amount (EUR)"],
            [[*_named(call), call.call_date, call.amount] for call in pre_advised],
        ),
        Sheet(
            "Additional contributions",
            ["Account", "Reference", "Stage", "Deadline", "Amount (EUR)"],
            [_additional(call) for call in extra],
        ),
        Sheet(
            "Cover and excess",
            ["Account", "Figures of", "Requirement (EUR)", "Cover (EUR)", "Excess (EUR)"],
            [_cover(account, valued[account.pk], told[account.pk]) for account in accounts],
        ),
        Sheet(
            "Collateral",
            ["Account", "Asset", "Quantity", "Haircut (%)", "Cover (EUR)", "Remark"],
            [row for account in accounts for row in _holdings(account, valued[account.pk], maturities)],
        ),
    ]
    facts: list[tuple[str, Cell]] = [("Member", f"{member.name} ({member.code})"), ("As at", clock.now())]
    return Paper(settings.CLEARING_HOUSE, f"Treasury report, {clock.today()}", clock.now(), facts, "", sheets, _NOTES)


def _named(call: Call) -> list[Cell]:
    return [call.account.code, call.get_kind_display(), call.reference]


def _additional(call: Call) -> list[Cell]:
    stage = "Called; it is among the calls due" if call.issued_at else "We intend to call"
    return [call.account.code, call.reference, stage, call.due_at if call.issued_at else None, call.amount]


def _unpaid(title: str, calls: list[Call]) -> Sheet:
    return Sheet(
        title,
        ["Account", "Kind", "Reference", "Deadline", "Amount (EUR)", "Outstanding (EUR)"],
        [[*_named(call), call.due_at, abs(call.amount), call.outstanding] for call in calls],
        ["Total", None, None, None, None, total(call.outstanding for call in calls)],
    )


def _cover(account: CollateralAccount, valuation: Valuation, told: Disclosed) -> list[Cell]:
    excess = max(told.excess.amount, ZERO) if told.excess else None
    return [account.code, told.run.date if told.run else None, told.requirement, valuation.total, excess]


def _holdings(
    account: CollateralAccount, valuation: Valuation, maturities: Mapping[tuple[int, str], date]
) -> Iterator[list[Cell]]:
    for line in valuation.lines:
        remark = "Not eligible" if line.quote is None else line.quote.missing and f"No cover: {line.quote.missing}"
        if maturity := maturities.get((account.pk, line.asset)):
            remark = "; ".join(filter(None, (f"Matures on {maturity}, and gives no cover from then", remark)))
        haircut = Decimal(line.quote.haircut_pct) if line.quote else None
        yield [account.code, line.asset, line.quantity, haircut, line.cover, remark]
