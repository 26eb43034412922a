"""What each kind of collateral account must hold, and may take. The apps above `clearing` fill `purposes`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from clearing.models import CollateralAccount, Service


@dataclass(frozen=True)
class Purpose:
    """The rules for one kind of collateral account."""

    jobs: tuple[str, ...] = ()  # Those whose latest results say what it must hold.
    # What must stay on a service's accounts when collateral is withdrawn. With none, an excess goes back by a call.
    requirement: Callable[[Service], Callable[[CollateralAccount], Decimal]] | None = None
    # The cash that it takes, and then nothing else. With none, it takes all eligible collateral.
    currencies: Callable[[Service, date], Collection[str]] | None = None


purposes: dict[str, Purpose] = {}
