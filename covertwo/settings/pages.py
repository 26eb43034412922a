from django.templatetags.static import static

from covertwo.settings.environment import CLEARING_HOUSE, HOME

UNFOLD = {
    "SITE_TITLE": "Cover Two",
    "SITE_HEADER": "Cover Two",
    "SITE_SUBHEADER": None if CLEARING_HOUSE == "Cover Two" else CLEARING_HOUSE,
    "SITE_SYMBOL": "shield",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": lambda _: static("clearing/icon.svg")}],
    "SHOW_HISTORY": False,
    "ENVIRONMENT": ["Demo: fictional data", "warning"] if HOME.is_demo else None,
    "DASHBOARD_CALLBACK": "covertwo.today.page.add_to",
    "STYLES": [lambda _: static("clearing/desk.css")],
    "SCRIPTS": [lambda _: static("clearing/desk.js"), lambda _: static("clearing/charts.js")],
    "COLORS": {
        "primary": {
            "50": "#eff6ff",
            "100": "#dbeafe",
            "200": "#bfdbfe",
            "300": "#93c5fd",
            "400": "#60a5fa",
            "500": "#4f93f7",
            "600": "#1d56d8",
            "700": "#1a47b8",
            "800": "#1e40af",
            "900": "#1e3a8a",
            "950": "#172554",
        }
    },
}
