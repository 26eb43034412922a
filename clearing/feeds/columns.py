"""The columns that many feeds share."""

from clearing.reading.layout import Column, optional
from clearing.rules import values
from clearing.rules.membership import SERVICES
from clearing.rules.money import EUR

DATE = Column("date", values.iso_date)
MEMBER = Column("member", values.code, refers_to="members")
ACCOUNT = Column("account", values.code, refers_to="accounts")
SERVICE = Column("service", values.one_of(*SERVICES))
CURRENCY = optional("currency", values.currency, EUR)
