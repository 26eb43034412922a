"""The menu, in the order of the day's work."""

from typing import Any

from django import template
from django.http import HttpRequest
from django.urls import reverse

from clearing.models import User
from clearing.roles import Right

register = template.Library()
_UPLOAD = "clearing/load/do/upload/"
# Under each group's title and icon, each item's label and its page under the admin.
_MENU: dict[tuple[str, str], list[tuple[str, ...]]] = {
    ("Make calls", "request_quote"): [
        ("To review", "clearing/call/?state__exact=draft"),
        ("To approve", "clearing/call/?state__exact=reviewed"),
        ("To issue", "clearing/call/?state__exact=approved"),
        ("Awaiting payment", "clearing/call/?state__exact=issued"),
        ("All calls", "clearing/call/"),
    ],
    ("Work margins", "calculate"): [
        ("End of day", "clearing/run/?job__exact=end-of-day"),
        ("Intraday sessions", "margins/sessionmove/"),
        ("What if", "clearing/marginaccount/do/what-if/"),
        ("All runs", "clearing/run/"),
    ],
    ("Size the funds", "shield"): [
        ("Forecast", "clearing/service/forecast/"),
        ("Month ends", "clearing/run/?job__exact=month-end"),
        ("Daily checks", "clearing/run/?job__exact=fund-check"),
        ("Additional contributions", "defaultfund/additionalcontribution/"),
    ],
    ("Settle", "account_balance"): [
        ("Bank payments", "clearing/bankpayment/"),
        ("Holds", "clearing/hold/?state__exact=open"),
        ("Links and dismissals", "clearing/bankdecision/"),
        ("Reconciliation", "clearing/bankaccount/reconciliation/"),
        ("Own bank accounts", "clearing/bankaccount/"),
        ("Collateral", "clearing/collateralaccount/"),
        ("Ledger", "clearing/entry/"),
    ],
    ("Serve members", "apartment"): [
        ("Members", "clearing/member/"),
        ("Margin accounts", "clearing/marginaccount/"),
        ("Groups", "clearing/affiliation/"),
        ("Advices and reports", "clearing/document/"),
        ("E-mails", "clearing/message/"),
    ],
    ("Load data", "upload_file"): [
        ("Upload files", _UPLOAD),
        ("Loads", "clearing/load/"),
        ("Column mappings", "clearing/mapping/"),
    ],
    ("Look up figures", "table_rows"): [
        ("Trades", "margins/trade/"),
        ("Fails and settlements", "margins/tradeevent/"),
        ("Positions", "margins/positions/"),
        ("Securities", "clearing/security/"),
        ("Prices", "clearing/price/"),
        ("Curves and rates", "margins/marketrow/"),
        ("Exchange rates", "clearing/fxrate/"),
        ("Custody positions", "clearing/custodyposition/"),
        ("SPAN files", "margins/spanfile/"),
        ("Margin requirements", "margins/requirement/"),
        ("Margin components", "margins/components/"),
        ("Variation losses", "margins/variationloss/"),
        ("Initial margins", "margins/initialmargin/"),
        ("Stress losses", "margins/stressloss/"),
        ("ICS margins", "defaultfund/icsmargin/"),
    ],
    ("Set the rules", "gavel"): [
        ("Notices", "clearing/notice/"),
        ("Stress scenarios", "margins/scenario/"),
        ("Services and calendars", "clearing/service/"),
    ],
    ("Control", "history"): [
        ("Alerts", "clearing/alert/"),
        ("Audit trail", "clearing/change/"),
        ("Users", "clearing/user/"),
        ("API tokens", "clearing/token/"),
        ("Grants of access", "clearing/grant/"),
        ("Webhooks", "clearing/webhook/"),
        ("Webhook deliveries", "clearing/delivery/"),
        ("API reference", "../api/v1/docs/"),
    ],
}


@register.simple_tag
def menu(request: HttpRequest, user: User) -> list[dict[str, Any]]:
    """The group that holds the page is open, or on the home page, the first."""
    home = reverse("admin:index")
    hidden = [] if user.may(Right.LOAD) else [_UPLOAD]
    page = request.get_full_path().removeprefix(home)
    # The longest match wins, so that "To review" is chosen before "All calls".
    current = max((each for items in _MENU.values() for _, each in items if page.startswith(each)), key=len, default="")
    return [
        {
            "title": title,
            "icon": icon,
            "open": any(each == current for _, each in items) if current else place == 0,
            "items": [(label, home + each, each == current) for label, each in items if each not in hidden],
        }
        for place, ((title, icon), items) in enumerate(_MENU.items())
    ]
