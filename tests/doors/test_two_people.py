"""One person cannot be both pairs of eyes by giving access to a second user, however long the chain."""

from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from rest_framework.test import APIClient

from clearing.errors import Forbidden
from clearing.models import Call, Entry, Hold, Load, Token, User
from clearing.models.grants import Grant
from clearing.operations import four_eyes, grants, holds, notices, users
from clearing.operations.acting import Actor
from clearing.operations.calling import calls
from covertwo.models import Authenticator
from covertwo.signin import identities, second_factor
from margins.operations import scenarios
from tests import house
from tests.covertwo.signin.person import Person
from tests.doors.conftest import words
from tests.house import SHELL

V1, ACCOUNT, NEW_PASSWORD = "/api/v1", "A/cds/house", "another-long-test-password"
pytestmark = pytest.mark.usefixtures("cds")


@pytest.fixture
def admin(staff, api):
    return api(staff.administrator)


@pytest.fixture
def other(api):
    """An administrator whom nobody else has a hand in."""
    return api(house.person("other", is_superuser=True))


def ok(response):
    assert response.status_code in (200, 201), response.content
    return response.json()


def refusal(response, status=403):
    assert response.status_code == status, response.content
    return response.json()["error"]["message"]


def token_for(name, by):
    client = APIClient()
    client.default_format = "json"
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {ok(by.post(f'{V1}/tokens/', {'user': name}))['secret']}")
    return client


def puppet(name, by, **fields):
    ok(by.post(f"{V1}/users/", {"username": name, **(fields or {"administrator": True})}))
    return token_for(name, by)


def change(name, by, /, **fields):
    ok(by.patch(f"{V1}/users/{User.objects.get(username=name).pk}/", {"reason": "A test", **fields}))


def signed_in(name, password=house.PASSWORD):
    person = Person(name)
    person.give_password(password)
    assert person.is_in
    return person


def deposit(by):
    url = f"{V1}/collateral-accounts/{house.account(ACCOUNT).pk}/deposit/"
    return ok(by.post(url, {"asset": "EUR", "quantity": "100"}))["id"]


def approve(entry, by):
    return by.post(f"{V1}/entries/approve/", {"ids": [entry]})


def approves_on_page(entry, person):
    person.post("/admin/clearing/entry/do/approve/", {"id": entry})
    return Entry.objects.get(pk=entry).state == "approved"


def waiting(name):
    return list(grants.waiting().filter(user__username=name).values_list("pk", flat=True))


def confirm(name, by):
    return by.post(f"{V1}/grants/confirm/", {"ids": waiting(name)})


def as_stored(name):
    return Actor.of(User.objects.get(username=name), "page")


def test_an_administrator_who_makes_a_token_for_an_approver_is_still_one_person(staff, admin):
    house.hold(staff, ACCOUNT, EUR=100)
    house.close("2026-03-30", {"A-H": 0})
    as_approver = token_for("approver", admin)
    with house.at("2026-03-31 10:00"):
        url = f"{V1}/collateral-accounts/{house.account(ACCOUNT).pk}/withdraw/"
        entry = ok(admin.post(url, {"asset": "EUR", "quantity": "100"}))["id"]
        message = refusal(approve(entry, as_approver))
        assert house.standing(ACCOUNT).held == 100
    token = Token.objects.latest("pk")
    assert f"confirm Grant {token.grant.pk} (administrator made token {token.pk} for approver)" in message


def test_once_another_has_confirmed_the_token_the_money_leaves(staff, admin, other):
    house.hold(staff, ACCOUNT, EUR=100)
    house.close("2026-03-30", {"A-H": 0})
    as_approver = token_for("approver", admin)
    (grant,) = ok(confirm("approver", other))
    assert (grant["state"], grant["granted_by"], grant["confirmed_by"]) == ("confirmed", "administrator", "other")
    with house.at("2026-03-31 10:00"):
        url = f"{V1}/collateral-accounts/{house.account(ACCOUNT).pk}/withdraw/"
        ok(approve(ok(admin.post(url, {"asset": "EUR", "quantity": "100"}))["id"], as_approver))
        assert house.standing(ACCOUNT).held == 0


def test_a_token_that_waits_touches_nothing_done_without_it_and_nobody_elses_work(staff, admin, api):
    as_approver = token_for("approver", admin)
    assert approves_on_page(deposit(admin), signed_in("approver"))
    ok(approve(deposit(admin), api(staff.approver)))
    ok(approve(deposit(api(staff.operator)), as_approver))


