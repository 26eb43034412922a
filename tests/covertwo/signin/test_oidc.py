import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import rsa
from django.core.management import call_command

from clearing.errors import Refused
from clearing.models import User
from clearing.operations.users import save_user
from covertwo.signin import identities
from tests.covertwo.signin.person import CODE, LOGIN, Person, with_an_app
from tests.covertwo.signin.provider import CLIENT, SECRET, running_provider
from tests.house import SHELL

START = "/admin/login/oidc/"


@pytest.fixture
def provider(settings, staff):
    with running_provider() as provider:
        for name, value in provider.settings.items():
            setattr(settings, name, value)
        identities.link(SHELL, staff.operator.user, "u-1", "A test")
        yield provider


def way_back(person, **query):
    return requests.get(person.get(START, query)["Location"], allow_redirects=False).headers["Location"]


def sign_on(**query):
    person = Person()
    return person, person.get(way_back(person, **query), follow=True)


def test_it_is_not_there_unless_it_is_set(client, db):
    assert "single sign-on" not in client.get(LOGIN).text
    assert client.get(START).status_code == client.get(f"{START}return/").status_code == 404
    with pytest.raises(Refused, match="not set up"):
        call_command("adduser", "ann", "--role", "auditor", "--subject", "u-2")
    assert not User.objects.exists()


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_a_linked_identity_gets_in_as_its_user(provider, method):
    provider.described = {"token_endpoint_auth_methods_supported": [method]}
    _, page = sign_on(next="/admin/clearing/call/")
    assert (page.request["PATH_INFO"], page.wsgi_request.user.username) == ("/admin/clearing/call/", "operator")


def test_an_unknown_identity_gets_no_account_whatever_it_claims_until_an_administrator_links_it(provider, staff):
    provider.claims = {"sub": "u-2", "preferred_username": "approver", "name": "approver", "roles": ["approver"]}
    users = list(User.objects.order_by("pk").values())
    person, page = sign_on()
    assert "no account here" in page.text
    assert "u-2" in page.text
    assert not person.is_in
    assert list(User.objects.order_by("pk").values()) == users

    administrator, step = Person("administrator"), "/admin/clearing/user/do/link-identity/"
    administrator.give_password()
    form = {"id": staff.auditor.user.pk, "reason": "Joined"}
    assert "belongs to another user" in administrator.post(step, form | {"subject": "u-1"}).text
    administrator.post(step, form | {"subject": "u-2"})
    assert sign_on()[1].wsgi_request.user.roles == ["auditor"]
    administrator.post(step, form | {"subject": ""})
    assert not sign_on()[0].is_in


def test_adduser_makes_a_user_with_no_password(provider):
    call_command("adduser", "ann", "--role", "auditor", "--subject", "u-2")
    provider.claims = {"sub": "u-2"}
    user = sign_on()[1].wsgi_request.user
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


@pytest.mark.parametrize(
    "claims",
    [
        {"aud": "other"},
        {"iss": "other"},
        {"exp": 1},
        {"exp": None},
        {"nonce": "other"},
        {"nonce": None},
        {"sub": None},
        {"aud": [CLIENT, "other"], "azp": "other"},
    ],
    ids=str,
)
def test_a_token_meant_for_something_else_is_refused(provider, claims):
    provider.claims |= claims
    person, page = sign_on()
    assert "Single sign-on failed" in page.text
    assert not person.is_in


def test_a_token_that_the_provider_did_not_sign_is_refused(provider):
    for provider.signing in [(rsa.generate_private_key(65537, 2048), "RS256"), (None, "none"), (SECRET * 3, "HS256")]:
        assert "Single sign-on failed" in sign_on()[1].text


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(provider):
    asker, other = Person(), Person()
    address = way_back(asker)
    way_back(other)
    for person in (other, Person()):
        assert "not begun in this browser" in person.get(address, follow=True).text
    assert "did not sign you in" in asker.get(address.replace("code=", "error="), follow=True).text
    assert "not begun in this browser" in asker.get(address, follow=True).text


def test_a_provider_that_is_wrong_or_down_is_a_refusal_and_passwords_still_work(provider):
    for provider.described in ({"issuer": "other"}, {"authorization_endpoint": "http://plain.example/"}):
        assert Person().get(START)["Location"] == LOGIN
    provider.shutdown()
    provider.server_close()
    assert "Single sign-on failed" in Person().get(START, follow=True).text
    assert "Today" in Person().give_password().text
