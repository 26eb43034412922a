"""Every page, step and endpoint that is registered: under every role, anonymously, and with another member's token."""

import re

import pytest
from django.contrib import admin
from django.test import Client

from clearing.admin.steps import Takes
from clearing.models import Change
from covertwo.routes import router
from tests import house
from tests.doors.furnished import BODIES, HOSTILE, furnish, page_addresses

ROLES = ("operator", "approver", "auditor", "integration", "administrator", "member", "nobody")
OPERATOR, APPROVER, DESK = {"operator"}, {"approver"}, {"operator", "approver"}
STAFF = DESK | {"auditor"}
READERS = STAFF | {"integration"}
# Written out, not read from the product's own table. An administrator may do all of it.
WHO = {
    **dict.fromkeys(["add", "edit", "propose", "review", "adjust", "pay", "payments", "reverse"], OPERATOR),
    **dict.fromkeys(
        ["deposit", "withdraw", "substitute", "assign", "dismiss", "unlink", "extra", "move", "call"], OPERATOR
    ),
    **dict.fromkeys(["start", "again", "upload", "create", "partial_update"], OPERATOR),
    **dict.fromkeys(["issue", "reject", "cancel", "acknowledge", "telephone", "dispute", "resolve", "publish"], DESK),
    **dict.fromkeys(["historical", "revise", "retire"], OPERATOR),
    **dict.fromkeys(["list", "retrieve", "content"], READERS),
    "what-if": READERS,
    "approve": APPROVER,
    "lift": APPROVER,
    "confirm": APPROVER,
    **{verb: set() for verb in ("unlock", "reset-second-factor", "link-identity")},
    "run.evidence": STAFF,
    **{verb: {"operator", "integration"} for verb in ("load.create", "mapping.create")},
    **{
        f"{model}.{verb}": STAFF if verb in ("list", "retrieve") else set()
        for model in ("user", "token", "grant", "webhook", "delivery")
        for verb in ("list", "retrieve", "add", "edit", "create", "partial_update", "issue", "revoke", "renew")
    },
}
# What a member's token may ask for.
FOR_MEMBERS = ("calls", "collateral-accounts", "documents", "what-if")


def allowed(role, model, verb):
    verb = verb.removesuffix("_many")
    return role == "administrator" or role in WHO.get(f"{model._meta.model_name}.{verb}", WHO.get(verb))


@pytest.fixture
def furnished(staff, june):
    furnish(staff)


def actor_of(staff, role):
    return house.member_system("B") if role == "member" else getattr(staff, role, None)


def routes():
    """Each method of each route, on a record that is member A's wherever records have a member."""
    for pattern in router.urls:
        view = pattern.callback.cls
        records = view.queryset.model._default_manager.order_by("pk")
        record = (records.filter(**{f"{view.member_path}__code": "A"}) if view.for_members else records).first()
        key = str(getattr(record, view.lookup_field))
        url = "/api/v1/" + re.sub(r"\(\?P<\w+>.*\)", key, str(pattern.pattern)).strip("^$").replace("\\", "")
        for method, verb in list(pattern.callback.actions.items()):
            if method != "head":
                yield method, url, view.queryset.model, "what-if" if "what-if" in url else verb


@pytest.mark.parametrize("role", ROLES)
def test_every_page_step_and_endpoint_is_open_to_its_roles_and_no_others(staff, furnished, pages, api, role):
    actor = actor_of(staff, role)
    browser, client = (pages(actor), api(actor)) if actor else (Client(), Client())
    changes = Change.objects.count()
    if role in (*STAFF, "administrator"):
        check_pages(browser, every=role == "auditor")
        check_steps(browser, role, actor)
    else:
        check_no_page_opens(browser, client)
    assert Change.objects.count() == changes
    for method, url, model, verb in list(routes()):
        body = BODIES.get(f"{model._meta.model_name}.{verb}", BODIES.get(verb, {}))
        with house.undone():
            response = getattr(client, method)(url, None if method == "get" else body)
        if role == "nobody":
            assert response.status_code == 401, url
        elif role == "member":
            check_member_b_sees_nothing_of_a(response, url, verb)
        else:
            lacks_role = response.status_code == 403 and "has no role" in response.json()["error"]["message"]
            assert lacks_role != allowed(role, model, verb), (method, url, response.content)
            assert lacks_role or method != "get" or response.status_code in (200, 409), (url, response.content)


def check_pages(browser, every):
    for url in page_addresses(records_of_each=12 if every else 0, exports=every):
        response = browser.get(url, follow=True)
        assert response.status_code == 200, url
        if response["Content-Type"].startswith("text/html"):
            assert HOSTILE not in response.content.decode(), url
            assert "delete_selected" not in response.content.decode(), url
        else:
            assert response["Content-Disposition"].startswith("attachment"), url
            assert not any(secret in response.getvalue() for secret in (b"whsec_", b"md5$")), url


def check_steps(browser, role, actor):
    for model, desk in admin.site._registry.items():
        for step in desk.steps:
            record = step.candidates(desk.get_queryset(None), actor.user).first() or model._default_manager.first()
            chosen = {} if step.takes is Takes.NOTHING else {"id": record.pk}
            url = desk.url("step", step.name)
            if allowed(role, model, step.name):
                page = browser.get(url, chosen)
                assert page.status_code == 200, url
                assert HOSTILE not in page.content.decode(), url
            else:
                assert browser.get(url, chosen).status_code == browser.post(url, chosen).status_code == 403, url
                bulk = browser.post(desk.url("changelist"), {"action": step.name, "_selected_action": record.pk})
                assert url not in bulk.content.decode(), url


def check_no_page_opens(*clients):
    steps = [desk.url("step", step.name) for desk in admin.site._registry.values() for step in desk.steps]
    for url in [*page_addresses(), *steps]:
        for client in clients:
            for response in (client.get(url), client.post(url)):
                assert response["Location"].startswith("/admin/login/"), url


def check_member_b_sees_nothing_of_a(response, url, verb):
    if url.split("/")[3] not in FOR_MEMBERS or verb not in ("list", "retrieve", "content", "what-if"):
        assert response.status_code == 403, url
    elif verb == "list":
        assert {each["member"] for each in response.json()["results"]} == {"B"}, url
    elif verb == "what-if":
        assert response.json()["error"]["faults"][0]["message"] == "there is no such account"
    else:
        assert response.status_code == 404, url
