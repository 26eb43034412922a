import csv
import io

from django import forms
from django.contrib import admin

from clearing.admin.steps import Done, Step, Takes
from clearing.models import MarginAccount
from clearing.roles import Right
from margins.feeds.positions import SERVICE_OF
from margins.operations.what_if import what_if
from margins.templatetags.workings import in_order


class WhatIf(Step):
    name, label, right, takes = "what-if", "What if", Right.READ, Takes.NOTHING
    intro = "An account's margin before and after some trades. Nothing is stored."
    aside = "clearing/steps/feeds.html"
    feeds = list(SERVICE_OF)

    account = forms.ModelChoiceField(
        MarginAccount.objects.filter(service__code__in=SERVICE_OF.values()).order_by("code")
    )
    date = forms.DateField(required=False, help_text="Blank for the last end of day.")
    remove = forms.CharField(
        required=False, label="Trades to remove", help_text="Their codes, with commas between them."
    )
    add = forms.CharField(
        required=False,
        label="Trades to add",
        widget=forms.Textarea({"rows": 5}),
        help_text="A header and rows of one of the feeds below; date, account, trade and trade_date may be left out. "
        "To take away a position, add its opposite.",
    )
    reason = None  # type: ignore[assignment]

    def clean_add(self) -> list[dict[str, str]]:
        text = self.cleaned_data["add"]
        separator = max(",;\t", key=text.partition("\n")[0].count)
        try:
            rows = list(csv.DictReader(io.StringIO(text), delimiter=separator, strict=True))
        except csv.Error as error:
            raise forms.ValidationError(f"It is not CSV: {error}.") from None
        if (text and not rows) or any(None in row or None in row.values() for row in rows):
            raise forms.ValidationError("Expected a header, and rows with as many cells as it has.")
        return rows

    def perform(self) -> Done:
        chosen = self.cleaned_data
        remove = [code.strip() for code in chosen["remove"].split(",") if code.strip()]
        result = what_if(self.actor, chosen["account"], chosen["add"], remove, chosen["date"])
        rows = [
            (term, *(result[side].get(term) for side in ("before", "after", "change")))
            for term in in_order(result["change"])
        ]
        return Done("", shows=("margins/what_if.html", {"result": result, "rows": rows}))


_accounts = admin.site.get_model_admin(MarginAccount)
_accounts.steps = (*_accounts.steps, WhatIf)  # type: ignore[attr-defined]
