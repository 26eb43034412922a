"""The CDS Additional Contribution Amount: who pays what, and by when."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction

from clearing.rules import money
from clearing.rules.calendar import PARIS, TARGET, paris_time
from clearing.rules.calls import CallTimetable

CUT_OFF, SAME_DAY, MORNING = time(14), time(15, 55), time(9)


@dataclass(frozen=True)
class Share:
    contribution: Decimal
    pro_rata: Decimal
    room: Decimal
    called: Decimal


def share_out(
    total: Decimal, contributions: Mapping[str, Decimal], cap_pct: Decimal, already_called: Mapping[str, Decimal]
) -> dict[str, Share]:
    """Pro rata to contributions, within each member's cap. What a cap stops is not passed on to others."""
    shares = {}
    for member, pro_rata in money.share_out(total, contributions).items():
        cap = money.from_cents(int(Fraction(contributions[member]) * Fraction(cap_pct)))  # Rounded down.
        room = max(cap - already_called.get(member, money.ZERO), money.ZERO)
        shares[member] = Share(contributions[member], pro_rata, room, min(pro_rata, room))
    return shares


def timetable(now: datetime, faster: bool) -> CallTimetable:
    terms = {"faster": faster}
    return CallTimetable((), now, deadline(CallTimetable((), now, now, terms), now), terms)


def deadline(call: CallTimetable, issued: datetime) -> datetime:
    """Issued on a Monday at 14:00:00, it is due on Tuesday at 09:00; a second later, on Wednesday."""
    local = issued.astimezone(PARIS).replace(microsecond=0)
    day, in_time = local.date(), local.time() <= CUT_OFF
    if not TARGET.is_open(day):
        day, in_time = TARGET.after(day), True
    if call.terms["faster"]:
        return paris_time(day, SAME_DAY) if in_time else paris_time(TARGET.after(day), MORNING)
    return paris_time(TARGET.after(day, 1 if in_time else 2), MORNING)