@pytest.mark.parametrize("pair", ["maker puppet", "puppet maker", "puppet twin", "maker child", "child twin"])
def test_no_two_of_one_family_are_two_people(admin, other, pair):
    family = {"maker": admin, "puppet": puppet("puppet", admin), "twin": puppet("twin", admin)}
    family["child"] = puppet("child", family["puppet"])
    first, second = (family[name] for name in pair.split())
    entry = deposit(first)
    assert "Grant " in refusal(approve(entry, second))
    ok(approve(entry, other))
    for name in ("puppet", "twin", "child"):
        ok(confirm(name, other))
    ok(approve(deposit(first), second))


def test_confirming_a_puppet_does_not_clear_the_users_that_it_made_before(admin, other):
    child = puppet("child", puppet("puppet", admin))
    ok(confirm("puppet", other))
    refusal(approve(deposit(admin), child))


def test_nobody_in_the_family_confirms_a_grant(staff, admin, api):
    first, twin = puppet("puppet", admin), puppet("twin", admin)
    for by in (admin, first, twin, puppet("child", first), token_for("approver", admin), api(staff.operator)):
        refusal(confirm("puppet", by))
    assert len(waiting("puppet")) == 2
    ok(confirm("puppet", api(staff.approver)))
    assert waiting("puppet") == []


def test_neither_a_user_nor_its_puppet_confirms_what_that_user_was_given(staff, admin, other):
    own_puppet = puppet("puppet", admin)
    change("administrator", other, password=NEW_PASSWORD)
    assert "made to you" in refusal(confirm("administrator", admin))
    assert "administrator made the user puppet" in refusal(confirm("administrator", own_puppet))


@pytest.mark.parametrize("afterwards", ["confirmed", "revoked"])
def test_what_a_puppet_did_stays_its_makers(admin, other, afterwards):
    entry = deposit(token_for("operator", admin))
    if afterwards == "confirmed":
        ok(confirm("operator", other))
    else:
        ok(admin.post(f"{V1}/tokens/{Token.objects.latest('pk').pk}/revoke/", {"reason": "Done with"}))
    assert Grant.objects.get().state == {"confirmed": "confirmed", "revoked": "ended"}[afterwards]
    assert "stays yours: Grant" in refusal(approve(entry, admin))
    assert "not waiting" in refusal(other.post(f"{V1}/grants/confirm/", {"ids": [Grant.objects.get().pk]}), 409)


def test_a_puppets_own_token_is_its_makers_too(admin, other):
    first = token_for("other", admin)
    own = token_for("other", first)
    ok(admin.post(f"{V1}/tokens/{Grant.objects.earliest('pk').token_id}/revoke/", {"reason": "Done with"}))
    refusal(approve(deposit(admin), own))
    ok(approve(deposit(admin), token_for("other", other)))


def test_a_password_stays_its_setters_however_the_user_changes_it(admin, other):
    change("other", admin, password=NEW_PASSWORD)
    person, entry, third = signed_in("other", NEW_PASSWORD), deposit(admin), "yet-another-long-password"
    assert not approves_on_page(entry, person)
    person.post(
        "/admin/password_change/", {"old_password": NEW_PASSWORD, "new_password1": third, "new_password2": third}
    )
    assert not approves_on_page(entry, signed_in("other", third))
    users.save_user(as_stored("other"), as_stored("other").user.pk, {}, NEW_PASSWORD, "As an administrator")
    assert not approves_on_page(entry, signed_in("other", NEW_PASSWORD))
    ok(approve(deposit(admin), other))  # A token does not rest on the password.


def test_a_password_that_another_replaces_ends_its_grant_and_its_sessions(admin, other):
    change("approver", admin, password=NEW_PASSWORD)
    before, entry = signed_in("approver", NEW_PASSWORD), deposit(admin)
    change("approver", other, password=house.PASSWORD)
    assert not approves_on_page(entry, before)
    assert not approves_on_page(deposit(other), signed_in("approver"))
    assert approves_on_page(entry, signed_in("approver"))


