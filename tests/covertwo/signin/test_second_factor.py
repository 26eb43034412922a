from base64 import b32decode, b32encode

import pytest
from django.contrib import admin
from django.core.management import call_command
from django.urls import resolve, reverse

from clearing import clock
from clearing.models import Change
from clearing.operations.users import save_user
from covertwo.models import Authenticator
from covertwo.signin import entrance
from tests.covertwo.signin.person import CODE, FIRST_APP, LOGIN, NEW_APP, OWN_APP, Person, app_code, shown, with_an_app
from tests.house import PASSWORD, SHELL, at

pytestmark = pytest.mark.usefixtures("staff", "morning")


def test_the_tests_own_app_gives_the_code_in_appendix_b_of_the_rfc():
    with clock.at(clock.now().fromisoformat("2005-03-18 01:58:29Z")):
        assert app_code(b32encode(b"12345678901234567890").decode()) == "081804"


def test_a_password_alone_opens_no_page_once_there_is_an_app():
    _, key, _ = with_an_app()
    person = Person()
    assert "Give your code" in person.give_password(next="/admin/clearing/call/").text
    lists = [desk.url("changelist") for desk in admin.site._registry.values()]
    for url in ["/admin/", "/admin/search/", "/admin/password_change/", OWN_APP, NEW_APP, FIRST_APP, *lists]:
        assert person.get(url)["Location"].startswith(LOGIN), url
    assert person.get("/api/v1/calls/").status_code == 401
    half_way = person.session.session_key
    assert person.post(CODE, {"code": app_code(key, 1)})["Location"] == "/admin/clearing/call/"
    assert person.is_in
    assert person.session.session_key != half_way


def test_there_is_no_other_way_in(staff):
    assert resolve(reverse("admin:login")).func.__wrapped__ is entrance.log_in
    _, key, _ = with_an_app()
    person = Person()
    assert person.post(CODE, {"code": app_code(key, 1)})["Location"] == LOGIN  # A code with no password.
    person.force_login(staff.operator.user)  # As any other login view would.
    assert not person.is_in


def test_a_code_works_once_and_within_a_step_of_its_time():
    _, key, _ = with_an_app()
    assert "has been used" in Person().give_code(app_code(key)).text  # It was given to set the app up.
    with at("2026-03-02 09:10"):
        for steps, works in [(-2, False), (2, False), (-1, True), (-1, False), (1, True), (0, False)]:
            person, code = Person(), app_code(key, steps)
            person.give_code(f"{code[:3]} {code[3:]}")
            assert person.is_in == works, steps


def test_each_recovery_code_works_once_and_new_ones_end_the_old():
    owner, _, codes = with_an_app()
    assert len(set(codes)) == 10
    assert "Today" in Person().give_code(codes[0].upper()).text
    assert "has been used" in Person().give_code(codes[0]).text
    new = shown(owner.post(OWN_APP, {"code": codes[1]}), "codes").split()
    assert "has been used" in Person().give_code(codes[2]).text
    pages = [Person().give_code(code).text for code in new[:7]]
    assert ["Recovery codes left: 3" in page for page in pages] == [False] * 6 + [True]


def test_the_database_and_the_audit_trail_hold_no_secret():
    _, key, codes = with_an_app()
    stored = str([*Authenticator.objects.values(), *Change.objects.values()])
    bare = key.replace(" ", "")
    assert not any(each in stored for each in (bare, b32decode(bare).hex(), codes[0], codes[0].replace("-", "")))
    change = Change.objects.get(action="set up second factor")
    assert (change.actor, change.after["sealed_secret"]) == ("operator", "(not shown)")


def test_when_it_is_compulsory_old_sessions_end_and_the_app_is_set_up_on_the_way_in(settings):
    person, rival = Person(), Person()
    person.give_password()
    assert person.is_in
    settings.REQUIRE_SECOND_FACTOR = True
    assert not person.is_in
    assert "Scan this" in person.give_password().text
    rival_key = shown(rival.give_password(), "key")
    assert "not the code" in person.post(FIRST_APP, {"code": app_code(rival_key)}).text
    assert not person.is_in
    key, _ = person.set_up(FIRST_APP)
    assert person.is_in
    rival.post(FIRST_APP, {"code": app_code(rival_key)})
    assert not rival.is_in
    assert "compulsory" in person.post(OWN_APP, {"code": app_code(key, 1), "turn_off": ""}).text
    assert Authenticator.objects.count() == 1


def test_setting_up_moving_and_turning_off_each_need_proof_and_end_other_sessions():
    person, elsewhere = Person(), Person()
    for each in (person, elsewhere):
        each.give_password()
    code = app_code(shown(person.get(NEW_APP), "key"))
    assert "password is wrong" in person.post(NEW_APP, {"code": code, "password": "a guess"}).text
    old, _ = person.set_up()
    assert (person.is_in, elsewhere.is_in) == (True, False)

    code = app_code(shown(person.get(NEW_APP), "key"))
    assert "is wrong" in person.post(NEW_APP, {"code": code, "old_code": "guess"}).text
    new, _ = person.set_up(old_code=app_code(old, 1))
    assert new != old
    assert "is wrong" in person.post(OWN_APP, {"code": "guess", "turn_off": ""}).text
    person.post(OWN_APP, {"code": app_code(new, 1), "turn_off": ""})
    assert person.is_in
    assert "Today" in elsewhere.give_password().text


@pytest.mark.parametrize("change", ["password", "inactive", "time"])
def test_a_half_made_sign_in_lapses(staff, change):
    _, _, codes = with_an_app()
    person = Person()
    person.give_password()
    password = f"new-{PASSWORD}" if change == "password" else None
    save_user(SHELL, staff.operator.user.pk, {"is_active": change != "inactive"}, password, "A test")
    with at("2026-03-02 09:10" if change == "time" else "2026-03-02 09:09"):
        assert person.post(CODE, {"code": codes[0]})["Location"] == LOGIN
    assert not person.is_in


def test_only_another_administrator_or_the_shell_resets_one(staff):
    (owner, *_), (administrator, *_), (approver, *_) = map(with_an_app, ("operator", "administrator", "approver"))

    def reset(by, actor):
        return by.post("/admin/clearing/user/do/reset-second-factor/", {"id": actor.user.pk, "reason": "Lost"})

    assert reset(approver, staff.operator).status_code == 403
    assert "Another administrator" in reset(administrator, staff.administrator).text
    reset(administrator, staff.operator)
    assert not owner.is_in
    assert "Today" in owner.give_password().text
    assert Change.objects.values_list("actor", "reason").get(action="reset second factor") == ("administrator", "Lost")
    call_command("unlock", "administrator", "--reset-second-factor")
    assert Authenticator.objects.get().user.username == "approver"


def test_a_new_secret_key_shuts_apps_out_unless_the_old_one_is_a_fallback(settings):
    _, key, codes = with_an_app()
    old, settings.SECRET_KEY = settings.SECRET_KEY, "another key"
    assert "secret key has changed" in Person().give_code(app_code(key, 1)).text
    assert "Today" in Person().give_code(codes[0]).text
    settings.SECRET_KEY_FALLBACKS = [old]
    assert "Today" in Person().give_code(app_code(key, 1)).text
    settings.SECRET_KEY_FALLBACKS = []
    with at("2026-03-02 09:10"):
        assert "Today" in Person().give_code(app_code(key)).text
