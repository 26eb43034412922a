"""OpenID Connect's authorisation code flow, with PKCE, by Authlib."""

import logging
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote_plus, urlsplit

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client.oauth2_session import OAuth2ClientAuth, OAuth2Session
from authlib.oidc.core import CodeIDToken
from django.conf import settings
from django.utils.crypto import constant_time_compare
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from clearing.errors import Refused
from clearing.web_client import kept_alive

SECONDS_TO_ANSWER = 10
SECONDS_OF_DRIFT = 60
# Public-key ones only: never "none", nor a shared secret that the token's own header could choose.
ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]
_LONGEST_HEADER = 16_384

log = logging.getLogger(__name__)


def begin(return_to: str) -> tuple[str, dict[str, str]]:
    """The provider's page, and what the session must keep until the browser comes back."""
    kept = {name: secrets.token_urlsafe(48) for name in ("state", "nonce", "verifier")}
    with _dealing_with_provider(return_to) as (client, provider):
        page, _ = client.create_authorization_url(
            _secure(provider["authorization_endpoint"]), kept["state"], kept["verifier"], nonce=kept["nonce"]
        )
    return page, kept


def finish(return_to: str, kept: Mapping[str, str], answer: Mapping[str, Any]) -> str:
    """The subject for whom the provider vouches."""
    if not kept or not constant_time_compare(answer.get("state", ""), kept["state"]):
        raise Refused("That single sign-on was not begun in this browser, or took too long. Try again.")
    if "code" not in answer:
        log.warning("The provider signed nobody in: %.100s", answer.get("error"))
        raise Refused("The provider did not sign you in.")
    with _dealing_with_provider(return_to) as (client, provider):
        token = client.fetch_token(
            provider["token_endpoint"],
            grant_type="authorization_code",
            code=answer["code"],
            code_verifier=kept["verifier"],
            auth=_credentials(provider),
        )
        return _verified(token["id_token"], client.read(provider["jwks_uri"]), kept["nonce"])["sub"]


class _Client(OAuth2Session):
    def request(self, method: str, url: str, **options: Any) -> requests.Response:
        """Every request passes here. A redirect could lead the secret, or the search for keys, off HTTPS."""
        options |= {"timeout": SECONDS_TO_ANSWER, "allow_redirects": False}
        response = super().request(method, _secure(url), **options)
        if response.status_code != 200:
            raise ValueError(f"{url} answered {response.status_code}: {response.text[:200]}")
        return response

    def read(self, url: str) -> Any:
        return self.request("GET", url, withhold_token=True).json()


@contextmanager
def _dealing_with_provider(return_to: str) -> Iterator[tuple[_Client, dict[str, Any]]]:
    """Its description and keys are read afresh each time, so a key that it withdraws is refused at once."""
    client = _Client(settings.OIDC_CLIENT_ID, scope="openid", redirect_uri=return_to, code_challenge_method="S256")
    try:
        with kept_alive(client):
            provider = client.read(f"{settings.OIDC_ISSUER.rstrip('/')}/.well-known/openid-configuration")
            if provider["issuer"] != settings.OIDC_ISSUER:
                raise ValueError(f"COVERTWO_OIDC_ISSUER must be exactly the provider's issuer, {provider['issuer']}")
            yield client, provider
    except (requests.RequestException, AuthlibBaseError, JoseError, KeyError, TypeError, ValueError) as error:
        log.error("Single sign-on failed: %r", error)
        raise Refused("Single sign-on failed. The site's log says why.") from None


def _credentials(provider: dict[str, Any]) -> OAuth2ClientAuth:
    client, secret = settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET
    if "client_secret_basic" in provider.get("token_endpoint_auth_methods_supported", ["client_secret_basic"]):
        # RFC 6749, 2.3.1, has them form-encoded, which Authlib leaves undone.
        return OAuth2ClientAuth(quote_plus(client), quote_plus(secret), "client_secret_basic")
    return OAuth2ClientAuth(client, secret, "client_secret_post")


def _verified(id_token: str, published: Any, nonce: str) -> CodeIDToken:
    # Providers add headers of their own, and some put a whole certificate chain there.
    registry = JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
    registry.max_header_length = _LONGEST_HEADER
    token = jwt.decode(id_token, KeySet.import_key_set(published), registry=registry)
    expected = {
        "iss": {"essential": True, "value": settings.OIDC_ISSUER},
        "aud": {"essential": True, "value": settings.OIDC_CLIENT_ID},
        "azp": {"value": settings.OIDC_CLIENT_ID},
        "sub": {"essential": True},
    }
    claims = CodeIDToken(token.claims, token.header, expected, {"nonce": nonce, "client_id": settings.OIDC_CLIENT_ID})
    claims.validate(leeway=SECONDS_OF_DRIFT)
    return claims


def _secure(address: str) -> str:
    parts = urlsplit(address)
    if parts.scheme != "https" and (parts.scheme != "http" or parts.hostname not in ("127.0.0.1", "::1", "localhost")):
        raise ValueError(f"{address} is not an https address")
    return address
