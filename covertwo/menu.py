from typing import Any

from django.http import HttpRequest
from django.urls import reverse

_MENU = {
    "Work": [
        ("Calls", "request_quote", "clearing_call"),
        ("Runs", "calculate", "clearing_run"),
        ("Ledger", "account_balance", "clearing_entry"),
        ("Loads", "upload_file", "clearing_load"),
        ("Alerts", "notifications", "clearing_alert"),
        ("E-mails", "mail", "clearing_message"),
    ],
    "Records": [
        ("Notices", "gavel", "clearing_notice"),
        ("Members", "apartment", "clearing_member"),
        ("Groups", "hub", "clearing_affiliation"),
        ("Margin accounts", "folder", "clearing_marginaccount"),
        ("Collateral accounts", "savings", "clearing_collateralaccount"),
        ("Services", "calendar_month", "clearing_service"),
    ],
    "Daily figures": [
        ("Initial margins", "table_rows", "margins_initialmargin"),
        ("Stress losses", "trending_down", "margins_stressloss"),
        ("ICS margins", "table_rows", "defaultfund_icsmargin"),
        ("Exchange rates", "currency_exchange", "clearing_fxrate"),
    ],
    "Control": [
        ("Audit trail", "history", "clearing_change"),
        ("Users", "person", "clearing_user"),
        ("API tokens", "key", "clearing_token"),
    ],
}


def menu(request: HttpRequest) -> list[dict[str, Any]]:
    home = reverse("admin:index")
    groups: list[dict[str, Any]] = [
        {
            "title": title,
            "items": [
                {"title": label, "icon": icon, "link": reverse(f"admin:{model}_changelist")}
                for label, icon, model in items
            ],
        }
        for title, items in _MENU.items()
    ]
    groups[0]["items"].insert(0, {"title": "Today", "icon": "today", "link": home, "active": request.path == home})
    groups[-1]["items"].append({"title": "API reference", "icon": "api", "link": reverse("api-docs")})
    return groups
