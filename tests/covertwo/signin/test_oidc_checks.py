"""What single sign-on refuses and bears with, against a provider that can be made to misbehave."""

import time

import pytest
import requests
from joserfc.jwk import ECKey, OctKey, OKPKey, RSAKey

from covertwo.signin import identities, oidc
from tests.covertwo.signin.person import LOGIN, Person
from tests.covertwo.signin.provider import CLIENT, SECRET, running_provider
from tests.faults.proxy import Proxy
from tests.house import SHELL

START = "/admin/login/oidc/"


@pytest.fixture
def provider(settings, staff):
    with running_provider() as provider:
        for name, value in provider.settings.items():
            setattr(settings, name, value)
        identities.link(SHELL, staff.operator.user, "u-1", "A test")
        yield provider


def sign_on():
    person = Person()
    way_back = requests.get(person.get(START)["Location"], allow_redirects=False).headers["Location"]
    return person, person.get(way_back, follow=True)


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_the_secret_goes_as_the_provider_asks_with_the_proof_of_the_code(provider, method):
    provider.described = {"token_endpoint_auth_methods_supported": [method]}
    assert sign_on()[0].is_in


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
        {"sub": ""},
        {"sub": 1},
        {"iss": None},
        {"aud": None},
        {"aud": "other", "azp": CLIENT},
        {"iat": None},
        {"iat": 2**40},
        {"nbf": 2**40},
        {"nonce": "other", "nonce_supported": False},
        {"azp": ""},
        {"aud": [CLIENT, "other"]},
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
    shared = OctKey.import_key(SECRET * 3)
    provider.keys.append(shared.as_dict(kid="one"))
    for provider.signing in [(RSAKey.generate_key(2048), "RS256"), (None, "none"), (shared, "HS256")]:
        assert "Single sign-on failed" in sign_on()[1].text


@pytest.mark.filterwarnings("ignore:EdDSA is deprecated")
def test_the_keys_headers_and_clocks_that_providers_have_are_accepted(provider):
    provider.header = {}  # With one key, it need not be named.
    assert sign_on()[0].is_in
    provider.keys.insert(0, RSAKey.generate_key(2048).as_dict(private=False, kid="sealing", use="enc", alg="RSA-OAEP"))
    provider.claims |= {"iat": int(time.time()) + 30, "aud": [CLIENT, "other"], "azp": CLIENT}
    for key, algorithm in [(ECKey.generate_key("P-256"), "ES256"), (OKPKey.generate_key("Ed25519"), "EdDSA")]:
        provider.keys.append(key.as_dict(private=False, kid=algorithm))
        provider.signing, provider.header = (key, algorithm), {"kid": algorithm, "own": "header", "x5c": ["A" * 2000]}
        assert sign_on()[0].is_in


def test_a_withdrawn_key_is_refused_at_once(provider):
    assert sign_on()[0].is_in
    for provider.keys in ([RSAKey.generate_key(2048).as_dict(private=False, kid="two")], []):
        assert "Single sign-on failed" in sign_on()[1].text


def test_no_redirect_is_followed_and_nothing_is_asked_without_https(provider, caplog):
    provider.described = {"jwks_uri": f"{provider.issuer}/moved"}
    assert not sign_on()[0].is_in
    assert "answered 302" in caplog.text
    for name in ("token_endpoint", "jwks_uri"):
        provider.described = {name: f"ftp://127.0.0.1:{provider.server_port}/{name}"}
        assert not sign_on()[0].is_in
        assert f"/{name} is not an https address" in caplog.text


def test_a_provider_that_goes_silent_is_a_refusal_until_it_answers(provider, monkeypatch, caplog):
    with Proxy(provider.server_address) as proxy:
        provider.described = {"token_endpoint": f"http://127.0.0.1:{proxy.port}/token_endpoint"}
        with monkeypatch.context() as patch, proxy.outage():
            patch.setattr(oidc, "SECONDS_TO_ANSWER", 1)
            assert "Single sign-on failed" in sign_on()[1].text
        assert "ReadTimeout" in caplog.text
        assert sign_on()[0].is_in


def test_a_provider_that_is_wrong_or_down_is_a_refusal_and_passwords_still_work(provider):
    for provider.described in ({"issuer": "other"}, {"authorization_endpoint": "http://plain.example/"}):
        assert Person().get(START)["Location"] == LOGIN
    provider.shutdown()
    provider.server_close()
    assert "Single sign-on failed" in Person().get(START, follow=True).text
    assert "Today" in Person().give_password().text
