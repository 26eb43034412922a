from typing import Any

from django.http import HttpRequest
from django.urls import reverse

_MENU: dict[str, list[tuple[str, ...]]] = {
    "Work": [
        ("Calls", "request_quote", "clearing_call"),
        ("Runs", "calculate", "clearing_run"),
        ("Ledger", "account_balance", "clearing_entry"),
        ("Bank payments", "payments", "clearing_bankpayment"),
        ("Collateral", "savings", "clearing_collateralaccount"),
        ("Intraday sessions", "schedule", "margins_sessionmove"),
        ("Additional contributions", "emergency", "defaultfund_additionalcontribution"),
        ("What if", "help", "clearing_marginaccount", "what-if"),
        ("Loads", "upload_file", "clearing_load"),
        ("Alerts", "notifications", "clearing_alert"),
        ("E-mails", "mail", "clearing_message"),
    ],
    "Records": [
        ("Notices", "gavel", "clearing_notice"),
        ("Stress scenarios", "storm", "margins_scenario"),
        ("Members", "apartment", "clearing_member"),
        ("Groups", "hub", "clearing_affiliation"),
        ("Margin accounts", "folder", "clearing_marginaccount"),
        ("Securities", "description", "clearing_security"),
        ("Services", "calendar_month", "clearing_service"),
    ],
    "Positions and market": [
        ("Trades", "swap_horiz", "margins_trade"),
        ("Fails and settlements", "rule", "margins_tradeevent"),
        ("Positions", "inventory", "margins_positions"),
        ("Prices", "sell", "clearing_price"),
        ("Curves and rates", "show_chart", "margins_marketrow"),
        ("Exchange rates", "currency_exchange", "clearing_fxrate"),
        ("SPAN files", "grid_on", "margins_spanfile"),
    ],
    "Daily figures": [
        ("Margin requirements", "table_rows", "margins_requirement"),
        ("Margin components", "table_rows", "margins_components"),
        ("Variation losses", "table_rows", "margins_variationloss"),
        ("Initial margins", "table_rows", "margins_initialmargin"),
        ("Stress losses", "trending_down", "margins_stressloss"),
        ("ICS margins", "table_rows", "defaultfund_icsmargin"),
    ],
    "Control": [
        ("Audit trail", "history", "clearing_change"),
        ("Users", "person", "clearing_user"),
        ("API tokens", "key", "clearing_token"),
    ],
}


def _item(label: str, icon: str, model: str, step: str | None = None) -> dict[str, Any]:
    link = reverse(f"admin:{model}_step", args=[step]) if step else reverse(f"admin:{model}_changelist")
    return {"title": label, "icon": icon, "link": link}


def menu(request: HttpRequest) -> list[dict[str, Any]]:
    home = reverse("admin:index")
    groups: list[dict[str, Any]] = [
        {
            "title": title,
            "collapsible": title != "Work",
            "items": [_item(*each) for each in items],
        }
        for title, items in _MENU.items()
    ]
    groups[0]["items"].insert(0, {"title": "Today", "icon": "today", "link": home, "active": request.path == home})
    groups[-1]["items"].append({"title": "API reference", "icon": "api", "link": reverse("api-docs")})
    return groups
