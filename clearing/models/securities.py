from dataclasses import fields
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q, QuerySet

from clearing.models import guards
from clearing.models.fields import amount_field, exact_field
from clearing.models.loading.loads import LoadedRow, loaded_row_guards, one_current_row
from clearing.rules import securities
from clearing.rules.coupons import DAY_COUNTS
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
    issue_date = models.DateField(null=True, blank=True)
    first_coupon = models.DateField(null=True, blank=True)
    end_of_month = models.BooleanField(null=True, blank=True)
    ex_dividend_days = models.PositiveSmallIntegerField("ex-dividend days", null=True, blank=True)
    day_count = models.CharField(max_length=8, blank=True, choices=[(each, each) for each in DAY_COUNTS])

    class Meta:
        verbose_name_plural = "securities"
        triggers = [guards.audited(), guards.never_deleted()]

    def __str__(self) -> str:
        return self.isin

    def clean(self) -> None:
        """A file may change some terms only, so it is here that they meet those that are stored."""
        if impossible := dict(self.as_value().impossible_terms()):
            raise ValidationError(impossible)

    def as_value(self) -> securities.Security:
        return securities.Security(**{each.name: getattr(self, each.name) for each in fields(securities.Security)})


class Price(LoadedRow):
    KEY = ("date", "security_id")

    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    price = exact_field()
    index_ratio = exact_field(null=True, blank=True)

    class Meta:
        constraints = [one_current_row("price", "security")]
        indexes = [
            models.Index(fields=["security", "date"]),
            models.Index(fields=["security"], condition=Q(index_ratio__isnull=False), name="prices_with_a_ratio"),
        ]
        triggers = loaded_row_guards()

    def __str__(self) -> str:
        return f"{self.security} on {self.date}"

    def figures(self) -> dict[str, str]:
        return {"price": plain(self.price)} | ({"index ratio": plain(self.index_ratio)} if self.index_ratio else {})

    @staticmethod
    def index_ratios(prices: "QuerySet[Price]") -> dict[str, Decimal | None]:
        """For each bond that has had one among these prices, that of its latest."""
        linked = prices.filter(security__in=prices.filter(index_ratio__isnull=False).values("security"))
        return dict(
            linked.order_by("security", "-date").distinct("security").values_list("security__isin", "index_ratio")
        )

    @staticmethod
    def with_voiding(prices: "QuerySet[Price]", earlier: "QuerySet[Price]") -> "QuerySet[Price]":
        """The prices, and the earlier ones whose index ratio makes one of them count as missing."""
        bare = prices.filter(index_ratio=None).values("security")
        return prices | earlier.filter(index_ratio__isnull=False, security__in=bare)