@pytest.mark.parametrize("given", [{"roles": ["auditor", "approver"]}, {"administrator": True}])
def test_a_role_is_its_givers_through_every_door(staff, admin, other, api, given):
    change("auditor", admin, **given)
    entry = deposit(admin)
    assert "administrator gave auditor the role" in refusal(approve(entry, api(staff.auditor)))
    assert not approves_on_page(entry, signed_in("auditor"))
    ok(confirm("auditor", other))
    ok(approve(entry, api(staff.auditor)))


def test_a_role_that_waits_does_not_touch_what_a_confirmed_one_allows(staff, admin, api):
    change("approver", admin, roles=["approver", "operator"])
    ok(approve(deposit(admin), api(staff.approver)))
    refusal(approve(deposit(api(staff.approver)), admin))


def test_a_role_taken_away_and_given_back_waits_again(staff, admin, api):
    change("approver", admin, roles=[])
    change("approver", admin, roles=["approver"])
    refusal(approve(deposit(admin), api(staff.approver)))


@pytest.mark.parametrize(
    ("given", "taken"),
    [({"roles": ["operator"]}, {"roles": []}), ({"password": NEW_PASSWORD}, {"password": house.PASSWORD})],
)
def test_a_request_under_way_keeps_the_grant_that_ends_beneath_it(staff, admin, other, given, taken):
    change("auditor", admin, **given)
    under_way = as_stored("auditor")
    change("auditor", other, **taken)
    assert staff.administrator.user.pk in four_eyes.hands(under_way)
    assert staff.administrator.user.pk not in four_eyes.hands(as_stored("auditor"))


def test_someone_who_left_and_is_made_active_again(staff, admin, api):
    leavers_token = api(staff.approver)
    change("approver", admin, active=False)
    change("approver", admin, active=True)
    assert "made approver active again" in refusal(approve(deposit(admin), leavers_token))


def test_a_link_to_single_sign_on_waits_even_once_it_is_undone(staff, admin, other, settings):
    settings.OIDC_ISSUER = "https://provider.example"
    identities.link(SHELL, staff.approver.user, "hers", "A test")
    identities.link(staff.administrator, staff.approver.user, "hers", "No change")
    assert waiting("approver") == []
    identities.link(staff.administrator, staff.approver.user, "his", "A test")
    session, entry = signed_in("approver"), deposit(admin)
    identities.link(staff.administrator, staff.approver.user, "", "A test")
    assert not approves_on_page(entry, session)
    ok(confirm("approver", other))
    assert approves_on_page(entry, session)


@pytest.mark.parametrize("by_command", [False, True])
def test_a_reset_second_factor(staff, admin, by_command):
    Authenticator.objects.create(user=staff.approver.user, sealed_secret="", last_step=0, recovery_digests=[])
    second_factor.reset(SHELL if by_command else staff.administrator, staff.approver.user, "Lost")
    assert approves_on_page(deposit(admin), signed_in("approver")) == by_command


