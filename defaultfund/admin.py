from django.contrib import admin

from clearing.admin.loads import LoadedRowDesk, VersionFilter
from defaultfund.models import IcsMargin


@admin.register(IcsMargin)
class IcsMarginDesk(LoadedRowDesk):
    list_select_related = ("member", "service")
    list_filter = (VersionFilter, "service")
    search_fields = ("member__code", "member__name")
