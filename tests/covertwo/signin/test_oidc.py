"""Single sign-on against oidc-provider-mock, a provider that others wrote."""

import re

import pytest
import requests
from django.core.management import call_command
from oidc_provider_mock import run_server_in_thread

from clearing.errors import Refused
from clearing.models import User
from clearing.operations.users import save_user
from covertwo.signin import identities
from tests.covertwo.signin.person import CODE, LOGIN, Person, with_an_app
from tests.house import SHELL

START = "/admin/login/oidc/"


@pytest.fixture(scope="module")
def issuer():
    with run_server_in_thread(require_client_registration=True, require_nonce=True) as server:
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def provider(issuer, settings, staff):
    client = requests.post(
        f"{issuer}/oauth2/clients", json={"redirect_uris": [f"http://testserver{START}return/"]}
    ).json()
    settings.OIDC_ISSUER = issuer
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = client["client_id"], client["client_secret"]
    identities.link(SHELL, staff.operator.user, "u-1", "A test")
    return issuer


def way_back(person, subject="u-1", action="", **query):
    form = {"sub": subject, "action": action}
    return requests.post(person.get(START, query)["Location"], form, allow_redirects=False).headers["Location"]


def sign_on(subject="u-1", **query):
    person = Person()
    return person, person.get(way_back(person, subject, **query), follow=True)


def test_it_is_not_there_unless_it_is_set(client, db):
    assert "single sign-on" not in client.get(LOGIN).text
    assert client.get(START).status_code == client.get(f"{START}return/").status_code == 404
    with pytest.raises(Refused, match="not set up"):
        call_command("adduser", "ann", "--role", "auditor", "--subject", "u-2")
    assert not User.objects.exists()


def test_a_linked_identity_gets_in_as_its_user(provider):
    _, page = sign_on(next="/admin/clearing/call/")
    assert (page.request["PATH_INFO"], page.wsgi_request.user.username) == ("/admin/clearing/call/", "operator")


def test_an_unknown_identity_gets_no_account_whatever_it_claims_until_an_administrator_links_it(provider, staff):
    claims = {"preferred_username": "approver", "name": "approver", "roles": ["approver"]}
    requests.put(f"{provider}/users/u-2", json=claims).raise_for_status()
    users = list(User.objects.order_by("pk").values())
    person, page = sign_on("u-2")
    assert "no account here" in page.text
    assert "u-2" in page.text
    assert not person.is_in
    assert list(User.objects.order_by("pk").values()) == users

    administrator, step = Person("administrator"), "/admin/clearing/user/do/link-identity/"
    administrator.give_password()
    form = {"id": staff.auditor.user.pk, "reason": "Joined"}
    assert "belongs to another user" in administrator.post(step, form | {"subject": "u-1"}).text
    administrator.post(step, form | {"subject": "u-2"})
    assert sign_on("u-2")[1].wsgi_request.user.roles == ["auditor"]
    administrator.post(step, form | {"subject": ""})
    assert not sign_on("u-2")[0].is_in


def test_adduser_makes_a_user_with_no_password(provider):
    call_command("adduser", "ann", "--role", "auditor", "--subject", "u-2")
    user = sign_on("u-2")[1].wsgi_request.user
    assert (user.username, user.has_usable_password()) == ("ann", False)


def test_it_is_no_way_round_the_second_factor_a_lock_or_a_closed_account(provider, staff, settings):
    settings.REQUIRE_SECOND_FACTOR = True
    assert "Scan this" in sign_on()[1].text
    settings.REQUIRE_SECOND_FACTOR = False
    _, _, codes = with_an_app()
    person, _ = sign_on()
    assert not person.is_in
    person.post(CODE, {"code": codes[0]})
    assert person.is_in
    for _ in range(5):
        Person().give_password("a guess")
    assert "Too many failed attempts" in sign_on()[1].text
    save_user(SHELL, staff.operator.user.pk, {"is_active": False}, reason="Left")
    assert "no account here" in sign_on()[1].text


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(provider):
    asker, other = Person(), Person()
    address = way_back(asker)
    way_back(other)
    for person in (other, Person()):
        assert "not begun in this browser" in person.get(address, follow=True).text
    assert "did not sign you in" in asker.get(address.replace("code=", "error="), follow=True).text
    assert "not begun in this browser" in asker.get(address, follow=True).text


def test_someone_who_declines_at_the_provider_stays_out(provider):
    person = Person()
    assert person.get(way_back(person, action="deny"))["Location"] == LOGIN
    assert not person.is_in


def test_a_wrong_secret_or_a_code_given_to_another_browser_lets_nobody_in(provider, settings):
    asker, other = Person(), Person()
    code = re.search("code=[^&]+", way_back(asker))[0]
    assert "Single sign-on failed" in other.get(re.sub("code=[^&]+", code, way_back(other)), follow=True).text
    settings.OIDC_CLIENT_SECRET = "mistaken"
    assert "Single sign-on failed" in sign_on()[1].text
