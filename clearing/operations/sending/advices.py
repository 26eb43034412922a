"""The documents that go with a call's e-mails."""

import hashlib
from collections.abc import Iterator

from django.conf import settings

from clearing import clock
from clearing.documents import iso20022
from clearing.documents.paper import Cell, Paper, Sheet, worded
from clearing.documents.pdf import as_pdf
from clearing.models import Call, CollateralAccount, Document, Member, Message
from clearing.operations.valuing.holdings import holdings_of
from clearing.rules.collateral import value
from clearing.rules.money import shown

_MARGIN = (
    CollateralAccount.Purpose.HOUSE,
    CollateralAccount.Purpose.CLIENT,
    CollateralAccount.Purpose.ADDITIONAL_MARGIN,
)


def keep(member: Member, kind: Document.Kind, name: str, content: bytes, message: Message | None = None) -> Document:
    checksum = hashlib.sha256(content).hexdigest()
    return Document.objects.create(
        member=member, kind=kind, date=clock.today(), message=message, name=name, content=content, checksum=checksum
    )


def heading(member: Member, message_id: str) -> iso20022.Heading:
    return iso20022.Heading(message_id, clock.now(), settings.CLEARING_HOUSE, settings.CLEARING_HOUSE_BIC, member.code)


def attach_to(message: Message) -> None:
    for kind, name, content in _documents(message.call, message.kind) if message.call else ():
        keep(message.recipient, kind, name, content, message)


def _documents(call: Call, occasion: str) -> Iterator[tuple[Document.Kind, str, bytes]]:
    if occasion == Message.Kind.PRE_ADVICE:
        yield Document.Kind.PRE_ADVICE, f"pre-advice-{call.reference}-{clock.today()}.pdf", as_pdf(_pre_advice(call))
    if occasion != Message.Kind.CALL:
        return
    yield Document.Kind.ADVICE, f"advice-{call.reference}.pdf", as_pdf(_advice(call))
    own, head = call.account, heading(call.account.member, call.reference)
    # What staff agreed with the member is part of what is asked, or the message would not add up.
    required = call.requirement + call.amount - call.calculated_amount
    account = iso20022.MarginedAccount(
        own.pk, own.code, own.purpose, required, value(holdings_of(own).assets, call.quotes)
    )
    if own.purpose in _MARGIN:
        valued = call.run.date if call.run else clock.today()
        content = iso20022.margin_call(head, account, valued, call.amount, call.collected, _terms(call))
        yield Document.Kind.MARGIN_CALL, f"colr.003-{call.reference}.xml", content
    elif own.purpose == CollateralAccount.Purpose.FUND:
        content = iso20022.contribution_report(head, False, [account])
        yield Document.Kind.CONTRIBUTION_REPORT, f"secl.006-{call.reference}.xml", content


def _terms(call: Call) -> str:
    if call.amount > 0:
        return f"Due by {worded(call.due_at)}"
    repayment = -call.amount - call.reduced
    repaid = f"EUR {shown(repayment)} is repaid by {worded(call.due_at)}" if repayment else "nothing is paid"
    return f"Open calls are reduced by EUR {shown(call.reduced)}; {repaid}"


def _pre_advice(call: Call) -> Paper:
    amount = f"EUR {shown(abs(call.amount))}"
    lead = f"We expect to call {amount} from you." if call.amount > 0 else f"We expect to give you back {amount}."
    call_date = max(call.call_date, clock.today())
    return _paper(call, "Pre-advice", f"{lead} Do not pay until you have the call.", [("Call date", call_date)])


def _advice(call: Call) -> Paper:
    facts: list[tuple[str, Cell]] = [("Issued", call.issued_at), ("Deadline", call.due_at)]
    if call.amount > 0:
        lead = f"Please pay EUR {shown(call.amount)} by {worded(call.due_at)}, quoting {call.reference}."
        return _paper(call, "Call advice", lead, facts)
    lead = f"EUR {shown(-call.amount)} less is needed."
    if repayment := -call.amount - call.reduced:
        lead += f" We will repay EUR {shown(repayment)} by {worded(call.due_at)}."
    reductions: list[list[Cell]] = [
        [each.call.reference, each.amount, each.call.outstanding] for each in call.reductions_made.all()
    ]
    reduced = [Sheet("Calls reduced (EUR)", ["Call", "Reduced by", "Left to pay"], reductions)] if reductions else []
    return _paper(call, "Advice of a return", lead, facts, *reduced)


def _paper(call: Call, title: str, lead: str, dates: list[tuple[str, Cell]], *sheets: Sheet) -> Paper:
    member = call.account.member
    rows: list[list[Cell]] = [["Required", call.requirement], ["Less held and already called", -call.collected]]
    if beyond := call.calculated_amount - call.requirement + call.collected:
        rows.append(["Excess that stays on the account until you ask for it", beyond])
    if adjustment := call.amount - call.calculated_amount:
        rows.append(["Adjusted by the clearing house", adjustment])
    facts: list[tuple[str, Cell]] = [
        ("To", f"{member.name} ({member.code})"),
        ("Kind", call.get_kind_display()),
        ("Service", call.account.service.name),
        ("Collateral account", call.account.code),
        ("Reference", call.reference),
        *dates,
    ]
    workings = Sheet("The amount", ["", "EUR"], rows, ["To pay" if call.amount > 0 else "Given back", call.amount])
    title = f"{title} {call.reference}"
    return Paper(settings.CLEARING_HOUSE, title, clock.now(), facts, lead, [workings, *sheets], [call.explanation])
