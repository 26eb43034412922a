from typing import Any, ClassVar

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from clearing import clock, registry
from clearing.admin.desk import Desk, Facts
from clearing.admin.loading.amending import applies_from_field
from clearing.admin.steps import RecordStep, add_and_edit
from clearing.charts import requirement_against_collateral
from clearing.models import Affiliation, Call, Entry, MarginAccount, Member, Notice, Service, User
from clearing.models.columns import plain_columns
from clearing.operations.standing.dating import APPLIES_FROM, datable, dated_changes
from clearing.operations.valuing.holdings import current_balances
from clearing.operations.valuing.requirements import requirements
from clearing.rules.membership import groups_on
from clearing.templatetags.figures import link, text

LATEST = 10


class EditService(RecordStep):
    name, label = "edit", "Edit the calendar"
    model, record_fields = Service, ("go_live", "closing_days")


class MemberForm(RecordStep):
    model, record_fields = Member, ("code", "name", "country", "lei", "email", "phone", "special", "default_date")


class DatedRecordStep(RecordStep):
    """An edit asks first for the date from which it applies."""

    dated: ClassVar[tuple[str, ...]]
    kept: ClassVar[str]

    def prepare(self) -> None:
        if self.targets:
            self.fields[APPLIES_FROM] = applies_from_field(self.kept)
        super().prepare()

    @property
    def values(self) -> dict[str, Any]:
        if not self.targets:
            return super().values
        # With only the date changed, the values shown apply from then. That is how a change to come is undone.
        values = super().values or {name: self.cleaned_data[name] for name in self.dated}
        return values | {APPLIES_FROM: self.cleaned_data[APPLIES_FROM]}


class AffiliationForm(DatedRecordStep):
    model, record_fields = Affiliation, ("member", "group", "since")
    dated, kept = (), "the group that they had"

    def prepare(self) -> None:
        super().prepare()
        if not self.targets:
            self.fields["since"].label, self.initial["since"] = "Applies from", clock.today()
            self.order_fields(["since"])
        elif self.target.since and self.target.since > clock.today():
            self.initial[APPLIES_FROM] = self.target.since


class AccountForm(DatedRecordStep):
    model, record_fields = MarginAccount, ("code", "member", "service", "kind", "market", "opened", "closed")
    dated, kept = datable(MarginAccount), "the owner, kind and market that they had"


@admin.register(Service)
class ServiceDesk(Desk):
    steps = (EditService,)
    panel = "clearing/panels/service.html"
    ordering = ("pk",)
    list_display = ("name", "code", "go_live")

    def facts(self, record: Service) -> Facts:
        return [
            ("Code", record.code),
            ("Go-live date", record.go_live),
            ("Extra closing days", text(record.closing_days)),
            ("This month's last Clearing Day", record.calendar.month_end(clock.today())),
        ]

    def details(self, record: Service, user: User) -> dict[str, Any]:
        notices = {notice.reference: notice for notice in Notice.objects.filter(service=record).approved()}
        sections = {}
        for section in registry.sections.values():
            settings = section.in_force([notice.terms for notice in notices.values()], clock.today(), record.code)
            sections[section.label] = section.listed(settings, notices)
        return {"sections": sections}


@admin.register(Member)
class MemberDesk(Desk):
    steps = add_and_edit(MemberForm, "a member")
    panel = "clearing/panels/member.html"
    ordering = ("code",)
    list_display = ("code", "name", "group", "country", "email", "default_date")
    list_filter = ("accounts__service", "country")
    search_fields = ("code", "name", "lei", "affiliations__group")
    when_empty = "There are none yet. Upload a members file, or add one here."
    exported = {"member": "code"} | {name: name for name in MemberForm.record_fields[1:]}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Member]:
        return super().get_queryset(request).prefetch_related("affiliations")

    def group(self, member: Member) -> str:
        return groups_on([each.as_value() for each in member.affiliations.all()], clock.today()).get(member.code, "")

    def facts(self, record: Member) -> Facts:
        return [
            ("Group", self.group(record)),
            ("Country", record.country),
            ("LEI", record.lei),
            ("E-mail", record.email),
            ("Telephone", record.phone),
            ("Special Clearing Member", text(record.special)),
            ("In default since", record.default_date),
        ]

    def details(self, record: Member, user: User) -> dict[str, Any]:
        collateral = record.collateral_accounts.prefetch_related("service__notices").order_by("code")
        standing, required = current_balances(collateral), requirements(collateral)
        entries = Entry.objects.filter(account__in=standing).select_related("account", "call")
        return {
            "accounts": record.accounts.select_related("service").order_by("code"),
            "collateral": [(each, standing[each.pk], required.get(each.pk)) for each in collateral],
            "chart": requirement_against_collateral(
                (each.code.partition("/")[2], required[each.pk].amount, standing[each.pk].held)
                for each in collateral
                if each.pk in required
            ),
            "calls": Call.objects.whole().latest_on(standing, LATEST),
            "entries": entries.order_by("-pk")[:LATEST],
            "documents": record.documents.defer("content").order_by("-pk")[:LATEST],
        }


@admin.register(Affiliation)
class AffiliationDesk(Desk):
    steps = add_and_edit(AffiliationForm, "a group membership")
    ordering = ("group", "member__code", "since")
    list_display = ("member", "group", "since")
    search_fields = ("group", "member__code", "member__name")
    when_empty = "Every member stands alone. Add a group membership here, or give the members file a group column."

    def facts(self, record: Affiliation) -> Facts:
        return [("Member", link(record.member)), ("Group", record.group), ("Since", record.since or "The start")]


@admin.register(MarginAccount)
class AccountDesk(Desk):
    steps = add_and_edit(AccountForm, "an account")
    ordering = ("code",)
    list_display = ("code", "member", "service", "kind", "market", "opened", "closed")
    list_filter = ("service", "kind", "market")
    search_fields = ("code", "member__code", "member__name")
    when_empty = "There are none yet. Upload an accounts file, or add one here."
    exported = {"account": "code"} | {
        name: plain_columns(MarginAccount)[name] for name in AccountForm.record_fields[1:]
    }

    def facts(self, record: MarginAccount) -> Facts:
        return [
            ("Member", link(record.member)),
            ("Service", link(record.service)),
            ("Kind", record.get_kind_display()),
            ("Market", record.get_market_display()),
            ("Opened", record.opened),
            ("Closed", record.closed),
            ("Collateral account", link(record.collateral_account)),
            ("Dated changes", "; ".join(dated_changes(record))),
        ]
