from django.contrib import admin
from django.contrib.auth.models import Group

from clearing.admin import (
    bank,
    calls,
    collateral,
    documents,
    ledger,
    loads,
    notices,
    records,
    runs,
    trail,
    users,
    webhooks,
)

__all__ = [
    "bank",
    "calls",
    "collateral",
    "documents",
    "ledger",
    "loads",
    "notices",
    "records",
    "runs",
    "trail",
    "users",
    "webhooks",
]

admin.site.unregister(Group)  # Roles take the place of Django's groups.
admin.site.index_title = "Today"
