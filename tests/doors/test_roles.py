"""Every page, step and endpoint that is registered, under every role."""

import re

import pytest
from django.contrib import admin
from django.test import Client

from clearing.admin.steps import Takes
from clearing.models import Change
from covertwo.routes import router
from tests import house
from tests.doors.furnished import BODIES, HOSTILE, furnish

OPERATOR, APPROVER, DESK = {"operator"}, {"approver"}, {"operator", "approver"}
# Written out, not read from the product's own table. An administrator may do all of it.
WHO = {
    **dict.fromkeys(["add", "edit", "propose", "review", "adjust", "pay", "payments", "reverse"], OPERATOR),
    **dict.fromkeys(["deposit", "withdraw", "substitute", "assign", "dismiss", "extra", "move", "call"], OPERATOR),
    **dict.fromkeys(["start", "again", "upload", "create", "partial_update"], OPERATOR),
    **dict.fromkeys(["issue", "reject", "cancel", "acknowledge", "telephone", "dispute", "resolve"], DESK),
    **dict.fromkeys(["historical", "revise", "retire"], OPERATOR),
    "what-if": DESK | {"auditor"},
    "approve": APPROVER,
    "load.create": {"operator", "integration"},
    **{name: set() for name in ("user.add", "user.edit", "token.issue", "token.revoke")},
}


def allowed(role, model, verb):
    verb = verb.removesuffix("_many")
    return role == "administrator" or role in WHO.get(f"{model._meta.model_name}.{verb}", WHO.get(verb))


@pytest.fixture
def furnished(staff, june):
    furnish(staff)


def desks():
    return admin.site._registry.items()


def test_every_page_opens_for_staff_and_keeps_users_text_as_text(staff, furnished, pages):
    clients = [pages(staff.auditor), pages(staff.administrator)]
    urls = ["/admin/", "/admin/clearing/"]
    for model, desk in desks():
        records = model._default_manager.order_by("pk")
        assert records, model
        urls += [desk.url("changelist"), desk.url("changelist", q="a")]
        urls += [desk.url("change", each.pk) for each in {records.first(), *records.reverse()[:12]}]
    for url in urls:
        for client in clients[: 2 if url == "/admin/" else 1]:
            response = client.get(url)
            assert response.status_code == 200, url
            assert HOSTILE not in response.content.decode(), url


def test_nobody_else_sees_a_page(staff, furnished, pages):
    for client in (Client(), pages(staff.integration)):
        for model, desk in desks():
            urls = [desk.url("changelist"), desk.url("change", model._default_manager.first().pk)]
            for url in urls + [desk.url("step", step.name) for step in desk.steps]:
                assert client.post(url)["Location"].startswith("/admin/login/"), url


@pytest.mark.parametrize("role", ["operator", "approver", "auditor", "administrator"])
def test_each_step_is_open_to_its_roles_and_no_others(staff, furnished, pages, role):
    actor = getattr(staff, role)
    client, changes = pages(actor), Change.objects.count()
    for model, desk in desks():
        assert "delete_selected" not in client.get(desk.url("changelist")).content.decode()
        for step in desk.steps:
            record = step.candidates(desk.get_queryset(None), actor.user).first() or model._default_manager.first()
            chosen = {} if step.takes is Takes.NOTHING else {"id": record.pk}
            url = desk.url("step", step.name)
            if allowed(role, model, step.name):
                page = client.get(url, chosen)
                assert page.status_code == 200, url
                assert HOSTILE not in page.content.decode(), url
            else:
                assert client.get(url, chosen).status_code == client.post(url, chosen).status_code == 403, url
                bulk = client.post(desk.url("changelist"), {"action": step.name, "_selected_action": record.pk})
                assert url not in bulk.content.decode(), url
    assert Change.objects.count() == changes


def routes():
    for pattern in router.urls:
        view = pattern.callback.cls
        record = view.queryset.model._default_manager.order_by("pk").first()
        key = str(getattr(record, view.lookup_field))
        url = "/api/v1/" + re.sub(r"\(\?P<\w+>.*\)", key, str(pattern.pattern)).strip("^$")
        for method, verb in list(pattern.callback.actions.items()):
            if method != "head":
                yield method, url, view.queryset.model, verb


@pytest.mark.parametrize("role", ["operator", "approver", "auditor", "integration"])
def test_each_endpoint_is_open_to_its_roles_and_no_others(staff, furnished, api, role):
    client = api(getattr(staff, role))
    for method, url, model, verb in list(routes()):
        assert getattr(Client(), method)(url).status_code == 401, url
        if method == "get" or "what-if" in url:  # Anyone who may read may ask; it stores nothing.
            assert getattr(client, method)(url, {} if method == "get" else {"account": "B-H"}).status_code == 200, url
            continue
        with house.undone():
            body = BODIES.get(f"{model._meta.model_name}.{verb}", BODIES.get(verb, {}))
            response = getattr(client, method)(url, body | {"reason": "A test"})
        lacks_role = response.status_code == 403 and "has no role" in response.json()["error"]["message"]
        assert lacks_role != allowed(role, model, verb), (url, response.json())
