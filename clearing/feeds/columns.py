"""The columns that many feeds share."""

from decimal import Context

from clearing.errors import Fault
from clearing.reading.layout import Column, Table, optional
from clearing.rules import values
from clearing.rules.coded import Coded
from clearing.rules.currencies import MINOR_UNITS, major_of
from clearing.rules.membership import SERVICES
from clearing.rules.money import EUR, rounded

_EXACTLY = Context(prec=60)

DATE = Column("date", values.iso_date)
MEMBER = Column("member", values.code, refers_to="members")
ACCOUNT = Column("account", values.code, refers_to="accounts")
SERVICE = Column("service", values.one_of(*SERVICES))
APPLIES_FROM = optional("applies_from", values.iso_date)
CURRENCY = optional("currency", values.currency, EUR)


def to_major_units(table: Table, named_in: str = "currency") -> list[Fault]:
    """Restate the rows that are in a minor unit, such as pence, in its currency. It serves as a feed's check."""
    units = table.columns[named_in]
    if not (minor := sorted(MINOR_UNITS.keys() & units.distinct().values)):
        return []
    restated, faults = {named_in: units.map(lambda unit: major_of(unit)[0])}, []
    per_major = [major_of(unit)[1] for unit in units.tolist()]
    for column in table.feed.columns:
        if column.is_number and column.currency_in == named_in:
            figures = zip(table.columns[column.name].tolist(), per_major, strict=True)
            own = restated[column.name] = Coded.of([each and _EXACTLY.divide(each, count) for each, count in figures])
            if column.parse is values.money:
                split = own.where(lambda amount: amount != rounded(amount))
                faults += table.faults_at(
                    split, column.name, lambda row: f"expected whole cents of {major_of(row[named_in])[0]}"
                )
    table.change(table.columns | restated)
    table.notes += [f"{unit} is read as 1/{major_of(unit)[1]} of {major_of(unit)[0]}." for unit in minor]
    return faults
