from django.contrib import admin
from django.contrib.auth.models import Group

from clearing.admin import holds, notices, records, runs, trail, users
from clearing.admin.banking import accounts, bank, custody
from clearing.admin.calling import calls
from clearing.admin.loading import loads
from clearing.admin.sending import documents, webhooks
from clearing.admin.settling import collateral, ledger

__all__ = [
    "accounts",
    "bank",
    "calls",
    "collateral",
    "custody",
    "documents",
    "holds",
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
