from dataclasses import fields

from django.db import models

from clearing.models import guards
from clearing.models.fields import amount_field, exact_field
from clearing.models.loading.loads import LoadedRow, loaded_row_guards, one_current_row
from clearing.rules import securities
from clearing.rules.money import EUR, plain


class Security(models.Model):
    isin = models.CharField("ISIN", max_length=12, unique=True)
    type = models.CharField(max_length=8, choices=[(each, each.capitalize()) for each in securities.TYPES])
    currency = models.CharField(max_length=3, default=EUR)
    country = models.CharField(max_length=2, blank=True)
    government = models.BooleanField(default=False)
    coupon_pct = exact_field("coupon (%)", null=True, blank=True)
    frequency = models.PositiveSmallIntegerField("coupons a year", null=True, blank=True)
    maturity = models.DateField(null=True, blank=True)
    outstanding = amount_field(null=True, blank=True)
    risk_class = models.CharField("class", max_length=64, blank=True)
    asset_type = models.CharField(max_length=64, blank=True)
    rating = models.CharField(max_length=64, blank=True)
    haircut_pct = exact_field("ECB haircut (%)", null=True, blank=True)

    class Meta:
        verbose_name_plural = "securities"
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return self.isin

    def as_value(self) -> securities.Security:
        return securities.Security(**{each.name: getattr(self, each.name) for each in fields(securities.Security)})


class Price(LoadedRow):
    KEY = ("date", "security_id")

    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    price = exact_field()

    class Meta:
        constraints = [one_current_row("price", "security")]
        indexes = [models.Index(fields=["security", "date"])]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.security} on {self.date}"

    def figures(self) -> dict[str, str]:
        return {"price": plain(self.price)}
