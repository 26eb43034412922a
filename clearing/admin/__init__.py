from django.contrib import admin
from django.contrib.auth.models import Group

from clearing.admin import bank, calls, collateral, ledger, loads, notices, records, runs, trail, users

__all__ = ["bank", "calls", "collateral", "ledger", "loads", "notices", "records", "runs", "trail", "users"]

admin.site.unregister(Group)  # Roles take the place of Django's groups.
admin.site.index_title = "Today"
