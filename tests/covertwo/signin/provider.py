"""A provider on loopback, for what oidc-provider-mock cannot do: bad tokens, PKCE and other descriptions."""

import hashlib
import json
import secrets
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jws
from joserfc.jwk import RSAKey

CLIENT, SECRET = "cover-two", "a client+secret"
BASIC = b"cover-two:a+client%2Bsecret"
KEY = RSAKey.generate_key(2048)


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.claims, self.described, self.granted = {"sub": "u-1"}, {}, {}
        self.signing, self.header = (KEY, "RS256"), {"kid": "one"}
        self.keys = [KEY.as_dict(private=False, kid="one")]

    def token(self, claims):
        key, algorithm = self.signing
        header, payload = {"alg": algorithm} | self.header, json.dumps(claims)
        if key is None:
            return "".join(
                f"{urlsafe_b64encode(each.encode()).decode().rstrip('=')}." for each in (json.dumps(header), payload)
            )
        registry = jws.JWSRegistry(algorithms=[algorithm], strict_check_header=False)
        return jws.serialize_compact(header, payload, key, registry=registry)

    @property
    def settings(self):
        return {"OIDC_ISSUER": self.issuer, "OIDC_CLIENT_ID": CLIENT, "OIDC_CLIENT_SECRET": SECRET}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        if address.path == "/.well-known/openid-configuration":
            names = ("authorization_endpoint", "token_endpoint", "jwks_uri")
            places = {name: f"{provider.issuer}/{name}" for name in names}
            return self.answer(200, {"issuer": provider.issuer} | places | provider.described)
        if address.path == "/jwks_uri":
            return self.answer(200, {"keys": provider.keys})
        if address.path == "/moved":
            return self.answer(302, {}, Location="/jwks_uri")
        asked, code = dict(parse_qsl(address.query)), secrets.token_hex()
        if (asked["client_id"], asked["response_type"], asked["scope"]) != (CLIENT, "code", "openid"):
            return self.answer(400, {"error": "invalid_request"})
        provider.granted[code] = asked
        return self.answer(
            302, {}, Location=f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"
        )

    def do_POST(self):
        provider = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if provider.described.get("token_endpoint_auth_methods_supported") == ["client_secret_post"]:
            known = (form.get("client_id"), form.get("client_secret")) == (CLIENT, SECRET)
        else:
            known = self.headers["Authorization"] == f"Basic {b64encode(BASIC).decode()}"
        asked = provider.granted.pop(form["code"], {})
        challenge = urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).decode().rstrip("=")
        if not known or (asked.get("code_challenge"), asked.get("redirect_uri")) != (challenge, form["redirect_uri"]):
            return self.answer(400, {"error": "invalid_grant"})
        now = int(time.time())
        claims = {"iss": provider.issuer, "aud": CLIENT, "iat": now, "exp": now + 600, "nonce": asked["nonce"]}
        claims = {name: value for name, value in (claims | provider.claims).items() if value is not None}
        return self.answer(200, {"id_token": provider.token(claims), "access_token": "unused", "token_type": "Bearer"})

    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def running_provider():
    with Provider() as provider:
        threading.Thread(target=provider.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield provider
        finally:
            provider.shutdown()
