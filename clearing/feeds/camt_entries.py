"""One booked entry of a bank file, as its payments."""

import re
from collections.abc import Iterator
from decimal import Decimal

from lxml.etree import _Element as Element

from clearing.feeds.camt_elements import (
    all_at,
    day,
    identifier,
    money_at,
    optional_at,
    sign_of,
    text_at,
    texts_at,
    value_at,
)
from clearing.reading.layout import Row
from clearing.rules import values
from clearing.rules.money import shown

# Where else a payer's or a bank's own words may be, besides the remittance.
_DETAIL_TEXT = (
    *("AddtlTxInf", "RmtInf/Strd/AddtlRmtInf", "RmtInf/Strd/RfrdDocInf/Nb", "RltdRmtInf/RmtId", "Purp/Prtry"),
    *("Refs/InstrId", "Refs/TxId", "Refs/PmtInfId", "Refs/MsgId", "Refs/AcctOwnrTxId", "Refs/Prtry/Ref"),
)
_ENTRY_TEXT = ("AddtlNtryInf", "NtryRef", "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId")
# The bank transaction codes of a returned transfer and of an unpaid direct debit.
_RETURNED = ("RRTN", "UPDD")


def payments_of(entry: Element) -> Iterator[Row]:
    amount, currency = money_at(entry)
    sign = sign_of(entry)
    booked = value_at(entry, day, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    whole = {
        "date": booked,
        "value_date": value_at(entry, day, "ValDt/Dt", "ValDt/DtTm") if all_at(entry, "ValDt") else booked,
        "amount": amount * sign,
        "currency": currency,
        "reversal": text_at(entry, "RvslInd").lower() in ("true", "1"),
        "entry_reference": _reference([entry], "AcctSvcrRef"),
        "batch_text": "",
        "doubt": "",
    }
    details = all_at(entry, "NtryDtls/TxDtls")
    parts = [_part(detail, sign, currency) for detail in details]
    doubt = _batch_doubt(entry, details, parts, amount * sign)
    if len(parts) > 1 and not doubt:
        for detail, part in zip(details, parts, strict=True):
            own = _particulars(entry, [detail], (part or 0) > 0)
            yield whole | own | {"amount": part, "batch_text": _fields([entry], _ENTRY_TEXT)}
        return
    row = whole | _particulars(entry, details, sign > 0)
    row["remittance"] = _remittance(details) or text_at(entry, "AddtlNtryInf") or row["remittance"]
    row["other_text"] = _fields([entry, *details], _DETAIL_TEXT + _ENTRY_TEXT, but=row["remittance"])
    if doubt:  # What identifies one detail does not identify the whole.
        row |= {"bank_reference": "", "uetr": "", "doubt": f"{doubt}, so it is kept whole."}
    yield row


def _batch_doubt(entry: Element, details: list[Element], parts: list[Decimal | None], amount: Decimal) -> str:
    batches = all_at(entry, "NtryDtls/Btch")
    declared = sum(optional_at(batch, values.whole_number(0, 10**9), "NbOfTxs") or 0 for batch in batches)
    if declared > max(len(details), 1):
        return f"It declares {declared} payments and gives details of {len(details)}"
    if len(parts) > 1 and (None in parts or sum(filter(None, parts)) != amount):
        return f"Its {len(parts)} details do not add up to it"
    if len(parts) == 1 and parts[0] is not None and not _explained(entry, details[0], parts[0], amount):
        return f"Its one detail is for {shown(parts[0])}"
    if len(parts) < 2 and len(batches) == 1 and all_at(batches[0], "TtlAmt"):
        total, currency = money_at(batches[0], "TtlAmt")
        if currency == money_at(entry)[1] and abs(total - abs(amount)) not in _charges(entry):
            return f"It declares a total of {shown(total)}"
    return ""


def _explained(entry: Element, detail: Element, part: Decimal, amount: Decimal) -> bool:
    """Banks on the way take charges, stated or not, from the amount that the payer instructed."""
    only_instructed = not (all_at(detail, "Amt") or all_at(detail, "AmtDtls/TxAmt"))
    return abs(part - amount) in _charges(entry) or (only_instructed and part > amount > 0)


def _charges(entry: Element) -> set[Decimal]:
    """What the entry's own amount may differ by."""
    found = {Decimal(0)}
    for holder in (entry, *all_at(entry, "NtryDtls/TxDtls")):
        records = [each for path in ("Chrgs", "Chrgs/Rcrd") for each in all_at(holder, path) if all_at(each, "Amt")]
        amounts = [money_at(each)[0] for each in records]
        totals = [money_at(each, "TtlChrgsAndTaxAmt")[0] for each in all_at(holder, "Chrgs[{*}TtlChrgsAndTaxAmt]")]
        found |= {*amounts, sum(amounts, Decimal(0)), *totals}
    return found


def _part(detail: Element, sign: int, currency: str) -> Decimal | None:
    """A detail's own signed amount, if it gives one in the entry's currency."""
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if all_at(detail, path) and (found := money_at(detail, path))[1] == currency:
            return found[0] * (sign_of(detail) if all_at(detail, "CdtDbtInd") else sign)
    return None


def _meaningful(text: str) -> str:
    """Banks fill a reference that they lack with a stock word, which must not make two payments look like one."""
    return "" if re.fullmatch(r"NOT ?PROVIDED|NON?REF|NONE|N/?A|UNKNOWN|[0.-]*", text, re.IGNORECASE) else text


def _joined(elements: list[Element], *paths: str) -> str:
    return " ".join(dict.fromkeys(text for each in elements for text in texts_at(each, *paths) if _meaningful(text)))


def _reference(elements: list[Element], path: str) -> str:
    for each in elements:
        value_at(each, identifier, path)
    return _joined(elements, path)


def _fields(elements: list[Element], paths: tuple[str, ...], but: str = "") -> str:
    """The lines of one field run on, as a reference may. A bar parts one field from the next."""
    return " | ".join(
        text for text in dict.fromkeys(_joined(elements, path) for path in paths) if text not in ("", but)
    )


def _remittance(details: list[Element]) -> str:
    return _joined(details, "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd")


def _particulars(entry: Element, details: list[Element], came_in: bool) -> Row:
    party = "RltdPties/Dbtr" if came_in else "RltdPties/Cdtr"
    remittance = _remittance(details) or _joined(details, "AddtlTxInf") or _joined(details, "RmtInf/Strd/AddtlRmtInf")
    return {
        "bank_reference": _reference(details, "Refs/AcctSvcrRef"),
        "uetr": _reference(details, "Refs/UETR").lower(),
        "end_to_end_id": _joined(details, "Refs/EndToEndId"),
        "remittance": remittance,
        "other_text": _fields(details, _DETAIL_TEXT, but=remittance),
        "counterparty": _joined(details, f"{party}/Nm", f"{party}/Pty/Nm"),
        "return_reason": _return_reason(entry, details),
    }


def _return_reason(entry: Element, details: list[Element]) -> str:
    """Blank unless it is a return."""
    if reason := _joined(details, "RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry", "RtrInf/AddtlInf"):
        return reason
    coded = any(text_at(each, "BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURNED for each in (entry, *details))
    return "No reason given" if coded or any(all_at(each, "RtrInf/*") for each in details) else ""
