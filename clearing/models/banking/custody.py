from decimal import Decimal

from django.db import models

from clearing.models.fields import amount_field
from clearing.models.loading.loads import LoadedRow, loaded_row_guards, one_current_row
from clearing.rules.money import plain


class CustodyPosition(LoadedRow):
    KEY = ("date", "isin")
    CALLS = ()

    isin = models.CharField("ISIN", max_length=12)
    quantity = amount_field()

    class Meta:
        constraints = [one_current_row("custody_position", "isin")]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.isin} in custody on {self.date}"

    def figures(self) -> dict[str, str]:
        return {"quantity": plain(self.quantity)}

    def magnitudes(self) -> dict[str, Decimal]:
        """It is compared with the ledger, and not with the day before."""
        return {}
