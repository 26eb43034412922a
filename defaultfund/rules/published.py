"""The three published notices, with our own choices where they are silent (docs/default-fund.md tells them apart).

Installations hold frozen copies of these, so a value here never changes.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

from clearing.rules.parameters import NoticeTerms


@dataclass(frozen=True)
class PublishedNotice:
    title: str
    terms: NoticeTerms


def _notice(reference: str, title: str, effective_date: date, **fund: Any) -> PublishedNotice:
    common = {
        "lookback_days": 60,
        "buffer_pct": "10",
        "cover_unit": "member",
        "im_average": "window",
        "house_offsets_clients": False,
        "pre_advice_days": [2, 3],
        "call_day": 4,
        "eligible_currencies": ["EUR"],
    }
    return PublishedNotice(title, NoticeTerms(reference, effective_date, {"fund": common | fund}))


PUBLISHED = {
    "fixed-income": _notice(
        "2023-019",
        "The Fixed Income Clearing Service Default Fund",
        date(2022, 6, 6),
        floor="600000000.00",
        cap="2600000000.00",
        minimum_contribution="2500000.00",
    ),
    "cash-derivatives": _notice(
        "2015-087",
        "Cash & Derivatives Default Fund parameters and the Default Fund Additional Margin",
        date(2015, 7, 31),
        floor="750000000.00",
        cap="1750000000.00",
        minimum_contribution="100000.00",
        im_average="active_days",
    ),
    "cds": _notice(
        "Procedures section 6",
        "CDS Clearing Procedures, Section 6 - CDS Default Fund",
        date(2018, 1, 4),
        floor="100000000.00",
        cap="none",
        minimum_contribution="10000000.00",
        cover_unit="group",
    ),
}
