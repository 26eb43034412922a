"""OpenID Connect's authorisation code flow, with PKCE. PyJWT checks the provider's signature."""

import hashlib
import logging
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote_plus, urlencode, urlsplit

import jwt
import requests
from django.conf import settings
from django.utils.crypto import constant_time_compare
from django.utils.http import urlsafe_base64_encode

from clearing.errors import Refused

SECONDS_TO_ANSWER = 10
SECONDS_OF_DRIFT = 60
# Public-key ones only: never "none", nor a shared secret that the token's own header could choose.
ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]

log = logging.getLogger(__name__)


def begin(return_to: str) -> tuple[str, dict[str, str]]:
    """The provider's page, and what the session must keep until the browser comes back."""
    kept = {name: secrets.token_urlsafe(48) for name in ("state", "nonce", "verifier")}
    query = {
        "response_type": "code",
        "scope": "openid",
        "client_id": settings.OIDC_CLIENT_ID,
        "redirect_uri": return_to,
        "state": kept["state"],
        "nonce": kept["nonce"],
        "code_challenge": urlsafe_base64_encode(hashlib.sha256(kept["verifier"].encode()).digest()),
        "code_challenge_method": "S256",
    }
    with _dealing_with_provider():
        page = _secure(_provider()["authorization_endpoint"])
    return f"{page}{'&' if '?' in page else '?'}{urlencode(query)}", kept


def finish(return_to: str, kept: Mapping[str, str], answer: Mapping[str, Any]) -> str:
    """The subject for whom the provider vouches."""
    if not kept or not constant_time_compare(answer.get("state", ""), kept["state"]):
        raise Refused("That single sign-on was not begun in this browser, or took too long. Try again.")
    if "code" not in answer:
        log.warning("The provider signed nobody in: %.100s", answer.get("error"))
        raise Refused("The provider did not sign you in.")
    with _dealing_with_provider():
        provider = _provider()
        grant = {"code": answer["code"], "redirect_uri": return_to, "code_verifier": kept["verifier"]}
        claims = _verified(provider, _id_token(provider, grant))
        if claims["nonce"] != kept["nonce"]:
            raise ValueError("the token answers another request")
        if claims.get("azp", settings.OIDC_CLIENT_ID) != settings.OIDC_CLIENT_ID:
            raise ValueError("the token was given to another client")
        return claims["sub"]


@contextmanager
def _dealing_with_provider() -> Iterator[None]:
    try:
        yield
    except (requests.RequestException, jwt.PyJWTError, KeyError, TypeError, ValueError) as error:
        log.error("Single sign-on failed: %r", error)
        raise Refused("Single sign-on failed. The site's log says why.") from None


def _provider() -> dict[str, Any]:
    provider = _ask("GET", f"{settings.OIDC_ISSUER.rstrip('/')}/.well-known/openid-configuration")
    if provider["issuer"] != settings.OIDC_ISSUER:
        raise ValueError(f"COVERTWO_OIDC_ISSUER must be exactly the provider's issuer, {provider['issuer']}")
    return provider


def _id_token(provider: dict[str, Any], grant: dict[str, str]) -> str:
    client, secret = settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET
    form, basic = grant | {"grant_type": "authorization_code"}, None
    if "client_secret_basic" in provider.get("token_endpoint_auth_methods_supported", ["client_secret_basic"]):
        basic = (quote_plus(client), quote_plus(secret))  # RFC 6749, 2.3.1.
    else:
        form |= {"client_id": client, "client_secret": secret}
    return _ask("POST", provider["token_endpoint"], data=form, auth=basic)["id_token"]


def _verified(provider: dict[str, Any], token: str) -> dict[str, Any]:
    keys = jwt.PyJWKSet(_ask("GET", provider["jwks_uri"])["keys"])
    key_id = jwt.get_unverified_header(token).get("kid")
    return jwt.decode(
        token,
        (keys[key_id] if key_id else keys.keys[0]).key,  # A provider with one key need not name it.
        ALGORITHMS,
        audience=settings.OIDC_CLIENT_ID,
        issuer=settings.OIDC_ISSUER,
        leeway=SECONDS_OF_DRIFT,
        options={"require": ["exp", "iat", "sub", "nonce"]},
    )


def _ask(method: str, address: str, **options: Any) -> Any:
    response = requests.request(method, _secure(address), timeout=SECONDS_TO_ANSWER, allow_redirects=False, **options)
    if response.status_code != 200:
        raise ValueError(f"{address} answered {response.status_code}: {response.text[:200]}")
    return response.json()


def _secure(address: str) -> str:
    parts = urlsplit(address)
    if parts.scheme != "https" and (parts.scheme != "http" or parts.hostname not in ("127.0.0.1", "::1", "localhost")):
        raise ValueError(f"{address} is not an https address")
    return address