def test_calls_notices_scenarios_loads_and_holds_all_obey(staff, admin):
    maker, made = staff.administrator, users.save_user(staff.administrator, None, {"username": "p", "is_superuser": 1})
    twin = Actor.of(users.save_user(maker, None, {"username": "t", "roles": ["approver"]}), "page")
    first, day = Actor.of(made, "page"), date(2027, 1, 1)
    house.close("2026-03-30", {"A-H": 5})
    seen = house.seen(Call.objects.get())
    calls.review_calls(first, seen, acknowledge=True)
    notice = notices.propose_notice(first, house.service(), "N", "T", day, {"fund": {"floor": 1}})
    scenario = scenarios.propose_scenario(first, "S", day, [["fx", "USD", "", "1"]], reason="A test")
    house.load("member,name\nZ,z", actor=first)
    makers = Load.objects.latest("pk").makers
    assert makers == [maker.user.pk, made.pk]
    cause = holds.Cause("A doubt", "", "", holds.as_long_as(lambda _: True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(holds.causes, "doubt", cause)
        hold = holds.raise_hold(Hold(cause="doubt", key="1", summary="A doubt", makers=makers))
        for step in (
            lambda actor: calls.approve_calls(actor, seen),
            lambda actor: notices.approve_notice(actor, notice.pk, notice.version),
            lambda actor: scenarios.approve_scenarios(actor, [scenario.pk]),
            lambda actor: holds.lift_holds(actor, [hold.pk], "Seen"),
        ):
            for actor in (maker, twin):
                with pytest.raises(Forbidden, match="administrator made the user"):
                    step(actor)
            step(staff.approver)


def test_the_pages_say_what_waits_and_offer_only_what_will_go_through(staff, admin, pages):
    maker, approver = pages(staff.administrator), pages(staff.approver)
    new = {"username": "ann", "roles": ["approver"], "is_active": "on", "password": NEW_PASSWORD}
    made = words(maker.post("/admin/clearing/user/do/add/", new, follow=True))
    grant, ann, entry = Grant.objects.get(), signed_in("ann", NEW_PASSWORD), deposit(admin)
    entry_page, grant_page = f"/admin/clearing/entry/{entry}/", f"/admin/clearing/grant/{grant.pk}/"
    named = f"{grant} (administrator made the user ann, as approver)"

    def offered(browser, page):
        return [button.label for button in browser.get(page).context["buttons"]]

    assert f"{grant} waits for another approver" in made
    assert named in words(ann.get(entry_page))
    assert named in words(ann.get("/admin/clearing/entry/do/approve/", follow=True))
    assert named in words(ann.post("/admin/clearing/entry/do/approve/", {"id": entry}))
    assert offered(ann, entry_page) == ["Reject"]
    assert [offered(each, grant_page) for each in (maker, ann, approver)] == [[], [], ["Confirm"]]
    assert ["/grant/do/confirm/" in each.get("/admin/").text for each in (maker, ann, approver)] == [False, False, True]
    assert grant.summary in words(ann.get("/admin/"))
    assert grant.summary in words(approver.get("/admin/clearing/grant/do/confirm/"))
    assert approver.post("/admin/clearing/grant/do/confirm/", {"id": grant.pk}).status_code == 302
    assert offered(ann, entry_page) == ["Approve", "Reject"]
    assert approves_on_page(entry, ann)


def test_a_grant_is_on_its_users_and_its_tokens_pages_and_in_the_api(staff, admin, pages, api):
    token_for("operator", admin)
    grant = Grant.objects.get()
    token_for("auditor", admin)
    for page in (f"user/{grant.user_id}", f"token/{grant.token_id}"):
        shown = words(pages(staff.auditor).get(f"/admin/clearing/{page}/"))
        assert (grant.summary in shown, "for auditor" in shown) == (True, False)
    for query in ({"user": "operator", "state": "waiting"}, {"token": grant.token_id}):
        assert [each["id"] for each in ok(api(staff.approver).get(f"{V1}/grants/", query))["results"]] == [grant.pk]


def test_only_what_could_be_misused_waits(staff, admin):
    token_for("administrator", admin)
    puppet("members-system", admin, roles=["member"], member="A")
    change("approver", admin, name="Ann", roles=["approver"], active=True)
    users.save_user(SHELL, staff.auditor.user.pk, {"roles": ["approver"]}, NEW_PASSWORD, "By command")
    assert not Grant.objects.exists()
    token_for("approver", admin)
    token_for("operator", admin)
    change("operator", admin, active=False)
    assert [grant.user.username for grant in grants.waiting()] == ["approver"]
    with house.at("2099-01-01"):
        assert not grants.waiting()


def test_a_command_lists_and_confirms(admin):
    as_approver, listed = token_for("approver", admin), StringIO()
    call_command("confirm", stdout=listed)
    assert listed.getvalue().startswith(f"{Grant.objects.get()} is waiting: administrator made token")
    call_command("confirm", Grant.objects.get().pk, stdout=StringIO())
    ok(approve(deposit(admin), as_approver))


def test_a_batch_with_one_bad_grant_confirms_none(admin, other):
    token_for("approver", admin)
    token_for("operator", other)
    refusal(other.post(f"{V1}/grants/confirm/", {"ids": waiting("approver") + waiting("operator")}))
    refusal(other.post(f"{V1}/grants/confirm/", {"ids": [*waiting("approver"), 10**9]}), 400)
    assert grants.waiting().count() == 2


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE clearing_grant SET state = 'confirmed', confirmed_by_id = granted_by_id",
        "UPDATE clearing_grant SET state = 'confirmed', confirmed_by_id = user_id",
        "UPDATE clearing_grant SET makers = '{}'",
        "DELETE FROM clearing_grant",
    ],
)
def test_the_database_refuses_too(admin, sql):
    token_for("approver", admin)
    with pytest.raises(DatabaseError, match=r"confirmed_by_another|Cannot"), transaction.atomic():
        connection.cursor().execute(sql)
