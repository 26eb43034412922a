from dataclasses import astuple
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from clearing.admin.desk import Desk, Facts, amount_column
from clearing.admin.lists import Total
from clearing.admin.loading.amending import AmendSecurity
from clearing.admin.loading.loads import LoadedRowDesk
from clearing.admin.steps import Done, Step, amount_input
from clearing.documents.paper import Sheet
from clearing.errors import MissingData
from clearing.models import Call, CollateralAccount, Price, Security, User
from clearing.models.columns import plain_columns
from clearing.operations.settling import collateral
from clearing.operations.standing.dating import dated_changes
from clearing.operations.valuing import payouts
from clearing.operations.valuing.holdings import CurrentQuotes, current_balances, holdings_of, with_standing
from clearing.operations.valuing.purposes import purposes
from clearing.roles import Right
from clearing.rules.collateral import value
from clearing.rules.money import plain
from clearing.rules.moves import total
from clearing.templatetags.figures import amount, euros, link, text

_QUANTITY = "Cash, a number of shares, or a bond's nominal."


class Movement(Step):
    right = Right.PREPARE
    asset = forms.CharField(label="Currency or ISIN", initial="EUR")
    quantity = amount_input("Quantity", _QUANTITY)


class Deposit(Movement):
    name, label = "deposit", "Deposit"
    intro = "It counts as cover once someone else approves it."

    def prepare(self) -> None:
        if calls := Call.objects.open().filter(account=self.target):
            help_text = "Its worth after haircut then counts as paid on that call."
            self.fields["call"] = forms.ModelChoiceField(calls, required=False, label="Answers", help_text=help_text)

    def perform(self) -> Done:
        chosen, call = self.cleaned_data, self.cleaned_data.get("call")
        entry = collateral.deposit(
            self.actor, self.target.pk, chosen["asset"], chosen["quantity"], call and call.pk, self.why
        )
        return Done(f"{entry} recorded. It waits for approval.", entry)


class Withdraw(Movement):
    name, label = "withdraw", "Withdraw"
    intro = "It is reserved now, and checked again when someone else approves its release."

    @classmethod
    def candidates(cls, records: QuerySet[Any], user: User) -> QuerySet[Any]:
        return records.filter(purpose__in=[name for name, purpose in purposes.items() if purpose.requirement])

    def perform(self) -> Done:
        entry = collateral.withdraw(self.actor, self.target.pk, **self.cleaned_data)
        return Done(f"{entry} reserved. It waits for approval.", entry)


class Substitute(Movement):
    name, label = "substitute", "Substitute"
    intro = "What goes out is released only after what comes in is approved."
    asset = forms.CharField(label="Coming in: currency or ISIN")
    quantity = amount_input("Coming in: quantity", _QUANTITY)
    out_asset = forms.CharField(label="Going out: currency or ISIN")
    out_quantity = amount_input("Going out: quantity")

    def perform(self) -> Done:
        arriving, leaving = collateral.substitute(self.actor, self.target.pk, **self.cleaned_data)
        return Done(f"{arriving} and {leaving} recorded. They wait for approval.")


class Standing(Total):
    def of(self, records: QuerySet[Any]) -> str:
        return euros(total(getattr(each, self.column) for each in current_balances(records).values()))


@admin.register(CollateralAccount)
class CollateralAccountDesk(Desk):
    steps = (Deposit, Withdraw, Substitute)
    panel = "clearing/panels/collateral_account.html"
    ordering = ("code",)
    list_display = ("code", "member", "purpose", "held_amount", "open_amount")
    list_filter = ("purpose", "service")
    search_fields = ("code", "member__name")

    when_empty = "There are none yet. They are made with each member's first margin account: upload the accounts."
    totals = (Standing("Cover", "held"), Standing("Open calls", "open_calls"))

    held_amount = amount_column("Cover (EUR)", lambda account: account.standing.held)
    open_amount = amount_column("Open calls (EUR)", lambda account: account.standing.open_calls)

    def get_queryset(self, request: HttpRequest) -> QuerySet[CollateralAccount]:
        return super().get_queryset(request).select_related("member", "service")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        with_standing(changelist.result_list)
        return changelist

    def as_sheet(self, records: QuerySet[Any]) -> Sheet:
        columns = ["account", "member", "service", "purpose", "cover_eur", "open_calls_eur", "pending_repayments_eur"]
        rows = [
            [each.code, each.member.code, each.service.code, each.purpose, *astuple(each.standing)[:3]]
            for each in with_standing(records)
        ]
        return Sheet("collateral accounts", columns, rows)

    def facts(self, record: CollateralAccount) -> Facts:
        standing = current_balances([record])[record.pk]
        return [
            ("Member", link(record.member)),
            ("Service", link(record.service)),
            ("Purpose", record.get_purpose_display()),
            ("Cover after haircuts", euros(standing.held)),
            ("Open calls", euros(standing.open_calls)),
            ("Pending repayments", euros(standing.pending_repayments)),
        ]

    def details(self, record: CollateralAccount, user: User) -> dict[str, Any]:
        context: dict[str, Any] = {
            "valuation": value(holdings_of(record).assets, CurrentQuotes().of(record)),
            "calls": Call.objects.whole().filter(account=record).order_by("-pk")[:50],
            "entries": record.entries.select_related("account__member", "call").order_by("-pk")[:50],
        }
        try:
            return context | {"excess": payouts.Excesses().of(record)}
        except MissingData as unknown:
            return context | {"unknown": unknown}


@admin.register(Security)
class SecurityDesk(Desk):
    steps = (AmendSecurity,)
    ordering = ("isin",)
    list_display = ("isin", "type", "currency", "country", "risk_class", "maturity")
    list_filter = ("type", "currency", "risk_class")
    search_fields = ("isin",)
    exported = {{"risk_class": "class"}.get(name, name): name for name in plain_columns(Security) if name != "id"}

    def facts(self, record: Security) -> Facts:
        return [
            ("Type", record.get_type_display()),
            ("Currency", record.currency),
            ("Country", record.country),
            ("Government", text(record.government)),
            ("Class", record.risk_class),
            ("Coupon (%)", None if record.coupon_pct is None else plain(record.coupon_pct)),
            ("Coupons a year", record.frequency),
            ("Maturity", record.maturity),
            ("Issue date", record.issue_date),
            ("First coupon", record.first_coupon),
            ("Coupons on month ends", None if record.end_of_month is None else text(record.end_of_month)),
            ("Ex-dividend days", record.ex_dividend_days),
            ("Day count", record.day_count),
            ("Outstanding", amount(record.outstanding)),
            ("Asset type", record.asset_type),
            ("Rating", record.rating),
            ("ECB haircut (%)", None if record.haircut_pct is None else plain(record.haircut_pct)),
            ("Dated changes", "; ".join(dated_changes(record))),
        ]


@admin.register(Price)
class PriceDesk(LoadedRowDesk):
    list_select_related = ("security",)
    search_fields = ("security__isin",)
