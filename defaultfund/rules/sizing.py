"""Month end: the size of the fund and each member's contribution."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from clearing.errors import Fault, Invalid, MissingData
from clearing.rules import money
from clearing.rules.calendar import ONE_DAY, Calendar, first_of_next_month
from clearing.rules.membership import Account, Affiliation, groups_on, members_on, spells_on
from defaultfund.rules.cover_two import CoverTwo, DayFigures, DayLosses, cover_two, day_losses
from defaultfund.rules.parameters import FundParameters
from margins.rules.figures import Margin


@dataclass(frozen=True)
class Dates:
    window: tuple[date, ...]
    pre_advice: tuple[date, ...]
    call: date

    @property
    def determination(self) -> date:
        return self.window[-1]


@dataclass(frozen=True)
class Membership:
    accounts: Mapping[str, Account]
    affiliations: Sequence[Affiliation]
    contributors: Sequence[str]
    ended_spells: Sequence[Account] = ()  # What accounts were before a dated change.

    def accounts_on(self, day: date) -> Mapping[str, Account]:
        return {**self.accounts, **spells_on(self.ended_spells, day)}

    def losses(self, figures: DayFigures, parameters: FundParameters) -> DayLosses:
        groups = groups_on(self.affiliations, figures.day) if parameters.cover_unit == "group" else {}
        return day_losses(figures, self.accounts_on(figures.day), groups, parameters.house_offsets_clients)

    def absent(self, day_before: Mapping[str, Margin], figures: DayFigures) -> list[str]:
        """The open accounts that had margin the day before and now have no row."""
        stopped = {code for code, margin in day_before.items() if margin.amount > 0} - figures.margins.keys()
        accounts = self.accounts_on(figures.day)
        return sorted(code for code in stopped if accounts[code].is_open(figures.day))


@dataclass(frozen=True)
class Share:
    average_margin: Fraction
    active_days: int
    weight: Fraction
    pro_rata: Decimal
    contribution: Decimal


@dataclass(frozen=True)
class Sizing:
    dates: Dates
    days: tuple[CoverTwo, ...]
    peak: CoverTwo
    theoretical_size: Decimal
    size: Decimal
    shares: Mapping[str, Share]
    warnings: tuple[str, ...]


def cut_off_warning(account: str, day: date) -> str:
    return f"{day}: account {account} had margin the day before and has no row; the file may be cut off"


def check_determination_date(calendar: Calendar, day: date) -> None:
    if day != calendar.month_end(day):
        raise Invalid(f"{day} is not a determination date. That month's is {calendar.month_end(day)}.")
    if not calendar.is_live(day):
        raise Invalid(f"The service goes live on {calendar.go_live}, after {day}.")


def month_end_dates(calendar: Calendar, parameters: FundParameters, day: date) -> Dates:
    """30 June 2023 gives pre-advice on 4 and 5 July, and the call on the 6th."""
    eve = first_of_next_month(day) - ONE_DAY
    return Dates(
        calendar.window(day, parameters.lookback_days),
        tuple(calendar.after(eve, number) for number in parameters.pre_advice_days),
        calendar.after(eve, parameters.call_day),
    )


def contributors(accounts: Iterable[Account], default_dates: Mapping[str, date | None], day: date) -> list[str]:
    """The members with an account open on `day`, less those in default by then."""
    return sorted(member for member in members_on(accounts, day) if (default_dates.get(member) or date.max) > day)


def size_fund(parameters: FundParameters, dates: Dates, membership: Membership, days: Iterable[DayFigures]) -> Sizing:
    """`days` gives each day of the window in turn, so that they need not all be in memory."""
    covers, warnings = [], []
    gaps: list[Fault] = []
    before: Mapping[str, Margin] = {}
    for figures in days:
        try:
            covers.append(cover_two(membership.losses(figures, parameters)))
        except MissingData as missing:
            gaps += missing.faults
        warnings += [cut_off_warning(code, figures.day) for code in membership.absent(before, figures)]
        before = figures.margins
    if not membership.contributors:
        gaps.append(Fault(f"{dates.determination}: no member has an open account and is not in default"))
    if gaps:
        raise MissingData(f"The fund cannot be sized for {dates.determination}: data is missing.", gaps)

    peak = max(covers, key=lambda cover: cover.amount)  # The first of equals, so the earliest day.
    theoretical = money.rounded(Fraction(peak.amount) * (1 + Fraction(parameters.buffer_pct) / 100))
    size = max(theoretical, parameters.floor)
    if parameters.cap != "none":
        size = min(size, parameters.cap)
    shares = _share_out(size, covers, membership.contributors, parameters)
    return Sizing(dates, tuple(covers), peak, theoretical, size, shares, tuple(warnings))


def _share_out(
    size: Decimal, covers: Sequence[CoverTwo], members: Sequence[str], parameters: FundParameters
) -> dict[str, Share]:
    averages, active = {}, {}
    for member in members:
        margins = [cover.member_margins.get(member, 0) for cover in covers]
        active[member] = sum(margin > 0 for margin in margins)
        count = len(margins) if parameters.im_average == "window" else active[member]
        averages[member] = Fraction(sum(margins), 100 * count) if count else Fraction(0)
    total = sum(averages.values())
    shares = {}
    for member, average in averages.items():
        weight = average / total if total else Fraction(1, len(members))
        pro_rata = money.rounded_up(Fraction(size) * weight)
        contribution = max(pro_rata, parameters.minimum_contribution)
        shares[member] = Share(average, active[member], weight, pro_rata, contribution)
    return shares
