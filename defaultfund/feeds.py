from clearing.feeds.columns import DATE, MEMBER, SERVICE
from clearing.reading.layout import Column, Feed
from clearing.rules import values

ICS_MARGINS = Feed(
    "ics_margins",
    (DATE, MEMBER, SERVICE, Column("ics_margin", values.not_negative, is_amount=True)),
    key=("date", "member", "service"),
)
