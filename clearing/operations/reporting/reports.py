"""Publishing each member's daily treasury report, with its margin and contribution reports in ISO 20022."""

from collections.abc import Collection, Iterator, Mapping
from datetime import time
from typing import Any

from clearing import clock
from clearing.documents import iso20022
from clearing.documents.paper import Sheet
from clearing.documents.pdf import as_pdf
from clearing.documents.spreadsheets import as_xlsx
from clearing.errors import Invalid
from clearing.models import Call, CollateralAccount, Document, MarginAccount, Member, Service, State
from clearing.operations import locks
from clearing.operations.acting import TIMETABLE, Actor, acting
from clearing.operations.loading.versions import next_id
from clearing.operations.reporting.member_figures import Disclosed, disclosed
from clearing.operations.reporting.treasury import treasury_report
from clearing.operations.sending.advices import heading, keep
from clearing.operations.valuing.holdings import CurrentQuotes, holdings
from clearing.roles import Right
from clearing.rules.calendar import PARIS, TARGET, paris_time
from clearing.rules.collateral import Valuation, value

REPORT_TIME = time(8, 30)  # After the morning's calls, and before they are due.
MEMBERS_AT_ONCE = 20
_PURPOSE = CollateralAccount.Purpose


def publish_due() -> None:
    """From the report time of each TARGET day, for every member that has not had a report since then."""
    today = clock.today()
    due_at = paris_time(today, REPORT_TIME)
    if not TARGET.is_open(today) or clock.now() < due_at:
        return
    published = Document.objects.filter(kind=Document.Kind.TREASURY_REPORT, date=today, created_at__gte=due_at)
    waiting = _reported_on().exclude(pk__in=published.values("member"))
    ids = list(waiting.values_list("pk", flat=True))
    # A few at a time, so that a large membership never keeps staff waiting for the locks.
    for start in range(0, len(ids), MEMBERS_AT_ONCE):
        with acting(TIMETABLE, Right.PUBLISH, "publish"):
            _lock()
            _publish(list(waiting.filter(pk__in=ids[start : start + MEMBERS_AT_ONCE])))


def publish_reports(actor: Actor, members: Collection[Member] = (), reason: str = "") -> list[Document]:
    """Now, beside any earlier ones of the day. With no `members`, for all of them."""
    with acting(actor, Right.PUBLISH, "publish", reason):
        _lock()
        if not (chosen := list(members or _reported_on())):
            raise Invalid("No member has an open account or an open call to report on.")
        return _publish(chosen)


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


def _publish(members: list[Member]) -> list[Document]:
    known = CollateralAccount.objects.known_to_members().filter(member__in=members)
    accounts, quotes = list(known.select_related("service").order_by("code")), CurrentQuotes()
    held, told = holdings(accounts), disclosed(accounts)
    valued = {account.pk: value(held[account.pk].assets, quotes.of(account)) for account in accounts}
    documents = []
    for member in members:
        own = [account for account in accounts if account.member_id == member.pk]
        stamp = f"{member.pk}-{clock.now().astimezone(PARIS):%Y%m%d-%H%M}"
        paper = treasury_report(member, own, valued, told)
        front = Sheet("Report", [paper.title, paper.house], [*paper.facts, *([note] for note in paper.notes)])
        for suffix, content in (("pdf", as_pdf(paper)), ("xlsx", as_xlsx([front, *paper.sheets]))):
            documents.append(keep(member, Document.Kind.TREASURY_REPORT, f"treasury-{stamp}.{suffix}", content))
        for kind, about, content in _messages(member, own, valued, told):
            documents.append(keep(member, kind, f"{kind}-{about}{stamp}.xml", content))
    return documents


def _messages(
    member: Member, accounts: list[CollateralAccount], valued: Mapping[int, Valuation], told: Mapping[int, Disclosed]
) -> Iterator[tuple[Document.Kind, str, bytes]]:
    def stated(chosen: list[CollateralAccount]) -> list[iso20022.MarginedAccount]:
        return [
            iso20022.MarginedAccount(each.pk, each.code, each.purpose, requirement, valued[each.pk])
            for each in chosen
            if (requirement := told[each.pk].requirement) is not None
        ]

    margined = [each for each in accounts if each.purpose in (_PURPOSE.HOUSE, _PURPOSE.CLIENT)]
    for service, run in {each.service: run for each in margined if (run := told[each.pk].run)}.items():
        own = [each for each in margined if each.service == service]
        if known := stated(own):
            whole = len(known) == len(own)
            content = iso20022.margin_report(_heading(member), run.run_at, run.time is not None, known, whole)
            yield Document.Kind.MARGIN_REPORT, f"{service.code}-", content
    if funds := stated([each for each in accounts if each.purpose == _PURPOSE.FUND]):
        yield Document.Kind.CONTRIBUTION_REPORT, "", iso20022.contribution_report(_heading(member), True, funds)


def _heading(member: Member) -> iso20022.Heading:
    return heading(member, f"RPT{next_id(Document):012d}")
