from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils.html import format_html

from clearing.admin.desk import Desk, Facts
from clearing.admin.steps import Done, Step, Takes
from clearing.downloads import download
from clearing.models import Document, Member
from clearing.operations.reporting.reports import REPORT_TIME, publish_reports
from clearing.roles import Right
from clearing.templatetags.figures import link


class Publish(Step):
    name, label, right, takes, leads = "publish", "Publish reports now", Right.PUBLISH, Takes.NOTHING, True
    intro = "Members can read them at once. Earlier ones of the day are kept."
    member = forms.ModelChoiceField(Member.objects.all(), required=False, empty_label="Every member")

    def perform(self) -> Done:
        member = self.cleaned_data["member"]
        return Done(f"{len(publish_reports(self.actor, [member] if member else [], self.why))} documents published.")


@admin.register(Document)
class DocumentDesk(Desk):
    steps = (Publish,)
    panel = "clearing/panels/document.html"
    list_display = ("kind", "member", "created_at", "file")
    list_filter = ("kind",)
    search_fields = ("name", "member__code", "member__name")
    when_empty = (
        f"There are none yet. Advices come with calls, and reports at {REPORT_TIME:%H:%M} Paris each TARGET day."
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Document]:
        return super().get_queryset(request).select_related("member").defer("content")

    def get_urls(self) -> list[URLPattern]:
        content = self.admin_site.admin_view(self.content_view)
        return [*super().get_urls(), path("<int:pk>/content/", content, name="clearing_document_content")]

    def content_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        document = get_object_or_404(Document, pk=pk)
        return download(document.name, document.content, document.media_type)

    def file(self, document: Document) -> Any:
        return format_html('<a class="link" href="{}">{}</a>', self.url("content", document.pk), document.name)

    def facts(self, record: Document) -> Facts:
        return [
            ("Kind", record.get_kind_display()),
            ("Member", link(record.member)),
            ("Written", record.created_at),
            ("Attached to", link(record.message)),
            ("SHA-256", record.checksum),
        ]
