from django.contrib import admin

from clearing.admin.loading.loads import LoadedRowDesk
from clearing.models import CustodyPosition


@admin.register(CustodyPosition)
class CustodyPositionDesk(LoadedRowDesk):
    search_fields = ("isin",)
