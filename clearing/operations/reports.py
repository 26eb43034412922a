"""Publishing each member's daily treasury report, with its margin and contribution reports in ISO 20022."""

from collections.abc import Collection, Iterator, Mapping
from datetime import time
from functools import cache
from typing import Any

from clearing import clock
from clearing.documents import iso20022
from clearing.documents.paper import Sheet
from clearing.documents.pdf import as_pdf
from clearing.documents.spreadsheets import as_xlsx
from clearing.errors import Invalid
from clearing.models import Call, CollateralAccount, Document, MarginAccount, Member, Run, Service, State
from clearing.operations import locks, payouts
from clearing.operations.acting import TIMETABLE, Actor, acting
from clearing.operations.advices import heading, keep
from clearing.operations.positions import CurrentQuotes, holdings
from clearing.operations.requirements import Requirement, readings, requirements
from clearing.operations.treasury import treasury_report
from clearing.operations.versions import next_id
from clearing.roles import Right
from clearing.rules.calendar import PARIS, TARGET, paris_time
from clearing.rules.collateral import Valuation, value

REPORT_TIME = time(8, 30)  # After the morning's calls, and before they are due.
MEMBERS_AT_ONCE = 20


def publish_due() -> None:
    """From the report time of each TARGET day, for every member that has not had a report since then."""
    today = clock.today()
    due_at = paris_time(today, REPORT_TIME)
    if not TARGET.is_open(today) or clock.now() < due_at:
        return
    published = Document.objects.filter(kind=Document.Kind.TREASURY_REPORT, date=today, created_at__gte=due_at)
    waiting = _reported_on().exclude(pk__in=published.values("member"))
    reports, ids = _Reports(), list(waiting.values_list("pk", flat=True))
    # A few at a time, so that a large membership never keeps staff waiting for the locks.
    for start in range(0, len(ids), MEMBERS_AT_ONCE):
        with acting(TIMETABLE, Right.PUBLISH, "publish"):
            _lock()
            reports.publish(list(waiting.filter(pk__in=ids[start : start + MEMBERS_AT_ONCE])))


def publish_reports(actor: Actor, members: Collection[Member] = (), reason: str = "") -> list[Document]:
    """Now, beside any earlier ones of the day. With no `members`, for all of them."""
    with acting(actor, Right.PUBLISH, "publish", reason):
        _lock()
        if not (chosen := list(members or _reported_on())):
            raise Invalid("No member has an open account or an open call to report on.")
        return _Reports().publish(chosen)


def _lock() -> None:
    locks.services(Service.objects.values_list("pk", flat=True))


def _reported_on() -> Any:
    today = clock.today()
    open_accounts = MarginAccount.objects.exclude(opened__gt=today).exclude(closed__lte=today)
    unpaid = Call.objects.filter(state=State.ISSUED)
    members = Member.objects.all()
    return members.filter(pk__in=open_accounts.values("member")) | members.filter(
        pk__in=unpaid.values("account__member")
    )


class _Reports:
    def __init__(self) -> None:
        self._margins = cache(lambda run: readings[run.job].reports(run))

    def publish(self, members: list[Member]) -> list[Document]:
        accounts = list(
            CollateralAccount.objects.known_to_members()
            .filter(member__in=members)
            .select_related("service")
            .order_by("code")
        )
        quotes, required = CurrentQuotes(), requirements(accounts)
        valued = {
            account.pk: value(held.assets, quotes.of(account))
            for account, held in zip(accounts, holdings(accounts).values(), strict=True)
        }
        documents, excesses = [], payouts.Excesses(for_member=True)
        for member in members:
            own = [account for account in accounts if account.member_id == member.pk]
            stamp = f"{member.pk}-{clock.now().astimezone(PARIS):%Y%m%d-%H%M}"
            paper = treasury_report(member, own, valued, required, excesses)
            front = Sheet("Report", [paper.title, paper.house], [*paper.facts, *([note] for note in paper.notes)])
            for suffix, content in (("pdf", as_pdf(paper)), ("xlsx", as_xlsx([front, *paper.sheets]))):
                documents.append(keep(member, Document.Kind.TREASURY_REPORT, f"treasury-{stamp}.{suffix}", content))
            for kind, about, content in self._messages(member, own, valued, required):
                documents.append(keep(member, kind, f"{kind}-{about}{stamp}.xml", content))
        return documents

    def _messages(
        self,
        member: Member,
        accounts: list[CollateralAccount],
        valued: Mapping[int, Valuation],
        required: Mapping[int, Requirement],
    ) -> Iterator[tuple[Document.Kind, str, bytes]]:
        runs: dict[Run, None] = {required[each.pk].run: None for each in accounts if each.pk in required}
        for run in runs:
            if margined := self._margins(run).get(member.code):
                content = iso20022.margin_report(_heading(member), run.run_at, run.time is not None, margined)
                yield Document.Kind.MARGIN_REPORT, f"{run.service.code}-", content
        funds = [
            iso20022.MarginedAccount(each.pk, each.code, each.purpose, amount, valued[each.pk])
            for each in accounts
            if each.purpose == CollateralAccount.Purpose.FUND
            and each.pk in required
            and (amount := required[each.pk].amount) is not None
        ]
        if funds:
            yield Document.Kind.CONTRIBUTION_REPORT, "", iso20022.contribution_report(_heading(member), True, funds)


def _heading(member: Member) -> iso20022.Heading:
    return heading(member, f"RPT{next_id(Document):012d}")
