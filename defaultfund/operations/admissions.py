"""Calling a member that joins between two month ends for the minimum contribution."""

from datetime import time

from clearing import clock
from clearing.errors import Refused
from clearing.models import Call, CollateralAccount, Service
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, acting
from clearing.operations.parameters import parameters_on
from clearing.operations.running import drafts
from clearing.operations.valuing.holdings import holdings_of
from clearing.registry import CallKind
from clearing.roles import Right
from clearing.rules.calendar import ONE_DAY, paris_time
from clearing.rules.calls import CallTimetable
from clearing.rules.collateral import EURO_ONLY
from defaultfund.operations import inputs
from defaultfund.operations.contributions import fund_accounts, month_ends
from defaultfund.rules.parameters import FUND

ADMISSION = "admission"


def _check_still_a_member(call: Call) -> None:
    if call.account.member.code not in inputs.contributors_on(inputs.accounts_of(call.account.service), clock.today()):
        raise Refused(f"{call} no longer holds: its member has no open account, or is in default.")


KINDS = {ADMISSION: CallKind("Default fund contribution on admission", check=_check_still_a_member)}


def call_joiners(service: Service) -> None:
    """The timetable asks each joiner once, so that a rejection stands."""
    with acting(TIMETABLE, Right.RUN, "admit", "A joiner is called for the minimum contribution"):
        locks.services([service.pk])
        draft_admissions(service, once=True)


def draft_admissions(service: Service, once: bool = False, only: CollateralAccount | None = None) -> None:
    today, last = clock.today(), month_ends(service).first()
    if last is None or today <= last.date:
        return
    accounts = inputs.accounts_of(service)
    joiners = inputs.joined_after(accounts, last.date) & set(inputs.contributors_on(accounts, today))
    parameters = parameters_on(FUND, service, today)
    timetable = CallTimetable.on(service.calendar.after(today), parameters.call_time, parameters.payment_time)
    for fund in fund_accounts(service).filter(member__code__in=joiners):
        own = Call.objects.whole().filter(account=fund)
        asked = own.filter(kind=ADMISSION, created_at__gte=paris_time(last.date + ONE_DAY, time.min))
        if only not in (None, fund) or (asked if once else asked.unissued()).exists():
            continue
        standing = holdings_of(fund).at(EURO_ONLY)
        if standing.top_up(parameters.minimum_contribution):
            drafts.supersede(own.unissued())
            explanation = "A new member pays the minimum contribution, in cash, until its first month end."
            drafts.draft_call(ADMISSION, fund, parameters.minimum_contribution, standing, timetable, explanation)
